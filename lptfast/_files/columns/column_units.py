"""Bringing a column's cells to one unit.

Numbers in one unit stand as they are. Durations are read in seconds, mixed bytes in bytes, and
other mixed units in the header's, or else the first cell's.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._files.cells.headers import header_unit, names_a_duration, says
from lptfast._files.cells.values import product
from lptfast._files.tables.table import Table
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show
from lptfast._model.units import BYTE, HOUR, MINUTE, SECOND, UNITS, Unit

_PREFIXES = "kmgt"  # as `du -h` writes them, or as in 5M tokens
_OF_BYTES = re.compile(r"(?i)^$|size|byte|disk|used|usage|mem|space")


class Readings(NamedTuple):
    """A column's cells as numbers, each with the code of its `Reading.unit`."""

    values: Floats
    codes: NDArray[np.int16]
    units: list[str]  # by code


def stated_unit(table: Table, column: int) -> Unit | None:
    """That of the column's bare numbers."""
    given = table.source.unit
    return UNITS[given.lower()] if given else header_unit(table.header[column])


def settle_units(
    table: Table, column: int, readings: Readings, durations: bool
) -> tuple[Floats, Unit | None]:
    """The values, and their unit if it is known. Without `durations`, "m" is no minute."""
    counted = (readings.values != 0) & np.isfinite(readings.values)
    found = ((unit, counted & (readings.codes == code)) for code, unit in enumerate(readings.units))
    first = {unit: int(where.argmax()) for unit, where in found if where.any()}  # a row with each
    first = dict(sorted(first.items(), key=lambda item: item[1]))
    stated = stated_unit(table, column)
    if not first.keys() - {""}:
        return readings.values, stated
    if _are_prefixes(table, column, first, stated):
        factors, unit = _prefix_factors(table, column, first, stated)
    elif first.keys() & {"s", ":"} or (durations and _are_minutes(table, column, first, stated)):
        factors, unit = _duration_factors(table, column, readings, first, stated), SECOND
    else:
        factors, unit = _measure_factors(table, column, first, stated)
    values = readings.values.copy()
    for written, factor in factors.items():
        if factor != 1:
            where = readings.codes == readings.units.index(written)
            distinct, back = np.unique(values[where], return_inverse=True)
            values[where] = np.array([product(x, factor) for x in map(float, distinct)])[back]
    return values, unit


def _mismatch(table: Table, column: int, row: int, other: int) -> ValueError:
    row, other = max(row, other), min(row, other)
    return table.fault(
        row,
        column,
        f"has a unit that is incompatible with that of {show(table.data[column][other])}",
    )


def _are_prefixes(table: Table, column: int, first: dict[str, int], stated: Unit | None) -> bool:
    """Grams and tonnes have small letters, and an M alone may be minutes."""
    cells = [table.data[column][row].strip() for unit, row in first.items() if unit]
    if not all(re.fullmatch(r"[\d.,]+ ?[kKMGT]", cell) for cell in cells):
        return False
    return bool(first.keys() - {"", "m"}) or (stated is not None and stated.base == "bytes")


def _prefix_factors(
    table: Table, column: int, first: dict[str, int], stated: Unit | None
) -> tuple[dict[str, float], Unit | None]:
    of_bytes = bool(_OF_BYTES.search(table.header[column]) or (stated and stated.base == "bytes"))
    step = 1024.0 if of_bytes else 1000.0
    factors = {prefix: step ** (_PREFIXES.index(prefix) + 1) if prefix else 1.0 for prefix in first}
    if len(first) == 1:
        return {}, Unit(max(factors.values()), "bytes") if of_bytes else None
    table.source.note(f"K, M and G are read as powers of {step:.0f}", table.title(column))
    return factors, BYTE if of_bytes else None


def _are_minutes(table: Table, column: int, first: dict[str, int], stated: Unit | None) -> bool:
    """Whether cells such as 5m are durations."""
    header = table.header[column]
    if first.keys() - {""} != {"m"} or (stated is not None and stated.base != "seconds"):
        return False
    if stated or (says(header, "size") and not re.search("(?i)len|dist|tok|size|weight", header)):
        return True
    if says(header, "distance") and not names_a_duration(header):
        return False
    options = table.source.option("unit", "min", "m", "MiB")
    raise table.fault(first["m"], column, f"could be minutes, metres or mebibytes: give {options}")


def _duration_factors(
    table: Table, column: int, readings: Readings, first: dict[str, int], stated: Unit | None
) -> dict[str, float]:
    source, timed = table.source, next(row for u, row in first.items() if u in ("s", ":", "m"))
    for unit in first.keys() - {"", "s", ":", "m"}:
        raise _mismatch(table, column, first[unit], timed)
    factors = {"m": 60.0} if "m" in first else {}
    if "" in first:
        if stated is None or stated.base != "seconds":
            advice = f"give {source.option('unit', 's', 'min', 'h')}"
            what = f"has no unit, but {show(table.data[column][timed])} has one: {advice}"
            raise table.fault(first[""], column, what)
        factors[""] = stated.amount
    if ":" in first:
        clock = source.clock or _settle_clock(table, column, readings, first[":"])
        factors[":"] = 60.0 if clock == "h:mm" else 1.0
    source.note("durations are read in seconds", table.title(column))
    return factors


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
    table.source.note(f"{show(cells[row])} is read as {clock}, {reason}", table.title(column))
    return clock


def _measure_factors(
    table: Table, column: int, first: dict[str, int], stated: Unit | None
) -> tuple[dict[str, float], Unit | None]:
    units = {written: UNITS.get(written) if written else stated for written in first}
    (leading, target), *others = units.items()
    if not others:
        return {}, target
    for written, unit in others:
        if unit is None or target is None or unit.base != target.base:
            raise _mismatch(table, column, first[written], first[leading])
    assert target is not None
    if stated is not None and stated.base == target.base:
        target = stated
    elif target.base == "bytes":
        target = BYTE
    table.source.note(
        f"the column mixes units, so it is converted to {target.symbol}", table.title(column)
    )
    return {written: unit.per(target) for written, unit in units.items() if unit}, target
