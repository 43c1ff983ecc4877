"""Many jobs, few to a machine: the configuration LP on ever finer grids of sizes.

With many jobs of each kind, the whole parts of the LP's solution place nearly all. Sizes are
rounded to about the nearest step. The packing lets their errors cancel and the bound interpolates,
so both lose far less than they would by rounding to the safe side.
"""

import math
from collections.abc import Iterator

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.base.bin_bounds import count_kinds
from lptfast._solver.base.effort import Effort
from lptfast._solver.lp.dive import Dive
from lptfast._solver.lp.grid import WORK_A_MOVE, follow
from lptfast._solver.packing.best_fit import best_fit

_KINDS = (48, 96, 192)
_LEAST_JOBS_A_KIND = 10
_MOST_STEPS = 3000  # in a machine
_MOST_TURNS_A_KIND = 4
_SPREAD = 1.5  # over the root of a kind's number of jobs: the steps that each gets to spare
_PASSES = 2
_GOLDEN = (math.sqrt(5) - 1) / 2


class CoarseLp:
    """No packing takes fewer machines than `bound`. `unit` divides the sizes and room, or is 0."""

    def __init__(self, sizes: Floats, unit: float, room: float, bound: int, effort: Effort) -> None:
        self.order = np.argsort(sizes, kind="stable")
        self.sizes, self.unit, self.room = sizes[self.order], unit, room
        self.bound, self.effort = bound, effort

    def packings(self) -> Iterator[Integers]:
        """One for each grid, while the effort lasts."""
        span, last = max((self.sizes[-1] - self.sizes[0]) / self.room, 1 / _MOST_STEPS), 0
        for kinds in _KINDS:
            width = min(int(kinds / span), _MOST_STEPS) // 12 * 12
            exact = self.room <= width * self.unit
            width = int(self.room / self.unit) if exact else width
            too_fine = width == last or kinds * _LEAST_JOBS_A_KIND > len(self.sizes)
            if too_fine or not self.effort.lasts:
                return
            last = width
            if (planned := self._plan(width, kinds, exact)) is None:
                return
            found = np.empty_like(planned)
            found[self.order] = self._complete(planned)
            yield found

    def _plan(self, width: int, n_kinds: int, exact: bool) -> Integers | None:
        """Each job's machine or -1, if the LP is solved in time."""
        places = self.sizes / self.unit if exact else self.sizes / self.room * width
        steps = places if exact else self._rounded(places, width, n_kinds)
        kinds = count_kinds(steps, 1.0)
        dive = Dive(kinds, 1, width + 1, False, self.effort.seed)
        # From just below the bound, so that the first proof comes soon.
        dive.set_target([width], [self.bound - 1])
        held = None
        for moves in self.effort.turns(1000, _MOST_TURNS_A_KIND * n_kinds):
            if dive.run(moves * WORK_A_MOVE) is False:
                worth, held = dive.proof()
                target = -(worth // -max(int(held[width]), 1))
                dive.set_target([width], [target + target // 4000])
            if dive.diving:
                break
        if held is not None:
            self.bound = max(self.bound, interpolated_bound(places, held))
        if not (dive.diving and self.effort.has_time):
            return None
        mixed = np.argsort(steps + _scatter(len(steps), _GOLDEN) / 2, kind="stable")
        machines = follow(dive.plan(), kinds, mixed)
        if not exact:
            self._rearrange(machines, steps)
        return machines

    def _rounded(self, places: Floats, width: int, n_kinds: int) -> Floats:
        """The fewer jobs a kind has, the less their errors cancel, so the more are rounded up."""
        down = max(0.5 - _SPREAD * math.sqrt(n_kinds / len(places)), 0)
        # Equal sizes go both ways, which keeps each kind's mean near its place.
        dither = (_scatter(len(places), math.sqrt(2)) - 0.5) * (self.unit / self.room * width)
        return np.ceil(places + dither - down).clip(1, width)

    def _rearrange(self, machines: Integers, steps: Floats) -> None:
        """Within each kind, give the largest jobs to the machines whose other jobs are smallest."""
        layers, placed = _layers(machines), machines >= 0
        loads = np.bincount(machines[placed], self.sizes[placed]).astype(float)
        for jobs, owners in layers * _PASSES:
            loads[owners] -= self.sizes[jobs]
            kinds = steps[jobs].astype(np.int64)
            wanting = np.argsort(2 * kinds - loads[owners] / self.room / 2, kind="stable")
            jobs[wanting] = np.sort(kinds * len(steps) + jobs) % len(steps)
            loads[owners] += self.sizes[jobs]
            machines[jobs] = owners

    def _complete(self, machines: Integers) -> Integers:
        """Machines drop the jobs that overfill them. Those, and all others left, go by best fit."""
        loads = np.zeros(machines.max() + 1)
        for jobs, owners in _layers(machines):
            fitting = loads[owners] + self.sizes[jobs] <= self.room
            loads[owners] += self.sizes[jobs] * fitting
            machines[jobs[~fitting]] = -1
        left = np.flatnonzero(machines < 0)
        rest = np.empty(len(left), np.int64)
        best_fit(self.sizes[left], self.room, rest)
        machines[left] = len(loads) + rest
        return machines


def _scatter(count: int, stride: float) -> Floats:
    """Numbers from 0 to 1, of which any run is spread evenly."""
    multiples = np.arange(count, dtype=np.float64) * stride
    multiples -= np.floor(multiples)
    return multiples


def _layers(machines: Integers) -> list[tuple[Integers, Integers]]:
    """The last job of each machine, and those machines; then the second last, and so on."""
    n, placed = len(machines), np.flatnonzero(machines >= 0)
    owners, jobs = np.divmod(np.sort(machines[placed] * n + placed), n)
    counts = np.bincount(owners)
    ends, owners, layers = np.cumsum(counts), np.arange(len(counts)), []
    for depth in range(counts.max(initial=0)):
        owners = owners[counts[owners] > depth]
        layers.append((jobs[ends[owners] - 1 - depth], owners))
    return layers


def interpolated_bound(places: Floats, worths: Integers) -> int:
    """The machines for jobs that lie between the steps of a grid, given a worth for each step.

    Jobs that fit one machine can be rounded at random, each without bias, so that they always fit.
    Their interpolated worths thus add up to no more than the best set of steps does.
    """
    held = worths.copy()
    for room in range(2, len(held)):
        held[room] = max(held[room], (held[1:room] + held[room - 1 : 0 : -1]).max())
    below = np.minimum(places.astype(np.int64), len(worths) - 2)
    between = (np.diff(worths)[below] * (places - below)).astype(np.int64)
    blur = len(worths) * (len(places) + 4) * 2.0**-52  # in steps, as places and loads round
    return -(int((worths[below] + between).sum()) // -(int(held[-1] * (1 + blur)) + 1))
