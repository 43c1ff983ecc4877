"""Jobs and plans in whole numbers, so that phases which touch never overlap by rounding."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import TOLERANCE, rescale

EXACT_BELOW = 2**52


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


UNIT_JOB = Job(3, 1, 1, 1)


class Plan(NamedTuple):
    """Each job's machine and start."""

    makespan: int
    machines: list[int]
    starts: list[int]


def in_ticks(phases: Floats) -> tuple[list[Job], Fraction]:
    """The jobs, and the tick: the longest time that divides every phase.

    Decimals are read as written where the standard of proof allows it, and other floats as
    the binary fractions that they are.
    """
    scaled = rescale(Problem(phases.flatten(), None, Fleet(1)))
    values, places = np.unique(scaled.sizes, return_inverse=True)
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    common = max((below for _, below in ratios), default=1)  # all are powers of two
    whole = [above * (common // below) for above, below in ratios]
    divisor = math.gcd(*whole) or 1
    ticks = np.array([value // divisor for value in whole], object)[places].reshape(-1, 3)
    jobs = list(map(Job, ticks.sum(axis=1).tolist(), *ticks.T.tolist()))
    return jobs, Fraction(divisor, common * int(scaled.scale))


def in_time(ticks: list[int], tick: Fraction) -> Floats:
    """The nearest floats."""
    above, below = tick.as_integer_ratio()
    return np.array([count * above / below for count in ticks], float)


def slack_of(jobs: list[Job], bound: int) -> int:
    """By how much a makespan may exceed this bound and count as optimal."""
    return 0 if sum(job.size for job in jobs) < EXACT_BELOW else bound // round(1 / TOLERANCE)
