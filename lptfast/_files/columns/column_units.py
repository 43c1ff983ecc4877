"""Bringing a column's cells to one unit.

Numbers in one unit stand as they are. Durations are read in seconds, mixed bytes in bytes, and
other mixed units in the header's, or else the first cell's.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells.header_units import header_unit, suggested, telling
from lptfast._files.cells.unit_words import choices, has_days, is_unit, unit_called
from lptfast._files.cells.values import CLOCK, WITH_DAYS
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show
from lptfast._model.units import (
    BYTE,
    BYTES,
    CORE,
    CORES,
    HOUR,
    MINUTE,
    NUMBER,
    SECOND,
    TIME,
    UNITS,
    Unit,
)

_PREFIXES = {"k": "kB", "K": "kB", "M": "MB", "G": "GB", "T": "TB", "P": "PB"}


class Readings(NamedTuple):
    """A column's cells as numbers, each with the code of its `Reading.unit`."""

    values: Floats
    codes: NDArray[np.int16]
    units: list[str]  # by code


def stated_unit(table: Table, column: int, expected: Sequence[str] = ()) -> Unit | None:
    """That of the column's bare numbers. `expected` has the dimensions that the reader wants."""
    header = table.header[column]
    if column in table.units:
        written = table.units[column]
        unit = unit_called(written, _hints(header, expected)) if written else None
    elif table.source.unit:
        unit, own = unit_called(table.source.unit), header_unit(header)
        if own and own.is_known and own != unit:
            note = f"it is read in {unit.symbol}, as asked, although its header says {own.symbol}"
            table.source.note(note, table.title(column))
    else:
        unit = header_unit(header, expected)
    return None if unit == Unit(1.0, NUMBER) else unit and unit.with_day(table.source.day)


def _hints(header: str, expected: Sequence[str]) -> list[str]:
    """The dimensions that a column may have, the likeliest first."""
    likely = [base for base in suggested(header) if base in expected or len(expected) < 2]
    return [*telling(header), *expected[: len(expected) == 1], *likely, *expected]


def settle_units(
    table: Table, column: int, readings: Readings, expected: Sequence[str]
) -> tuple[Floats, Unit | None]:
    """The values, and their unit if it is known."""
    counted = (readings.values != 0) & np.isfinite(readings.values)
    codes, rows = np.unique(readings.codes[counted], return_index=True)
    found = sorted(zip(np.flatnonzero(counted)[rows].tolist(), codes.tolist(), strict=True))
    first = {readings.units[code]: row for row, code in found}  # a row with each
    stated = stated_unit(table, column, expected)
    if not first.keys() - {""}:
        return readings.values, stated
    units = _meanings(table, column, readings, first, stated, expected)
    target = _target(table, column, units, stated)
    values = readings.values.copy()
    for written, unit in units.items():
        if unit.per(target) != 1:
            where = readings.codes == readings.units.index(written)
            values[where] = converted(values[where], unit, target)
    return values, None if target == Unit(1.0, NUMBER) else target


def converted(values: Floats, unit: Unit, target: Unit) -> Floats:
    """From one unit to another of its dimension."""
    day = unit.day or target.day
    return scaled(values, unit.size(day), target.size(day))


def scaled(values: Floats, times: float, over: float = 1.0) -> Floats:
    """To 15 digits, since a rounding error in the last one could cost an exact fit."""
    with np.errstate(over="ignore", invalid="ignore"):
        found = values * times / over
        rounded = np.flatnonzero(found % 1 > 0)
    distinct, back = np.unique(found[rounded], return_inverse=True)
    found[rounded] = np.array([float(f"{x:.15g}") for x in distinct.tolist()])[back]
    return found


def _meanings(
    table: Table,
    column: int,
    readings: Readings,
    first: dict[str, int],
    stated: Unit | None,
    expected: Sequence[str],
) -> dict[str, Unit]:
    """Of each unit as it is written, and of the bare numbers: all of one dimension."""
    options: dict[str, dict[str, Unit]] = {}
    shared: list[str] = []
    for written, row in first.items():
        if not written:
            continue
        found = (SECOND,) if written in (CLOCK, WITH_DAYS) else choices(written)
        options[written] = own = {unit.dimension: unit for unit in found}
        shared = [base for base in shared or own if base in own]
        if not shared:
            raise _mismatch(table, column, row, first[next(iter(options))])
    dimension = _dimension(table, column, first, shared, stated, expected)
    units = {written: own[dimension] for written, own in options.items()}
    _settle_prefixes(table, column, units)
    if CLOCK in first:
        clock = table.source.clock or _settle_clock(table, column, readings, first[CLOCK])
        units[CLOCK] = MINUTE if clock == "h:mm" else SECOND
    if "" in first:
        units[""] = _of_bare_numbers(table, column, first, units, stated)
    return {written: units[written].with_day(table.source.day) for written in first}


def _dimension(
    table: Table,
    column: int,
    first: dict[str, int],
    shared: list[str],
    stated: Unit | None,
    expected: Sequence[str],
) -> str:
    """The one of those that all cells could have which is meant."""
    header, written, source = table.header[column], first.keys() - {""}, table.source
    hints = _hints(header, expected)
    if stated is not None:
        hints.insert(0, stated.base if stated.is_known else NUMBER)
    elif written == {"B", "M"} and not telling(header):
        options = source.option("unit", "B", "billion")
        raise table.fault(first["B"], column, f"could be bytes or billions: give {options}")
    if written <= {"m", "M"} or all(word.islower() for word in written):
        # As sizes, 5m and 5g are as likely to be metres and grams as bytes.
        weak = BYTES not in (*telling(header), *expected[:1], stated and stated.base)
        hints = [hint for hint in hints if hint != BYTES or not weak]
    if hint := next((hint for hint in hints if hint in shared), None):
        return hint
    if written == {"M"} and not header:  # as from du
        source.note(
            f"M is read as MiB, unless you give {source.option('unit')}", table.title(column)
        )
        return BYTES
    if written <= {"m", "M"}:
        options = source.option("unit", "min", "m", "MiB")
        row = first[min(written)]
        raise table.fault(row, column, f"could be minutes, metres or mebibytes: give {options}")
    if written <= _PREFIXES.keys() and NUMBER in shared:
        return NUMBER if header and BYTES not in suggested(header) else BYTES
    return shared[0]


def _settle_prefixes(table: Table, column: int, units: dict[str, Unit]) -> None:
    """A letter for bytes is a power of 1024, as from du; beside Kubernetes' Mi, one of 1000."""
    letters = [written for written in units if written in _PREFIXES]
    if letters and len(units) > 1:
        step = 1024 if units[letters[0]].base == BYTES else 1000
        if step == 1024 and any(re.fullmatch("[KMGTP]i", written) for written in units):
            units |= {letter: UNITS[_PREFIXES[letter]] for letter in letters}
            step = 1000
        if units[letters[0]].base in (BYTES, NUMBER):
            table.source.note(f"K, M and G are read as powers of {step}", table.title(column))


def _of_bare_numbers(
    table: Table, column: int, first: dict[str, int], units: dict[str, Unit], stated: Unit | None
) -> Unit:
    written, unit = next(iter(units.items()))
    if stated is not None and stated.dimension == unit.dimension:
        return stated
    if unit.base in (CORES, NUMBER) or (
        unit.base == BYTES and all(re.fullmatch("[BkKMGTP]i?", each) for each in units)
    ):
        return Unit(1.0, unit.base)
    if not unit.is_known and not is_unit(written):
        raise table.fault(first[written], column, "is not a number")
    if stated is not None and unit.base != TIME:
        raise _mismatch(table, column, first[""], first[written])
    examples = ("s", "min", "h") if unit.base == TIME else (unit.symbol,)
    advice = f"give {table.source.option('unit', *examples)}"
    if not table.source.takes_unit:
        advice = "add it to the cell or the header"
    what = f"has no unit, but {show(table.data[column][first[written]])} has one: {advice}"
    raise table.fault(first[""], column, what)


def _target(table: Table, column: int, units: dict[str, Unit], stated: Unit | None) -> Unit:
    """The unit of the whole column."""
    source, (leading, *others) = table.source, dict.fromkeys(units.values())
    if leading.base == TIME:
        days = WITH_DAYS in units or any(map(has_days, units.values()))
        how_long = f", {source.about_days()}" if days and source.day is None else ""
        source.note(f"durations are read in seconds{how_long}", table.title(column))
        return SECOND.with_day(source.day)
    if leading.base == NUMBER:
        return Unit(1.0, stated.base if stated and not stated.is_known else NUMBER)
    if leading.base == CORES:
        return stated if stated and stated.base == CORES else CORE
    if not others or not leading.is_known:
        return leading
    target = BYTE if leading.base == BYTES else leading
    if stated is not None and stated.base == target.base:
        target = stated
    elif target.per(least := min(units.values())) % 3 == 0 and target.per(least) < 100:
        target = least  # inches among feet, which would have endless decimals
    if not (_PREFIXES.keys() & units.keys() and target == BYTE):
        note = f"the column mixes units, so it is converted to {target.symbol}"
        source.note(note, table.title(column))
    return target


def _mismatch(table: Table, column: int, row: int, other: int) -> ValueError:
    row, other = max(row, other), min(row, other)
    return table.fault(
        row,
        column,
        f"has a unit that is incompatible with that of {show(table.data[column][other])}",
    )


def _settle_clock(table: Table, column: int, readings: Readings, row: int) -> str:
    header, cells = table.header[column], table.data[column]
    in_seconds = readings.codes == (readings.units.index("s") if "s" in readings.units else -1)
    longer = next(
        (c for c, is_one in zip(cells, in_seconds, strict=True) if is_one and ":" in c), None
    )
    if "m:ss" in header.lower() or header_unit(header) == MINUTE:
        clock, reason = "m:ss", "as the header says"
    elif "h:mm" in header.lower() or header_unit(header) == HOUR:
        clock, reason = "h:mm", "as the header says"
    elif longer:
        clock, reason = "m:ss", f"as {show(longer)} ends in seconds"
    else:
        options = table.source.option("clock", "h:mm", "m:ss")
        what = f"could be hours and minutes, or minutes and seconds: give {options}"
        raise table.fault(row, column, what)
    if table.source.account is not None:
        table.source.account.clock = clock
    table.source.note(f"{show(cells[row])} is read as {clock}, {reason}", table.title(column))
    return clock
