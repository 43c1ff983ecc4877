"""The sizes: one column, or several that are added, subtracted or multiplied."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lptfast._files.cells.unit_words import has_days, parts_of_rate
from lptfast._files.columns.column_units import converted, scaled
from lptfast._files.columns.moments import time_between
from lptfast._files.columns.number_column import Column, read_column
from lptfast._files.columns.size_choice import Formula, choose_sizes
from lptfast._files.columns.unit_column import take_units, unit_column
from lptfast._files.tables.table import Table
from lptfast._model.checker import AMOUNT
from lptfast._model.units import NUMBER, SHARE, Unit


class Sizes(NamedTuple):
    column: Column
    used: list[int]  # columns
    title: str


def read_sizes(table: Table, taken: Sequence[int] = ()) -> Sizes:
    """The sizes, or an error that lists the readings that are plausible."""
    formula = size_formula(table, taken)
    used, title, wanted = list(formula.columns), formula.title(table), table.source.wanted
    if formula.sign == "-":
        return Sizes(time_between(table, used[1], used[0]), used, title)
    for column in formula.columns:
        if (units := unit_column(table, column, [*taken, *used])) is not None:
            take_units(table, column, units)
            title += f" with the units of {table.title(units)}"
            used.append(units)
    if len(formula.columns) == 1:
        return Sizes(read_column(table, used[0], AMOUNT, None, wanted), used, title)
    blank = 0.0 if formula.sign == "+" else None
    parts = [read_column(table, column, AMOUNT, blank, wanted) for column in formula.columns]
    with np.errstate(over="ignore"):
        found = _add(table, parts) if formula.sign == "+" else multiply(parts)
    for row in np.flatnonzero(~np.isfinite(found.values))[:1]:
        raise table.fault(row, used[0], "gives a size that is too large")
    return Sizes(found, used, title)


def size_formula(table: Table, taken: Sequence[int]) -> Formula:
    """The columns that the option names, or else those that are likeliest."""
    return _given(table) or choose_sizes(table, [*taken, table.chosen("name_column")])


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


def _add(table: Table, parts: list[Column]) -> Column:
    """In the smallest of their units."""
    source, units = table.source, [part.unit for part in parts if part.unit]
    if not units:
        return Column(np.sum([part.values for part in parts], axis=0), None)
    if len(units) < len(parts) or len({unit.dimension for unit in units}) > 1:
        raise source.error(f"the columns of {source.size_column} have incompatible units")
    least = min(units)
    if source.day is None and any(has_days(unit) and unit != least for unit in units):
        source.note(f"the sizes are added up {source.about_days()}")
    terms = [converted(part.values, unit, least) for part, unit in zip(parts, units, strict=True)]
    return Column(np.sum(terms, axis=0), least)


def multiply(parts: list[Column]) -> Column:
    """A count or a share keeps the other's unit, and a rate cancels what it is per."""
    values, unit = parts[0]
    for more, other in parts[1:]:
        factor, unit = _product_of(unit, other)
        values = values * more if factor == 1 else scaled(values * more, factor)
    return Column(values, unit)


def _product_of(first: Unit | None, second: Unit | None) -> tuple[float, Unit | None]:
    if first is None or second is None:
        return 1.0, first or second
    for unit, other in ((first, second), (second, first)):
        if (rate := parts_of_rate(unit)) and rate[1].dimension == other.dimension:
            return other.per(rate[1]), rate[0]
    for unit, other in ((first, second), (second, first)):
        if unit.base in (SHARE, NUMBER) or (other.is_known and not (unit.is_known or unit.is_rate)):
            return unit.amount / (100 if unit.base == SHARE else 1), other
    return 1.0, Unit(1.0, f"{first.symbol}·{second.symbol}")
