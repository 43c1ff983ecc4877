"""Which columns give the sizes, where no option says."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.header_units import (
    gist,
    header_unit,
    names_a_duration,
    suggested,
    telling,
)
from lptfast._files.cells.headers import names_an_id, says, words
from lptfast._files.cells.unit_words import dimensions
from lptfast._files.cells.values import CLOCK, WITH_DAYS, as_written, read_either
from lptfast._files.columns.moments import holds_clocks, start_and_end, time_of_day
from lptfast._files.columns.number_column import read_column
from lptfast._files.columns.roles import holds_identifiers, is_id, named_size_columns, says_label
from lptfast._files.columns.unit_column import unit_column
from lptfast._files.tables.table import Table
from lptfast._model.checker import AMOUNT
from lptfast._model.units import LENGTH, MASS, NUMBER, TIME

# Of these words for a size, a table often has one that is not what the user means to balance.
_WEAK = {"cost", "weight", "load", "length", "len", "distance"}
_NEVER_SIZES = re.compile(
    "priority|prio|prioritat|rating|importance|urgency|severity|status|machine|crew|team|floor"
    "|room|week|month|day|shift|percent|progress|shard|replica|partition"
)
_STEPS = {TIME: 60, LENGTH: 12, MASS: 16}  # between units that are written side by side
# The start of a cell that is meant as an amount, and not as a date or a span of the day.
_LIKE_AN_AMOUNT = re.compile(
    r"(?i)\s*(?:[~<>≈]|ca\.?|about|approx\.?)? ?(?!\d+[-/.]\d+[-/.]\d|\d+:)\d"
)


class Formula(NamedTuple):
    """Columns, and the sign between them: "+", "-" or "*"."""

    columns: tuple[int, ...]
    sign: str = "+"

    def option(self, table: Table) -> str:
        return self.sign.join(map(table.label, self.columns))

    def title(self, table: Table) -> str:
        joint = {"+": " plus ", "-": " less ", "*": " times "}[self.sign]
        return joint.join(map(table.title, self.columns))


def choose_sizes(table: Table, others: Sequence[int | None]) -> Formula:
    """Or an error that lists the readings that are plausible. The `others` have another use."""
    source, pair = table.source, start_and_end(table)
    free = [column for column in table.columns if column not in (*others, *(pair or ()))]
    clocks = {column: kind for column in free if (kind := time_of_day(table, column))}
    free = [column for column in free if clocks.get(column) != "sure"]
    if free[:1] == [0] and table.is_numeric(0) and holds_identifiers(table, 0):
        del free[0]
    free, fitting = _by_dimension(table, free)
    named = [column for column in named_size_columns(table) if column in free]
    named = named or [c for c in table.having("size") if c in fitting and table.is_numeric(c)]
    numeric = [column for column in free if table.is_numeric(column)]
    timed = [column for column in numeric if column not in named and _is_timed(table, column)]
    if len(table.header) == 1 and not (names_an_id(table.header[0]) or clocks):
        return Formula((0,))
    measured = [c for c in numeric if not (named or timed) and dimensions_in(table, c)]
    if (parts := _parts_of_one(table, sorted(named + timed + measured))) is not None:
        return parts

    weak = all(_is_weak(table, column) for column in named)
    columns = named + [c for c in timed if weak or _is_rival(table, c, named)]
    if not any(c in fitting or _suggests_wanted(table, c) for c in columns):
        columns += [c for c in fitting if TIME not in source.wanted[:1] or not columns]
    if weak and not timed and not any(column in fitting for column in columns):
        columns += [column for column in free if _is_unreadable(table, column)]
    columns = sorted(set(columns))
    columns = [column for column in columns if not _is_per_amount(table, column)] or columns
    unnamed = [c for c in numeric if not (is_id(table, c) or _is_no_size(table.header[c]))]
    if len(unnamed) == 2 == len(table.header) and _names_by_measure(table):
        unnamed = [1]
    if len(numeric) == 1 and not (unnamed or pair) and _could_be_ratings(table, numeric[0]):
        unnamed = numeric
    candidates = [Formula((column,)) for column in columns or unnamed]
    if pair is not None and (not columns or (weak and not timed and holds_clocks(table, pair[0]))):
        dates_only = not (table.is_numeric(pair[0]) or holds_clocks(table, pair[0]))
        candidates += [Formula(pair[::-1], "-")] * (not (dates_only and candidates))
    if len(candidates) == 1 and (column := candidates[0].columns[0]) not in clocks:
        if not columns and candidates[0].sign == "+" and (len(numeric) > 1 or any(table.header)):
            source.note(f"{table.title(column)} is used for the sizes")
        return candidates[0]

    options = source.option("size_column", *(formula.option(table) for formula in candidates[:6]))
    if len(candidates) == 1:
        raise source.error(
            f"{candidates[0].title(table)} looks like times of day: if it holds durations, give "
            f"{options}"
        )
    if candidates:
        titles = ", ".join(formula.title(table) for formula in candidates[:12])
        if len(columns) > 1 and all(_is_bare_unit(table.header[c]) for c in columns):
            both = Formula(tuple(columns)).option(table)
            options += f", or {source.option('size_column', both)} for their sum"
        raise source.error(f"the sizes could be in {titles}: choose with {options}")
    labels = [column for column in table.columns if table.is_numeric(column)]
    why = f" (these look like ids, dates or times of day: {table.titles(labels)})" if labels else ""
    raise source.error(
        f"none of {table.titles(table.columns)} looks like sizes{why}: choose with {options}"
    )


def dimensions_in(table: Table, column: int, expected: Sequence[str] = ()) -> set[str]:
    """Those that a column may have by the units in its cells, beside them or in its header."""
    readings = (read_either(cell, lenient=True) for cell in table.sample(column)[:20])
    written = {reading.unit for reading in readings if reading and reading.unit}
    if not written and (beside := unit_column(table, column)) is not None:
        written = set(map(as_written, table.sample(beside)[:20]))
    written = written or {table.units.get(column, "")} - {""}
    found = {TIME} if written & {CLOCK, WITH_DAYS} else set().union(*map(dimensions, written))
    if len(found) > 1:
        found = found & set(telling(table.header[column])) or found
    if not found:
        unit = header_unit(table.header[column], expected or table.source.wanted)
        found = {unit.dimension} if unit else set()
    return found - {NUMBER}


def _by_dimension(table: Table, free: list[int]) -> tuple[list[int], list[int]]:
    """The columns that remain where the sizes' dimension is known, and those that have it.

    A column of another dimension gives way only to a likely one.
    """
    wanted, fitting, others = set(table.source.wanted), list[int](), list[int]()
    for column in free if wanted else ():
        header = table.header[column]
        if not says_label(header) and (table.is_numeric(column) or _is_unreadable(table, column)):
            own = dimensions_in(table, column) or set(telling(header)) - {NUMBER}
            (fitting if own & wanted else others).extend([column] * bool(own))
    named = [c for c in named_size_columns(table) if c in free and c not in others]
    if any(
        c in named or (len(gist(table.header[c])) < 2 and not _is_aside(table, c)) for c in fitting
    ):
        others += [
            c
            for c in named
            if c not in fitting and _is_weak(table, c) and not _suggests_wanted(table, c)
        ]
    likely = fitting or [c for c in named if not _is_weak(table, c) or _suggests_wanted(table, c)]
    return [column for column in free if column not in others or not likely], fitting


def _is_aside(table: Table, column: int) -> bool:
    """As "Age (days)" is, but neither "Hrs" nor "Mass (kg)"."""
    return bool(gist(table.header[column])) and not telling(table.header[column])


def _suggests_wanted(table: Table, column: int) -> bool:
    return not set(suggested(table.header[column])).isdisjoint(table.source.wanted)


def _is_weak(table: Table, column: int) -> bool:
    return not _WEAK.isdisjoint(words(table.header[column])) and not _is_timed(table, column)


def _is_per_amount(table: Table, column: int) -> bool:
    """As a cost per km is. One per second may well be a load."""
    return any("/" in dimension for dimension in dimensions_in(table, column))


def _is_unreadable(table: Table, column: int) -> bool:
    """Whether its header and some cells speak of sizes, but most cells are no numbers."""
    header, sample = table.header[column], table.sample(column)
    if table.is_numeric(column) or says_label(header) or says(header, "name"):
        return False
    headed = says(header, "size") or names_a_duration(header) or bool(telling(header))
    amounts = sum(bool(_LIKE_AN_AMOUNT.match(cell)) for cell in sample)
    return headed and 4 * amounts >= len(sample) > 0 and not holds_clocks(table, column)


def _is_timed(table: Table, column: int) -> bool:
    """Whether its header has a unit of time, or its cells have."""
    header = table.header[column]
    if words(header) == ["min"] and any(words(other) == ["max"] for other in table.header):
        return False
    readings = filter(None, map(read_either, table.sample(column)[:20]))
    in_cells = bool(header) and any(
        unit == WITH_DAYS or (unit not in ("", CLOCK) and dimensions(unit) == (TIME,))
        for _, unit in readings
    )
    return not says_label(header) and (names_a_duration(header) or in_cells)


def _is_bare_unit(header: str) -> bool:
    unit = header_unit(header)
    return len(words(header)) == 1 and unit is not None and unit.base == TIME


def _is_rival(table: Table, column: int, named: list[int]) -> bool:
    """Hrs may be meant beside Size, or belong with Minutes; Days beside Duration is neither."""
    own = header_unit(table.header[column])
    if own is None or not _is_bare_unit(table.header[column]):
        return False
    units = [header_unit(table.header[c]) for c in named if names_a_duration(table.header[c])]
    return not units or any(
        unit and max(own.per(unit), unit.per(own)) in (1, 24, 60) for unit in units
    )


def _is_no_size(header: str) -> bool:
    found = words(header)
    return bool(found) and bool(_NEVER_SIZES.fullmatch(found[-1])) and "per" not in found


def _names_by_measure(table: Table) -> bool:
    """Whether the first of two columns has such as 330ml or 10K, beside plain numbers."""
    readings = [read_either(cell) for cell in table.sample(0)]
    measured = all(reading and reading.unit for reading in readings)
    return (
        measured
        and bool(table.header[0])
        and not (telling(table.header[0]) or dimensions_in(table, 1))
    )


def _could_be_ratings(table: Table, column: int) -> bool:
    """Of players, say, who are to be split into even teams; or shares of a whole."""
    said = {"rating", "importance", "severity", "percent"} & set(words(table.header[column]))
    return bool(said) and not is_id(table, column)


def _parts_of_one(table: Table, columns: list[int]) -> Formula | None:
    """Hours and minutes or feet and inches side by side, or one amount in two such units."""
    units = [unit for column in columns if (unit := header_unit(table.header[column]))]
    rests = {gist(table.header[column]) for column in columns}
    if len(columns) < 2 or len(units) < len(columns) or len(rests) > 1:
        return None
    step = units[0].per(units[1])
    if any(a.base != b.base or a.per(b) != _STEPS.get(a.base) for a, b in pairwise(units)):
        return None
    values = [read_column(table, column, AMOUNT, 0.0).values for column in columns]
    if all(np.allclose(a, b / step, rtol=0.01, atol=0.01) for a, b in pairwise(values)):
        return Formula((columns[-1],))
    whole = not any((larger % 1).any() for larger in values[:-1])
    return Formula(tuple(columns)) if whole and all((v < step).all() for v in values[1:]) else None
