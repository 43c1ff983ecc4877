"""Real durations as whole time slots."""

import re
from collections.abc import Callable

import numpy as np

from lptfast._files.cells.values import Reading, read_cell, tidy
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import show
from lptfast._model.scaled import TOLERANCE
from lptfast._model.units import Unit

_ROUNDING = TOLERANCE  # so that 0.3 is three slots of 0.1


def in_slots(jobs: Jobs, slot: str | None, say: Callable[[str], None]) -> Jobs:
    """The durations rounded up to slots, which are then their unit. Each takes at least one."""
    if slot is None:
        for job in np.flatnonzero(jobs.sizes % 1)[:1]:
            raise ValueError(
                f"job {show(jobs.names[job] if jobs.names else job)} takes {jobs.sizes[job]}, "
                "which is not a whole number of slots: give --slot (such as 15min) to round up"
            )
        if jobs._unit is not None and jobs._unit.base == "seconds":
            say(f"a slot is {jobs._unit.amount:g} s, the durations' unit; --slot sets another")
        return jobs
    length, unit = _read(slot, "--slot")
    timed = jobs._unit if jobs._unit and jobs._unit.base == "seconds" else None
    seconds = length if unit else timed and length * timed.amount
    if not length:
        raise ValueError(f"--slot is {slot}, but must be above 0")
    if unit and (jobs._unit is None or jobs._unit.base != "seconds"):
        bare = re.fullmatch(r"([\d.]+) ?([a-z]+)", tidy(slot))
        if not bare:
            raise ValueError(f"--slot is {slot}, but the durations have no unit: give --unit")
        say(f"the durations have no unit, so they are read in {bare[2]}; set another with --unit")
        length = float(bare[1])
    elif unit and jobs._unit:
        length /= jobs._unit.amount
    say(f"times are in slots of {slot}")
    with np.errstate(over="ignore"):
        slots = np.maximum(np.ceil(jobs.sizes / length * (1 - _ROUNDING)), 1)
    return Jobs(slots, jobs.names, None, Unit(seconds, "seconds") if seconds else None)


def deadline_in_slots(deadline: str, slot: str | None) -> float:
    """A bare number counts slots; a duration is rounded down to them."""
    value, unit = _read(deadline, "--deadline")
    if not unit:
        return value
    if slot is None or not _read(slot, "--slot").unit:
        raise ValueError(f"--deadline is {deadline}, so --slot needs a unit too (such as 15min)")
    return float(np.floor(value / _read(slot, "--slot").value * (1 + _ROUNDING)))


def _read(text: str, flag: str) -> Reading:
    reading = read_cell(tidy(text), ".")
    if reading is not None and reading.unit == "m":
        reading = Reading(60 * reading.value, "s")
    if reading is None or reading.unit not in ("", "s") or not 0 <= reading.value < np.inf:
        raise ValueError(
            f"{flag} is {show(text)}, but must be a number, or a duration such as 15min"
        )
    return reading
