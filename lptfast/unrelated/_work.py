"""The problem in ticks: whole numbers below 2**52, so that all sums in the search are exact."""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.whole_numbers import MOST_DECIMALS
from lptfast._model.problem import Fleet
from lptfast._model.scaled import TOLERANCE
from lptfast.unrelated._input import Matrix, Table
from lptfast.unrelated._scan import common_unit, list_pairs

ANY_TIME = sys.float_info.max


class Work(NamedTuple):
    """A time in ticks is the whole number nearest to ``time * scale * boost - shift``, or 0.

    Decimals are ticks exactly. Other times are rounded down, so that a bound in ticks holds for
    them too. As given, before a schedule has shown which times matter, there are no ticks.
    """

    times: Matrix  # as given
    initial_loads: Floats
    places: Integers  # the most jobs on each machine
    scale: float = 1.0
    boost: float = 1.0  # a second factor, as one power of two cannot span all floats
    shift: float = 0.0
    unit: float = 1.0  # divides all ticks

    @property
    def exact(self) -> bool:
        return not self.shift

    def ticks(self, times: Matrix) -> Floats:
        with np.errstate(over="ignore"):
            scaled = times.astype(np.float64) * self.scale * self.boost
        return np.rint(np.maximum(scaled, self.shift) - self.shift)  # type: ignore[no-any-return]

    def loads(self, assignment: Integers) -> Floats:
        sizes = self.ticks(self.times[np.arange(len(assignment)), assignment])
        return self.initial_loads + np.bincount(assignment, sizes, len(self.places))

    def makespan(self, assignment: Integers) -> float:
        return float(self.loads(assignment).max())

    def below(self, makespan: float) -> float:
        """The target that a schedule must meet to count as better than this makespan."""
        return makespan - (self.unit if self.exact else math.ceil(makespan * TOLERANCE / 4))

    def round_up(self, bound: float) -> float:
        units = math.ceil(bound) // int(self.unit)
        return self.unit * (units + (units * self.unit < bound))


def as_given(table: Table, fleet: Fleet) -> Work:
    """For the first schedule."""
    _, _, loads, places = fleet.filled()
    return Work(table.times, loads, np.minimum(places, len(table.times)).astype(np.int64))


def in_ticks(given: Work, makespan: float) -> Work:
    """For schedules that end by `makespan`. Longer times, such as a "big M", do not count."""
    loads = given._replace(times=given.initial_loads[None])
    for decimals in range(MOST_DECIMALS + 1):
        if makespan * (scale := float(10**decimals)) >= 2**52:
            break
        unit = common_unit(loads, makespan, scale, 0)
        if unit is not None and (unit := common_unit(given, makespan, scale, unit)) is not None:
            work = given._replace(scale=scale, unit=float(unit or 1))
            return work._replace(initial_loads=work.ticks(given.initial_loads))
    power = 52 - math.frexp(makespan)[1]
    scale, boost = math.ldexp(1, power // 2), math.ldexp(1, power - power // 2)
    work = given._replace(scale=scale, boost=boost, shift=0.5)
    return work._replace(initial_loads=work.ticks(given.initial_loads))


class Prices(NamedTuple):
    """A job's cost on a machine is its ticks times the machine's rate, plus the machine's fee."""

    rates: Floats  # above 0
    fees: Floats
    least: Floats  # each job's least cost


class Pairs(NamedTuple):
    """The machines that each job may go to, with its ticks there."""

    starts: Integers  # where each job's pairs begin, and where the last end
    machines: NDArray[np.int32]
    times: Floats


def shortlists(work: Work, target: float, prices: Prices, kept: Integers, most: int) -> Pairs:
    """Each job's machine in `kept` and its cheapest others, `most` in all, by rising cost."""
    pairs = _empty_pairs(len(kept), len(kept) * most)
    list_pairs(work, target, prices, math.inf, most, kept, pairs)
    return pairs


def pairs_within(work: Work, target: float, prices: Prices, slack: float, most: int) -> Pairs | None:
    """All that cost at most `slack` more than their job's least, unless there are over `most`."""
    pairs = _empty_pairs(len(work.times), min(most, work.times.size))
    return None if list_pairs(work, target, prices, slack, 0, None, pairs) is None else pairs


def _empty_pairs(n: int, count: int) -> Pairs:
    return Pairs(np.zeros(n + 1, np.int64), np.empty(count, np.int32), np.empty(count))
