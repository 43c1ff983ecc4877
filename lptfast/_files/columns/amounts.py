"""An amount that a flag gives, such as 4.7GB, and bringing amounts to the unit of others."""

import re
from collections.abc import Callable

import numpy as np

from lptfast._files.cells.values import SECONDS, product, read_cell, tidy
from lptfast._files.columns.number_column import Column
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show
from lptfast._model.units import MINUTE, SECOND, UNITS, Unit


def read_amount_of(text: str, flag: str, like: Unit | None) -> Column:
    """One number, with its unit if it has a known one. It is to be compared with some `like`."""
    reading = read_cell(tidy(text), ".")
    if reading is None or reading.unit == ":" or "," in text or not reading.value >= 0:
        raise ValueError(
            f"{flag} is {show(text)}, but must be a number, at least 0, with no comma and "
            "optionally with a unit (4.7GB, 90min)"
        )
    value, written = reading
    unit = SECOND if written == "s" else UNITS.get(written)
    if like is None and (bare := re.fullmatch(r"([\d.]+) ?([a-z]+)", tidy(text))):
        if written == "s" and bare[2] in SECONDS:  # bare numbers are likely in the unit as written
            value, unit = float(bare[1]), UNITS[bare[2]]
    elif like is not None and like.base == "bytes" and written in ("k", "m", "g", "t"):
        unit = UNITS[f"{written}ib"]  # as in a column
    elif like is not None and like.base == "seconds" and written == "m":
        unit = MINUTE
    elif like is not None and unit is None and written:
        raise ValueError(f"{flag} is {show(text)}, but must be in {like.base}")
    if unit is None and written == "k" and text.strip()[-1] in "kK":
        value = product(value, 1000)
    return Column(np.array([value]), unit)


def in_unit(
    amounts: Column, unit: Unit | None, what: str, whose: str, say: Callable[[str], None]
) -> Floats:
    """`what` the amounts are, and `whose` the unit is, are for messages."""
    values, own = amounts
    if own is None or own == unit:
        return values
    if unit is None:
        say(f"{whose} have no unit, so they are assumed to be in {own.symbol}, like {what}")
        return values
    if own.base != unit.base:
        raise ValueError(f"{what} is in {own.base}, but {whose} are in {unit.base}")
    with np.errstate(over="ignore"):
        exact = values * own.amount / unit.amount
    # Without a rounding error in the last digit, which could cost an exact fit.
    return np.array([x if x % 1 == 0 else float(f"{x:.15g}") for x in exact.tolist()])
