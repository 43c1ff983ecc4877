"""Jobs and plans in whole numbers, so that phases which touch never overlap by rounding."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import TOLERANCE, rescale

EXACT_BELOW = 2**52
Ticks: TypeAlias = NDArray[
    Any
]  # of int64 where all jobs total less than that; else of Python's int


class Job(NamedTuple):
    """Times in ticks. Jobs sort by size."""

    size: int
    before: int
    work: int
    after: int

    def blocks(self) -> list[tuple[int, int]]:
        """From when to when after its start the job holds up its machine's neighbours."""
        if not self.work:
            return [(0, self.size)]
        both = (0, self.before), (self.size - self.after, self.size)
        return [(begin, end) for begin, end in both if begin < end]


class Phases(NamedTuple):
    """All jobs, as a column for each field of `Job`."""

    size: Ticks
    before: Ticks
    work: Ticks
    after: Ticks

    def only(self, chosen: NDArray[np.bool_]) -> "Phases":
        return Phases(*(column[chosen] for column in self))

    def listed(self) -> list[Job]:
        return list(map(Job, *(column.tolist() for column in self)))


class Plan(NamedTuple):
    """Each job's machine and start."""

    makespan: int
    machines: Integers | list[int]
    starts: Ticks | list[int]


def in_ticks(phases: Floats) -> tuple[Phases, Fraction]:
    """The jobs, and the tick: the longest time that divides every phase.

    Decimals are read as written where the standard of proof allows it, and other floats as
    the binary fractions that they are.
    """
    scaled = rescale(Problem(phases.flatten(), None, Fleet(1)))
    values, power = scaled.sizes, 0
    if scaled.unit:
        ticks = values.astype(np.int64) // (divisor := int(scaled.unit))
    else:
        fractions, powers = np.frexp(values)
        power = int(powers[values > 0].min(initial=2000)) - 53
        shifts = (powers - 53 - power).clip(0)
        ticks = np.ldexp(fractions, 53).astype(np.int64).astype(object) << shifts.astype(object)
        divisor = math.gcd(*ticks.tolist()) or 1
        ticks = ticks // divisor if divisor > 1 else ticks
        ticks = ticks.astype(np.int64) if ticks.sum() < EXACT_BELOW else ticks
    before, work, after = ticks.reshape(-1, 3).T
    tick = Fraction(divisor, int(scaled.scale)) * Fraction(2) ** power
    return Phases(before + work + after, before, work, after), tick


def in_time(ticks: Ticks | list[int], tick: Fraction) -> Floats:
    """The nearest floats."""
    above, below = tick.as_integer_ratio()
    if isinstance(ticks, np.ndarray) and ticks.dtype != object:
        largest = max(int(ticks.max(initial=1)) * above, below)
        if largest < EXACT_BELOW:
            return np.asarray(ticks * above / below)
    return np.array(np.array(ticks, object) * above / below, float)


def slack_of(jobs: Phases, bound: int) -> int:
    """By how much a makespan may exceed this bound and count as optimal."""
    return 0 if jobs.size.sum() < EXACT_BELOW else bound // round(1 / TOLERANCE)
