"""Which columns give the sizes: one, or two that are added, subtracted or multiplied."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.headers import header_unit, names_a_duration, names_an_id, words
from lptfast._files.cells.packed import PackedCells, in_blocks
from lptfast._files.cells.values import read_cell, tidy
from lptfast._files.columns.moments import holds_clocks, start_and_end, time_between, time_of_day
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.columns.roles import is_id, named_size_columns, says_label
from lptfast._files.tables.table import Table
from lptfast._model.checker import AMOUNT
from lptfast._model.units import SECOND, UNITS

# Of these words for a size, a table often has one that is not what the user means to balance.
_WEAK = {"cost", "weight", "load", "length", "len", "distance"}
_OTHER_UNITS = re.compile("(week|wk|month|year|yr|shift|kg|lb|ton(ne)?|gram|lit(re|er))s?")
_NEVER_SIZES = re.compile(
    "priority|prio|prioritat|rating|importance|urgency|severity|status|machine|crew|team|floor"
    "|room|week|month|day|shift|percent|progress"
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


class Sizes(NamedTuple):
    column: Column
    used: list[int]  # columns
    title: str


def read_sizes(table: Table, taken: Sequence[int] = (), durations: bool = True) -> Sizes:
    """The sizes, or an error that lists the readings that are plausible."""
    formula = _given(table) or _choose(table, [*taken, table.chosen("name_column")])
    used, title = list(formula.columns), formula.title(table)
    if formula.sign == "-":
        return Sizes(time_between(table, used[1], used[0]), used, title)
    if len(used) == 1:
        units = _unit_column(table, used[0], taken)
        if units is None:
            return Sizes(read_column(table, used[0], AMOUNT, durations=durations), used, title)
        title += f" with the units of {table.title(units)}"
        return Sizes(_with_units(table, used[0], units, durations), [*used, units], title)
    parts = [
        read_column(table, c, AMOUNT, 0.0 if formula.sign == "+" else None, True) for c in used
    ]
    with np.errstate(over="ignore"):
        found = _add(table, parts) if formula.sign == "+" else _multiply(parts)
    for row in np.flatnonzero(~np.isfinite(found.values))[:1]:
        raise table.fault(row, used[0], "gives a size that is too large")
    return Sizes(found, used, title)


def _given(table: Table) -> Formula | None:
    """What the option `size_column` says: a column, or such as Hrs+Mins or End-Start."""
    wanted = table.source.size_column
    if wanted is not None and not table.called(text := str(wanted)):
        for sign in "+*":
            found = [table.called(part) for part in text.split(sign)]
            if len(found) > 1 and all(len(columns) == 1 for columns in found):
                return Formula(tuple(columns[0] for columns in found), sign)
        for minus in re.finditer("-", text):
            end, start = table.called(text[: minus.start()]), table.called(text[minus.end() :])
            if len(end) == len(start) == 1:
                return Formula((*end, *start), "-")
    column = table.chosen("size_column")
    return None if column is None else Formula((column,))


def _choose(table: Table, others: Sequence[int | None]) -> Formula:
    source, pair = table.source, start_and_end(table)
    free = [column for column in table.columns if column not in (*others, *(pair or ()))]
    clocks = {column: kind for column in free if (kind := time_of_day(table, column))}
    free = [column for column in free if clocks.get(column) != "sure"]
    named = [column for column in named_size_columns(table) if column in free]
    numeric = [column for column in free if table.is_numeric(column)]
    timed = [column for column in numeric if column not in named and _is_timed(table, column)]
    if len(table.header) == 1 and not (names_an_id(table.header[0]) or clocks):
        return Formula((0,))
    if (parts := _parts_of_one(table, sorted(named + timed))) is not None:
        return parts

    weak = all(
        not _WEAK.isdisjoint(words(table.header[c])) and not _is_timed(table, c) for c in named
    )
    columns = sorted(named + [c for c in timed if weak or _is_rival(table, c, named)])
    unnamed = [c for c in numeric if not (is_id(table, c) or _is_no_size(table.header[c]))]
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


def _is_timed(table: Table, column: int) -> bool:
    """Whether its header has a unit of time, or its cells have."""
    header = table.header[column]
    if words(header) == ["min"] and any(words(other) == ["max"] for other in table.header):
        return False
    readings = (read_cell(tidy(cell), ".") for cell in table.sample(column)[:20])
    in_cells = bool(header) and any(reading and reading.unit == "s" for reading in readings)
    return not says_label(header) and (names_a_duration(header) or in_cells)


def _is_bare_unit(header: str) -> bool:
    unit = header_unit(header)
    return len(words(header)) == 1 and unit is not None and unit.base == "seconds"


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


def _parts_of_one(table: Table, columns: list[int]) -> Formula | None:
    """Hours and minutes side by side, or one duration in two units."""
    units = [header_unit(table.header[column]) for column in columns]
    amounts = [unit.amount for unit in units if unit and unit.base == "seconds"]
    rests = {tuple(w for w in words(table.header[c]) if w not in UNITS) for c in columns}
    if len(columns) < 2 or len(amounts) < len(columns) or len(rests) > 1:
        return None
    if any(larger != 60 * smaller for larger, smaller in pairwise(amounts)):
        return None
    values = [read_column(table, column, AMOUNT, 0.0).values for column in columns]
    if all(np.allclose(a, b / 60, rtol=0.01, atol=0.01) for a, b in pairwise(values)):
        return Formula((columns[-1],))
    whole = not any((larger % 1).any() for larger in values[:-1])
    return Formula(tuple(columns)) if whole and all((v < 60).all() for v in values[1:]) else None


def _add(table: Table, parts: list[Column]) -> Column:
    """In the smallest of their units."""
    units = [part.unit for part in parts if part.unit]
    if not units:
        return Column(np.sum([part.values for part in parts], axis=0), None)
    if len(units) < len(parts) or len({unit.base for unit in units}) > 1:
        raise table.source.error(
            f"the columns of {table.source.size_column} have incompatible units"
        )
    least = min(units)
    terms = [part.values * unit.per(least) for part, unit in zip(parts, units, strict=True)]
    return Column(np.sum(terms, axis=0), least)


def _multiply(parts: list[Column]) -> Column:
    units = [part.unit for part in parts if part.unit]
    values = np.prod([part.values for part in parts], axis=0)
    return Column(values, units[0] if len(units) == 1 else None)


def _unit_column(table: Table, column: int, taken: Sequence[int]) -> int | None:
    """One that is headed so, or stands right after the sizes; and that holds only units."""
    for other in table.columns:
        headed = words(table.header[other])[-1:] in (["unit"], ["units"], ["uom"], ["einheit"])
        if other not in (column, *taken) and (headed or other == column + 1):
            written = {tidy(cell).rstrip(".") for cell in table.sample(other)}
            if headed and written and not table.is_numeric(other):
                if _are_units(written):
                    return other
            elif written and written <= UNITS.keys() and max(map(len, written)) > 1:
                return other
    return None


def _are_units(written: set[str]) -> bool:
    """A column headed Unit may as well hold wards, flats or departments."""
    if written <= UNITS.keys() and len({UNITS[word].base for word in written - {"m"}}) < 2:
        return True
    spelt = (len(word) > 1 and (word in UNITS or _OTHER_UNITS.fullmatch(word)) for word in written)
    return len(written) > 1 and any(spelt)


def _with_units(table: Table, column: int, units: int, durations: bool) -> Column:
    written = {tidy(cell).rstrip(".") for cell in table.data[units]}
    if len(written) == 1 and (word := written.pop()) in UNITS and word != "m":
        values, own = read_column(table, column, AMOUNT, durations=durations)
        return Column(values, own if own == SECOND else UNITS[word])
    joined = PackedCells()
    for numbers, names in zip(
        in_blocks(table.data[column]), in_blocks(table.data[units]), strict=True
    ):
        joined.extend(
            [
                f"{a.strip()} {b.strip()}".replace("\0", "")
                for a, b in zip(numbers, names, strict=True)
            ]
        )
    table.rewrite(column, joined)
    return read_column(table, column, AMOUNT, durations=durations)
