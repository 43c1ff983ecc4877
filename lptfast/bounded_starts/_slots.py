"""Real durations as whole time slots."""

import re

import numpy as np

from lptfast._files.cells.unit_words import has_days
from lptfast._files.columns.amounts import Say, in_unit_of, read_amount
from lptfast._files.columns.number_column import Column
from lptfast._files.sources.source import Source
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast._model.scaled import TOLERANCE
from lptfast._model.units import TIME, Unit

_ROUNDING = TOLERANCE  # so that 0.3 is three slots of 0.1


def in_slots(jobs: Jobs, slot: str | None, source: Source, say: Say) -> Jobs:
    """The durations rounded up to slots, which are then their unit. Each takes at least one."""
    if slot is None:
        for job in np.flatnonzero(jobs.sizes % 1)[:1]:
            raise ValueError(
                f"job {show(jobs.names[job] if jobs.names else job)} takes {jobs.sizes[job]}, "
                "which is not a whole number of slots: give --slot (such as 15min) to round up"
            )
        if jobs._unit is not None and jobs._unit.base == TIME:
            say(f"a slot is {jobs._unit.size():g} s, the durations' unit; --slot sets another")
        return jobs
    length, unit = _length(jobs, slot, source, say)
    say(f"times are in slots of {slot}")
    with np.errstate(over="ignore"):
        slots = np.maximum(np.ceil(jobs.sizes / length * (1 - _ROUNDING)), 1)
    if unit is None or unit.base != TIME:
        return Jobs(slots, jobs.names)
    seconds = float(f"{length * unit.size():.13g}")  # the length may have been rounded
    return Jobs(slots, jobs.names, None, Unit(seconds, TIME).with_day(source.day))


def _length(jobs: Jobs, slot: str, source: Source, say: Say) -> tuple[float, Unit | None]:
    """That of a slot, and the unit which it shares with the durations."""
    given = _read(slot, "--slot", source, say, jobs._unit)
    if not given.values[0]:
        raise ValueError(f"--slot is {slot}, but must be above 0")
    if (
        given.unit is not None
        and jobs._unit is None
        and not re.fullmatch(r"[\d.]+ ?[A-Za-z]+", slot.strip())
    ):
        raise ValueError(f"--slot is {slot}, but the durations have no unit: give --unit")
    durations = Column(jobs.sizes, jobs._unit)
    length, unit = in_unit_of(given, durations, "--slot", "the durations", source, say)
    return float(length[0]), unit


def deadline_in_slots(deadline: str, slot: Unit | None, source: Source, say: Say) -> float:
    """A bare number counts slots; a duration is rounded down to them."""
    given = _read(deadline, "--deadline", source, say, None)
    if given.unit is None:
        return float(given.values[0])
    if slot is None or slot.base != TIME:
        raise ValueError(f"--deadline is {deadline}, so --slot needs a unit too (such as 15min)")
    if has_days(given.unit) and source.day is None:
        say(f"--deadline is read {source.about_days()}")
    return float(np.floor(given.values[0] * given.unit.size() / slot.size() * (1 + _ROUNDING)))


def _read(text: str, flag: str, source: Source, say: Say, like: Unit | None) -> Column:
    given = read_amount(text, flag, source, say, like, [TIME])
    if (given.unit is not None and given.unit.base != TIME) or given.values[0] == np.inf:
        raise ValueError(
            f"{flag} is {show(text)}, but must be a number, or a duration such as 15min"
        )
    return given
