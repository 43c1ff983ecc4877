"""Reading a column as numbers. The column, and then the file, settles what one cell cannot."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lptfast._files.cells import SECONDS, Reading, read_cell, tidy, to_seconds
from lptfast._files.headers import time_unit
from lptfast._files.table import TOTAL, Table
from lptfast._numbers import Floats, show
from lptfast._problem import FINITE, Rule

_MARK_NAMES = {".": "point", ",": "comma"}
_NO_LIMIT = {"any", "none", "unlimited", "-", "∞"}


class Column(NamedTuple):
    values: Floats
    seconds: float | None  # in the values' unit, if that is known to be a time


def read_column(
    table: Table, column: int, rule: Rule, blank: float | None = None, durations: bool = False
) -> Column:
    """The column's numbers, which must keep the rule. `blank` stands in for an empty cell."""
    cells = table.cells(column)
    unit = SECONDS[table.source.unit] if table.source.unit else time_unit(table.header[column])
    found = _read_plain(table, cells)
    if found is None:
        found, unit = _read_any(table, column, cells, blank, durations, unit)
    for row in np.flatnonzero(~rule.holds(found))[:1]:
        raise table.fault(row, column, f"is out of range: it must be {rule.wording}")
    return Column(found + 0.0, unit if durations else None)


def _read_plain(table: Table, cells: list[str]) -> Floats | None:
    """The quick way, for numbers as a program writes them."""
    text = "\n".join(cells)
    if table.source.decimal == "," or "_" in text or not text.isascii():
        return None
    unclear = "." in text and not re.search(r"(?m)\.(?!\d{3}\s*$)|(?<!\d)0?\.|\d{4}\.", text)
    if (
        unclear
        and not table.exact
        and (table.delimiter == ";" or not all("." in cell for cell in cells))
    ):
        return None  # each point might part thousands
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def _read_any(
    table: Table,
    column: int,
    cells: list[str],
    blank: float | None,
    durations: bool,
    unit: float | None,
) -> tuple[Floats, float | None]:
    texts = {cell: tidy(cell) for cell in cells}  # each distinct cell, in order
    absent = {
        cell for cell, text in texts.items() if not text or (blank == np.inf and text in _NO_LIMIT)
    }
    both = {
        cell: {mark: read_cell(text, mark, durations) for mark in table.source.decimal or ".,"}
        for cell, text in texts.items()
        if blank is None or cell not in absent
    }

    def fault(cell: str, what: str) -> ValueError:
        return table.fault(cells.index(cell), column, what)

    for cell, options in both.items():
        if not any(options.values()):
            mark = table.source.decimal
            raise fault(
                cell, "is not a number" + (f" with a decimal {_MARK_NAMES[mark]}" if mark else "")
            )
    mark = table.source.decimal or _settle_mark(table, column, both, fault)
    readings = {cell: reading for cell, options in both.items() if (reading := options[mark])}
    values, unit = _settle_units(table, column, readings, unit, fault)
    return np.array([values.get(cell, blank) for cell in cells], np.float64), unit


def _settle_mark(
    table: Table,
    column: int,
    both: dict[str, dict[str, Reading | None]],
    fault: Callable[[str, str], ValueError],
) -> str:
    """The decimal mark."""
    source = table.source
    shown = _witnesses(both)
    if len(shown) == 2:
        raise fault(shown[","], f"needs a decimal comma, but {show(shown['.'])} a decimal point")
    unclear = next(
        (cell for cell, o in both.items() if all(o.values()) and repr(o["."]) != repr(o[","])), None
    )
    if unclear is None:
        return next(iter(shown), ".")
    if not shown:
        others = [cell for c in table.columns if table.is_numeric(c) for cell in table.sample(c)]
        shown = _witnesses({cell: {m: read_cell(tidy(cell), m) for m in ".,"} for cell in others})
    options = source.option("decimal", ".", ",")
    if len(shown) == 1:
        ((mark, witness),) = shown.items()
        reason = f"as {show(witness)} has one"
    elif "," not in unclear and table.delimiter != ";":
        mark, reason = ".", f"unless you give {source.option('decimal', ',')}"
    else:
        low, high = sorted(reading.value for reading in both[unclear].values() if reading)
        raise fault(unclear, f"could be {low:g} or {high:g}: give {options}")
    source.note(
        f"{show(unclear)} is read with a decimal {_MARK_NAMES[mark]}, {reason}", table.title(column)
    )
    return mark


def _witnesses(both: dict[str, dict[str, Reading | None]]) -> dict[str, str]:
    """For each decimal mark, the first cell that can be read with it alone."""
    shown: dict[str, str] = {}
    for cell, options in both.items():
        marks = [mark for mark, reading in options.items() if reading]
        if len(marks) == 1:
            shown.setdefault(marks[0], cell)
    return shown


def _settle_units(
    table: Table,
    column: int,
    readings: dict[str, Reading],
    unit: float | None,
    fault: Callable[[str, str], ValueError],
) -> tuple[dict[str, float], float | None]:
    """The values in one unit, which is seconds if any cell is a duration."""
    source = table.source
    first: dict[str, str] = {}  # for each unit, a cell that is not 0
    for cell, reading in readings.items():
        if reading.value:
            first.setdefault(reading.unit, cell)
    if len(first) > 1 and not set(first) <= {"", "s", ":"}:
        one, other, *_ = first.values()
        raise fault(other, f"is not in the unit of {show(one)}")
    if not set(first) & {"s", ":"}:
        return {cell: reading.value for cell, reading in readings.items()}, unit

    factors = {"s": 1.0, "": unit or 1.0}
    if "" in first and unit is None:
        advice = f"give {source.option('unit', 's', 'min', 'h')}"
        raise fault(
            first[""], f"has no unit, but {show(first.get('s') or first[':'])} has: {advice}"
        )
    if ":" in first:
        clock = source.clock or _settle_clock(table, column, readings, first[":"])
        if clock is None:
            options = source.option("clock", "h:mm", "m:ss")
            raise fault(
                first[":"], f"could be hours and minutes, or minutes and seconds: give {options}"
            )
        factors[":"] = 60.0 if clock == "h:mm" else 1.0
    source.note("durations are read in seconds", table.title(column))
    return {
        cell: to_seconds(r.value, factors.get(r.unit, 1.0)) for cell, r in readings.items()
    }, 1.0


def _settle_clock(table: Table, column: int, readings: dict[str, Reading], cell: str) -> str | None:
    header = table.header[column].lower()
    longer = next((c for c, r in readings.items() if r.unit == "s" and ":" in c), None)
    if "m:ss" in header or time_unit(header) == 60:
        clock, reason = "m:ss", "as the header says"
    elif "h:mm" in header or time_unit(header) == 3600:
        clock, reason = "h:mm", "as the header says"
    elif longer:
        clock, reason = "m:ss", f"as {show(longer)} ends in seconds"
    else:
        return None
    table.source.note(f"{show(cell)} is read as {clock}, {reason}", table.title(column))
    return clock


def drop_total(table: Table) -> None:
    """Take off a closing row that sums the others."""
    source, rows = table.source, table.rows
    if not rows or source.total_row == "keep":
        return
    if source.total_row == "drop":
        table.drop(-1)
        return
    last, where = rows[-1], table.where(-1)
    label = next((cell.strip() for cell in last if TOTAL.fullmatch(cell[:80])), None)
    texts = [
        column for column in table.columns if not table.is_numeric(column) and table.sample(column)
    ]
    unnamed = len(rows) > 2 and texts and not any(last[column].strip() for column in texts)
    if label is None and not unnamed:
        return
    numbers = [
        c for c in table.columns if table.is_numeric(c) and last[c].strip() not in ("", label)
    ]
    if len(rows) > 1 and (not numbers or any(_sums_the_rest(table, column) for column in numbers)):
        source.note(
            f"the closing total is left out; {source.option('total_row', 'keep')} keeps it", where
        )
        table.drop(-1)
    elif label is not None:
        options = source.option("total_row", "drop", "keep")
        raise source.error(
            f"the row {show(label)} is not the sum of the others: give {options}", where
        )


def _sums_the_rest(table: Table, column: int) -> bool:
    notes = list(table.source.notes)
    try:
        values = read_column(table, column, FINITE, 0.0, durations=True).values
    except ValueError:
        return False
    finally:
        table.source.notes[:] = notes
    # Each cell may have been rounded for display.
    decimals = re.search(r"[.,](\d+)\D*$", table.rows[-1][column])
    blur = len(values) * 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0
    total = sum(values[:-1].tolist())
    return bool(abs(total - values[-1]) <= min(blur, 0.01 * abs(total)) + 1e-9 * abs(total))
