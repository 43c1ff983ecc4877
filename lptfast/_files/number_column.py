"""Reading a column as numbers. The column, and then the file, settles what one cell cannot."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lptfast._files.cells import METRES, SECONDS, Reading, read_cell, tidy, to_seconds
from lptfast._files.headers import length_unit, names_a_moment, says, time_unit
from lptfast._files.packed import Cells, as_lines
from lptfast._files.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import Requirement
from lptfast._model.numbers import show
from lptfast._model.units import Unit

_MARK_NAMES = {".": "point", ",": "comma"}
_CLEARLY_DECIMAL = re.compile(r"(?m)\.(?!\d{3}\s*$)|(?<!\d)0?\.|\d{4}\.")
_MOST_WITHOUT_MSGSPEC = 4000  # characters
_NO_LIMIT = {"any", "none", "unlimited", "-", "∞"}


class Column(NamedTuple):
    values: Floats
    unit: Unit | None


def read_column(
    table: Table,
    column: int,
    rule: Requirement,
    blank: float | None = None,
    durations: bool = False,
) -> Column:
    """The column's numbers, which must keep the rule. `blank` stands in for an empty cell."""
    cells = table.data[column]
    seconds = SECONDS[table.source.unit] if table.source.unit else time_unit(table.header[column])
    metres = length_unit(table.header[column])
    unit = Unit(seconds, "seconds") if seconds else Unit(metres, "metres") if metres else None
    found = _read_plain(table, cells)
    if found is None:
        found, unit = _read_any(table, column, list(cells), rule, blank, durations, unit)
    for row in np.flatnonzero(~rule.holds(found))[:1]:
        raise table.fault(row, column, f"is out of range: it must be {rule.wording}")
    return Column(found + 0.0, unit)


def _read_plain(table: Table, cells: Cells) -> Floats | None:
    """The quick way, for numbers as a program writes them."""
    if table.source.decimal == ",":
        return None
    parts, pointed, clear = [np.empty(0)], 0, table.exact
    for text in as_lines(cells):
        if "_" in text or not text.isascii() or (values := _parse(text)) is None:
            return None
        parts.append(values)
        pointed += text.count(".")
        clear = clear or ("." in text and bool(_CLEARLY_DECIMAL.search(text)))
    if pointed and not clear and (table.delimiter != "," or pointed < len(cells)):
        return None  # each point might part thousands
    values = np.concatenate(parts)
    return values if len(values) == len(cells) else None  # or a cell has several lines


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


def _read_any(
    table: Table,
    column: int,
    cells: list[str],
    rule: Requirement,
    blank: float | None,
    durations: bool,
    unit: Unit | None,
) -> tuple[Floats, Unit | None]:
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
    mark = table.source.decimal or _settle_mark(table, column, both, rule, fault)
    readings = {cell: reading for cell, options in both.items() if (reading := options[mark])}
    values, unit = _settle_units(table, column, readings, unit, fault)
    return np.array([values.get(cell, blank) for cell in cells], np.float64), unit


def _settle_mark(
    table: Table,
    column: int,
    both: dict[str, dict[str, Reading | None]],
    rule: Requirement,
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
    possible = [mark for mark, r in both[unclear].items() if r and rule.holds(r.value)]
    if not shown and len(possible) == 1:
        return possible[0]
    if not shown:
        plain = [
            c for c in table.columns if table.is_numeric(c) and not names_a_moment(table.header[c])
        ]
        others = [cell for c in plain for cell in table.sample(c)]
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
    unit: Unit | None,
    fault: Callable[[str, str], ValueError],
) -> tuple[dict[str, float], Unit | None]:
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
        written = next(iter(first), "")
        unit = Unit(METRES[written], "metres") if written in METRES else unit
        return {cell: reading.value for cell, reading in readings.items()}, unit
    if unit is not None and unit.base != "seconds":
        unit = None
    header = table.header[column]
    timed = unit or (says(header, "size") and not re.search("(?i)len|dist|tok|size|weight", header))
    if not timed and all(re.fullmatch(r"[\d., ]+m?", tidy(cell)) for cell in readings):
        raise fault(
            first["s"], f"may not be minutes: if it is, give {source.option('unit', 'min')}"
        )

    factors = {"s": 1.0, "": unit.amount if unit else 1.0}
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
    values = {cell: to_seconds(r.value, factors.get(r.unit, 1.0)) for cell, r in readings.items()}
    return values, Unit(1.0, "seconds")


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
