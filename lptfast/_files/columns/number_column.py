"""Reading a column as numbers. The column, and then the file, settles what one cell cannot."""

import re
import string
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import names_a_moment
from lptfast._files.cells.packed import Cells, as_lines
from lptfast._files.cells.unit_words import is_unit
from lptfast._files.cells.values import Uncomputed, as_written, is_number, read_cell
from lptfast._files.columns.column_units import Readings, settle_units, stated_unit
from lptfast._files.columns.unit_column import take_shown_units, take_units, unit_column
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import Requirement
from lptfast._model.numbers import show
from lptfast._model.units import NUMBER, Unit

_MARK_NAMES = {".": "point", ",": "comma"}
_CLEARLY_DECIMAL = re.compile(r"(?m)\.(?!\d{3}\s*$)|(?<!\d)0?\.|\d{4}\.")
_NUMBER_IN_FRONT = re.compile(r"\n[\d.]+ ?")
_NO_UNITS = dict.fromkeys(map(ord, f"{string.ascii_letters}% "))
_MOST_WITHOUT_MSGSPEC = 4000  # characters
_NO_LIMIT = {"any", "none", "unlimited", "-", "∞"}
_UNREAD = -1  # the code of a cell that is no number


class Column(NamedTuple):
    values: Floats
    unit: Unit | None


def read_column(
    table: Table,
    column: int,
    requirement: Requirement,
    blank: float | None = None,
    expected: Sequence[str] = (),
) -> Column:
    """The column's numbers, which must satisfy `requirement`. `blank` replaces an empty cell.

    `expected` has the dimensions that the caller wants, which settle what such as 5m means.
    """
    take_shown_units(table, column)
    if column not in table.plain:
        table.plain[column] = _read_plain(table, table.data[column])
    if (found := table.plain[column]) is not None:
        unit = stated_unit(table, column, expected)
    else:
        readings = _read_measures(table, table.data[column])
        readings = readings or _read_any(table, column, requirement, blank)
        found, unit = settle_units(table, column, readings, expected)
    for row in np.flatnonzero(~requirement.holds(found))[:1]:
        raise table.fault(row, column, f"is out of range: it must be {requirement.wording}")
    return Column(found + 0.0, unit)


def read_other(
    table: Table,
    column: int,
    requirement: Requirement,
    blank: float | None = None,
    expected: Sequence[str] = (),
) -> Column:
    """The same for a column that is not the sizes, with any column of units that it has."""
    own = table.copy(replace(table.source, unit=None, takes_unit=False))
    if column not in own.unit_columns and (units := unit_column(own, column)) is not None:
        take_units(own, column, units)
    return read_column(own, column, requirement, blank, expected)


def read_counts(
    table: Table, column: int, requirement: Requirement, blank: float | None = None
) -> Floats:
    """The same for numbers of things, which may be pieces but no kilograms."""
    values, unit = read_other(table, column, requirement, blank, [NUMBER])
    if unit is not None and (unit.is_rate or (unit.is_known and unit.base != NUMBER)):
        raise table.source.error(
            f"it is in {unit.symbol}, but must be a count", table.title(column)
        )
    return values * (unit.amount if unit else 1)


def _read_plain(table: Table, cells: Cells) -> Floats | None:
    """The quick way, for numbers as a program writes them."""
    return _parse_all(table, as_lines(cells), len(cells))


def _read_measures(table: Table, cells: Cells) -> Readings | None:
    """The same with a unit after each, in a long column."""
    if len(cells) < 1000:
        return None
    units, codes = {"": 0}, array("h")

    def numbers() -> Iterator[str]:
        for text in as_lines(cells):
            written = _NUMBER_IN_FRONT.sub("\n", f"\n{text}").split("\n")[1:]
            for unit in set(written) - units.keys():
                if not (re.fullmatch("[A-Za-z%]+", unit) and is_unit(unit)):
                    yield "_"  # which is no number
                units[unit] = len(units)
            codes.extend(map(units.__getitem__, written))
            yield text.translate(_NO_UNITS)

    values = _parse_all(table, numbers(), len(cells))
    return None if values is None else Readings(values, np.array(codes), [*units])


def _parse_all(table: Table, blocks: Iterable[str], count: int) -> Floats | None:
    if table.source.decimal == ",":
        return None
    parts, pointed, clear = [np.empty(0)], 0, table.exact
    for text in blocks:
        if "_" in text or not text.isascii() or (values := _parse(text)) is None:
            return None
        parts.append(values)
        pointed += text.count(".")
        clear = clear or ("." in text and bool(_CLEARLY_DECIMAL.search(text)))
    if pointed and not clear and (table.delimiter != "," or pointed < count):
        return None  # each point might separate thousands
    values = np.concatenate(parts)
    return values if len(values) == count else None  # or a cell has several lines


def _parse(lines: str) -> Floats | None:
    """`float` of each. Most numbers are also JSON, which msgspec reads far sooner."""
    if len(lines) > _MOST_WITHOUT_MSGSPEC and "," not in lines and not lines.isspace():
        import msgspec

        with suppress(msgspec.DecodeError):
            values = msgspec.json.decode("[" + lines.replace("\n", ",") + "]", type=list[float])
            return np.fromiter(values, np.float64, len(values))
    try:
        return np.fromiter(map(float, lines.split("\n")), np.float64)
    except ValueError:
        return None


def _read_any(table: Table, column: int, requirement: Requirement, blank: float | None) -> Readings:
    """Each cell with either decimal mark, and then with the one that the column shows."""
    marks, units, day = table.source.decimal or ".,", {"": 0}, table.source.day

    @lru_cache(1 << 16)
    def read(cell: str) -> tuple[list[float], list[int]]:
        text = as_written(cell)
        if blank is not None and (not text or (blank == np.inf and text.lower() in _NO_LIMIT)):
            return [blank] * len(marks), [0] * len(marks)
        options = [read_cell(text, marks[0], day, True)]
        if len(marks) > 1:
            options += [read_cell(text, ",", day, True)] if "." in text or "," in text else options
        options = [r if r and (r.unit in units or len(units) < 100) else None for r in options]
        codes = [units.setdefault(r.unit, len(units)) if r else _UNREAD for r in options]
        return [reading.value if reading else 0.0 for reading in options], codes

    numbers, kinds = array("d"), array("h")
    for row, cell in enumerate(table.data[column]):
        found = read(cell)
        if max(found[1]) == _UNREAD:
            raise _no_number(table, row, column)
        numbers.extend(found[0])
        kinds.extend(found[1])
    both = {
        mark: Readings(
            np.array(numbers)[i :: len(marks)], np.array(kinds)[i :: len(marks)], [*units]
        )
        for i, mark in enumerate(marks)
    }
    return both[
        table.source.decimal or _settle_mark(table, column, both["."], both[","], requirement)
    ]


def _no_number(table: Table, row: int, column: int) -> ValueError:
    cell, mark = table.data[column][row], table.source.decimal
    if isinstance(cell, Uncomputed):
        what = (
            "is a formula that was never computed: open the workbook in a spreadsheet, and save it"
        )
    else:
        what = "is not a number" + (f" with a decimal {_MARK_NAMES[mark]}" if mark else "")
        if table.n_rows > 1 and not table.exact:
            what += _way_around(table, row, column)
    return table.fault(row, column, what)


def _way_around(table: Table, row: int, column: int) -> str:
    """How to leave out this row and the later ones without a number, if they are few."""
    later = enumerate(islice(table.data[column], row + 1, row + 2000), row + 1)
    rows = [row, *(other for other, cell in later if not is_number(cell))]
    if len(rows) > 20 or len(rows) == table.n_rows:
        return ""
    which = "that row" if len(rows) == 1 else "such rows"
    return f"; {table.rows_option(without=rows)} leaves {which} out"


def _settle_mark(
    table: Table, column: int, point: Readings, comma: Readings, requirement: Requirement
) -> str:
    """The decimal mark."""
    source, cells = table.source, table.data[column]
    only = {".": comma.codes == _UNREAD, ",": point.codes == _UNREAD}
    rows = {mark: int(where.argmax()) for mark, where in only.items() if where.any()}
    shown = {mark: cells[row] for mark, row in rows.items()}
    if len(shown) == 2:
        what = f"needs a decimal comma, but {show(shown['.'])} a decimal point: use only one kind"
        raise table.fault(rows[","], column, what)
    differ = (point.values != comma.values) & ~(only["."] | only[","] | np.isnan(point.values))
    if not differ.any():
        return next(iter(shown), ".")
    row = int(differ.argmax())
    unclear, values = cells[row], {".": point.values[row], ",": comma.values[row]}
    possible = [mark for mark, value in values.items() if requirement.holds(value)]
    if not shown and len(possible) == 1:
        return possible[0]
    shown = shown or _marks_elsewhere(table)
    if len(shown) == 1:
        ((mark, witness),) = shown.items()
        reason = f"as {show(witness)} has one"
    elif "," not in unclear and table.delimiter != ";":
        mark, reason = ".", f"unless you give {source.option('decimal', ',')}"
    else:
        low, high = sorted(values.values())
        options = source.option("decimal", ".", ",")
        raise table.fault(row, column, f"could be {low:g} or {high:g}: give {options}")
    source.note(
        f"{show(unclear)} is read with a decimal {_MARK_NAMES[mark]}, {reason}", table.title(column)
    )
    return mark


def _marks_elsewhere(table: Table) -> dict[str, str]:
    """For each decimal mark, a cell of the table that can be read with it alone."""
    shown: dict[str, str] = {}
    for column in table.columns:
        if table.is_numeric(column) and not names_a_moment(table.header[column]):
            for cell in table.sample(column):
                marks = [mark for mark in ".," if read_cell(as_written(cell), mark)]
                if len(marks) == 1:
                    shown.setdefault(marks[0], cell)
    return shown
