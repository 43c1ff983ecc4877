"""A schedule as an xlsx workbook."""

import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from lptfast._model.extras import require
from lptfast._model.schedule import Schedule
from lptfast._model.units import Unit
from lptfast._views.text import printable, summary_facts

_MOST_ROWS = 1_048_575  # of a sheet, below its header
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
Rows = Iterable[Sequence[Any]]  # the first is the header


def require_openpyxl() -> Any:
    """The module, or an error that says how to install it."""
    return require("openpyxl", "excel", "Writing xlsx")


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """Text stays text, whatever it looks like. A table that is too long goes on in more sheets."""
    openpyxl = require_openpyxl()
    book = openpyxl.Workbook(write_only=True)
    for title, table in sheets.items():
        rows = iter(table)
        header, part = next(rows), 1
        while (top := list(islice(rows, min(200, _MOST_ROWS)))) or part == 1:
            sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
            _fill(sheet, header, top, islice(rows, _MOST_ROWS - len(top)))
            part += 1
    book.save(file := io.BytesIO())
    return file.getvalue()


def _fill(sheet: Any, header: Sequence[str], top: list[Sequence[Any]], rest: Rows) -> None:
    """The `top` rows set the widths of the columns."""
    openpyxl = require_openpyxl()
    bold = openpyxl.styles.Font(bold=True)

    def cell_of(value: Any, is_header: bool = False) -> Any:
        if value is None or (isinstance(value, int | float) and math.isfinite(value)):
            return value
        text = _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))
        cell = openpyxl.cell.WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"  # no formula, now or once it is edited
        if is_header:
            cell.font = bold
        return cell

    for number, column in enumerate(zip(header, *top, strict=True), 1):
        widest = max(len(cell) if isinstance(cell, str) else 10 for cell in column)
        letter = openpyxl.utils.get_column_letter(number)
        sheet.column_dimensions[letter].width = min(widest + 2, 80)
    sheet.freeze_panes = "A2"
    sheet.append([cell_of(text, is_header=True) for text in header])
    for row in chain(top, rest):
        sheet.append(list(map(cell_of, row)))


def as_workbook(schedule: Schedule, opening: Sequence[tuple[str, str]]) -> bytes:
    """A sheet of the jobs in input order, one of the machines, and one of the figures."""
    size, time = schedule._terms.units
    machines = schedule._machine_names()
    columns = schedule._problem.sizes, schedule.start_times, schedule.end_times
    assigned = (machines[j] for j in schedule.assignment.tolist())
    totals = schedule._counts(), schedule.loads, schedule.finish_times
    sheets: dict[str, Rows] = {
        "Jobs": chain(
            [["name", "machine", _in("size", size), _in("start", time), _in("end", time)]],
            zip(schedule._job_names(), assigned, *(c.tolist() for c in columns), strict=True),
        ),
        "Machines": chain(
            [["machine", "jobs", _in("load", size), _in("finish", time)]],
            zip(machines, *(column.tolist() for column in totals), strict=True),
        ),
    }
    for key, items in schedule._terms.constraints.json_keys().items():  # such as the moves
        if isinstance(items, list) and items and not isinstance(items[0], list):
            records = items if isinstance(items[0], dict) else [{"name": item} for item in items]
            sheets[key.capitalize()] = [list(records[0]), *(list(r.values()) for r in records)]
    return workbook(sheets | {"Summary": [("figure", "value"), *summary_facts(schedule, opening)]})


def _in(header: str, unit: Unit | None) -> str:
    return header if unit is None else f"{header} ({printable(unit.symbol)})"
