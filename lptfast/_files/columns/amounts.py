"""An amount that a flag gives, such as 4.7GB, and bringing amounts to the unit of others."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from lptfast._files.cells.unit_words import MILLI_OR_MEGA, dimensions, has_days, unit_called
from lptfast._files.cells.values import CLOCK, WITH_DAYS, Reading, as_written, product, read_cell
from lptfast._files.columns.column_units import converted, scaled
from lptfast._files.columns.number_column import Column
from lptfast._files.sources.source import Source
from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import show
from lptfast._model.units import (
    CORE,
    CORES,
    DAY,
    HOUR,
    MINUTE,
    NUMBER,
    SECOND,
    SHARE,
    TIME,
    UNITS,
    Unit,
)

Say = Callable[[str], None]


def dimensions_of(text: str) -> tuple[str, ...]:
    """Those that a flag's amount could have, the likeliest first. None for a plain number."""
    reading = read_cell(as_written(text), ".", None, True)
    if reading is None or not reading.unit:
        return ()
    if reading.unit in (CLOCK, WITH_DAYS):
        return (TIME,)
    found = dimensions(reading.unit)
    return () if found[0] == NUMBER else found


def read_amount(
    text: str,
    flag: str,
    source: Source,
    say: Say,
    like: Unit | None = None,
    expected: Sequence[str] = (),
) -> Column:
    """One number, with its unit if it has one. It is to be compared with amounts in `like`.

    Of the source, it takes the options on numbers and times.
    """
    value, written = _reading(text, flag, source)
    if written == CLOCK:
        unit: Unit | None = MINUTE if _clock(text, flag, source, say, like) == "h:mm" else SECOND
    elif written == WITH_DAYS:
        unit = SECOND
        if source.day is None:
            say(f"{flag} is read {source.about_days()}")
    else:
        hints = [] if like is None else [like.base if like.is_known else NUMBER]
        unit = unit_called(written, [*hints, *expected]) if written else None
    if unit is not None and unit.base == NUMBER and not (like and like.is_known):
        value, unit = product(value, unit.amount), like and Unit(1.0, like.base)  # 8k of those
    return Column(np.array([value]), unit and unit.with_day(source.day))


def _reading(text: str, flag: str, source: Source) -> Reading:
    marks = ".," if "," in text else "."
    by_mark = {mark: read_cell(as_written(text), mark, source.day, True) for mark in marks}
    found = ({by_mark.get(source.decimal or "")} - {None}) or set(by_mark.values()) - {None}
    if len(found) > 1:
        raise ValueError(
            f"{flag} is {show(text)}, whose comma could mark decimals or thousands: write it "
            "with no comma"
        )
    if not found or (reading := found.pop()) is None or not reading.value >= 0:
        raise ValueError(
            f"{flag} is {show(text)}, but must be a number, at least 0, and optionally a unit "
            "(4.7GB, 90min, 24t)"
        )
    return reading


def _clock(text: str, flag: str, source: Source, say: Say, like: Unit | None) -> str:
    in_hours = like is not None and like.base == TIME and like >= HOUR
    if source.clock is None and (in_hours or (source.account and source.account.clock == "h:mm")):
        say(f"{flag} {text} is read as hours and minutes")
        return "h:mm"
    if source.clock is None:
        advice = f"give {source.option('clock', 'h:mm', 'm:ss')}" if source.has_options else ""
        raise ValueError(
            f"{flag} is {show(text)}, which could be hours and minutes, or minutes and seconds: "
            + (advice or "write it like 1h30 or 90s")
        )
    return source.clock


def read_seconds(text: str, flag: str, bare: Unit = SECOND, clock: str | None = None) -> float:
    """A time that has no file to go by. A plain number is in `bare`."""
    source = Source("", clock=clock, has_options=False)
    values, unit = read_amount(text, flag, source, lambda _: None, SECOND)
    if (unit := unit or bare).base != TIME:
        raise ValueError(f"{flag} is {show(text)}, but must be a time, like 90s or 1h30")
    return float(converted(values, unit, SECOND)[0])


def read_day(text: str, flag: str) -> float:
    """The seconds in a working day. A plain number is in hours."""
    seconds = read_seconds(text, flag, HOUR, "h:mm")
    if not 0 < seconds <= DAY.amount or re.search("(?i)d", text):
        raise ValueError(f"{flag} is {show(text)}, but must be above 0 and at most 24h, like 8h")
    return seconds


def in_unit_of(
    amounts: Column, like: Column, what: str, whose: str, source: Source, say: Say
) -> Column:
    """The amounts in the unit of others; and that unit, which is their own if those have none.

    `what` they are, and `whose` the others are, are for messages.
    """
    (values, own), unit = amounts, like.unit
    if own is not None and own.base == CORES and unit is None:
        unit = CORE  # as in Kubernetes
    if own is None:
        return Column(_without_a_unit(values, like, what, say), unit)
    if own.base == SHARE and (unit is None or unit.base == SHARE):
        _doubt_fractions(values, like.values, what, whose)
    if unit is None:
        say(f"{whose} have no unit, so they are assumed to be in {own.symbol}, like {what}")
        return amounts
    if own.dimension != unit.dimension:
        raise ValueError(misfit(own, unit, what, whose))
    if own != unit and source.day is None and (has_days(own) or has_days(unit)):
        say(f"{what} is converted {source.about_days()}")
    return Column(values if own == unit else converted(values, own, unit), unit)


def misfit(own: Unit, other: Unit, what: str, whose: str) -> str:
    """Why two units cannot be compared."""
    text = f"{what} is in {own.symbol}, but {whose} are in {other.symbol}"
    if {own.dimension, other.dimension} == {"ton", UNITS["t"].base}:
        return f"{text}: a ton could be metric or American, so write t or short tons"
    if name := MILLI_OR_MEGA.get(own.base) or MILLI_OR_MEGA.get(other.base):
        return f"{text}: m{name.lower()} could be milli or mega, so write m{name} or M{name}"
    return f"{text}, and a rate is not an amount" if own.is_rate != other.is_rate else text


def _without_a_unit(values: Floats, like: Column, what: str, say: Say) -> Floats:
    limited = values[np.isfinite(values)]
    if like.unit is None or not limited.any():
        return values
    if like.unit.base == SHARE and limited.max() <= 2 < like.values.max(initial=0):
        say(f"{what} has no unit, so it is read as a fraction: 1 is 100%")
        return scaled(values, 100)
    if like.unit.is_known and like.unit != CORE:
        say(f"{what} has no unit, so it is assumed to be in {like.unit.symbol}")
    return values


def _doubt_fractions(percent: Floats, like: Floats, what: str, whose: str) -> None:
    """A spreadsheet keeps 45% as 0.45, and may save it so. Ask where that would matter."""
    least = percent.min(initial=np.inf)
    if like.max(initial=0) <= 1 and 2 < least < 100 * like.sum():
        raise ValueError(
            f"{what} is in %, but {whose} are at most 1, so they could be fractions: write it "
            f"with no unit, as {least / 100:g} if they are, or else as {least:g}"
        )
