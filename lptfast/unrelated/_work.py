"""The problem in ticks: whole numbers below 2**52, so that all sums in the search are exact."""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import TOLERANCE
from lptfast.unrelated._input import Matrix

ANY_TIME = sys.float_info.max


class Work(NamedTuple):
    """A time in ticks is the whole number nearest to ``time * scale * boost - shift``, or 0.

    Decimals are ticks exactly. Other times are rounded down, so that a bound in ticks holds for
    them too. With the defaults, kernels read the times as they are, for the first schedule.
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
        return np.rint(np.maximum(scaled, self.shift) - self.shift)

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
