"""Many jobs, few to a machine: the configuration LP on ever finer grids of sizes.

With many jobs of each kind, the whole parts of the LP's solution place nearly all. Sizes are rounded
to about the nearest step, and both the packing and the bound make up for that: so they lose far less
than rounding up and rounding down would.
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
_SPREAD = 1.5  # in steps: the mean error of a kind of k jobs is below this over the root of k
_PASSES = 2
_GOLDEN = (math.sqrt(5) - 1) / 2


class CoarseLp:
    """No packing takes fewer machines than `bound`. `unit` divides the sizes and room, or is 0."""

    def __init__(self, sizes: Floats, unit: float, room: float, bound: int, effort: Effort) -> None:
        self.order = np.argsort(sizes, kind="stable")
        self.sizes, self.unit, self.room = sizes[self.order], unit, room
        self.bound, self.effort = bound, effort
        self.scatter = np.arange(len(sizes)) * _GOLDEN % 1  # even over any run of jobs

    def packings(self) -> Iterator[Integers]:
        """One for each grid, while the effort lasts."""
        span, last = max((self.sizes[-1] - self.sizes[0]) / self.room, 1 / _MOST_STEPS), 0
        for kinds in _KINDS:
            width = min(int(kinds / span), _MOST_STEPS) // 12 * 12
            exact = self.room <= width * self.unit
            width = int(self.room / self.unit) if exact else width
            if width == last or kinds * _LEAST_JOBS_A_KIND > len(self.sizes):
                return
            last = width
            if (planned := self._plan(width, kinds, exact)) is None:
                return
            found = np.empty_like(planned)
            found[self.order] = self._complete(planned)
            yield found

    def _plan(self, width: int, n_kinds: int, exact: bool) -> Integers | None:
        """Each job's machine or -1, if the LP is solved in time."""
        if not self.effort.lasts:
            return None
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
        machines = follow(dive.plan(), kinds, np.argsort(steps + self.scatter / 2, kind="stable"))
        return machines if exact else self._rearrange(machines, steps)

    def _rounded(self, places: Floats, width: int, n_kinds: int) -> Floats:
        """The fewer jobs a kind has, the less their errors cancel, so the more are rounded up."""
        down = max(0.5 - _SPREAD * math.sqrt(n_kinds / len(places)), 0)
        # Equal sizes go both ways, which keeps each kind's mean near its place.
        dither = (self.scatter[::-1] * 7 % 1 - 0.5) * (self.unit / self.room * width)
        return np.ceil(places + dither - down).clip(1, width)

    def _rearrange(self, machines: Integers, steps: Floats) -> Integers:
        """Within each kind, give the largest jobs to the machines whose other jobs are smallest."""
        table = _jobs_by_machine(machines)
        sizes, steps = np.append(self.sizes, 0), np.append(steps, 0)
        loads = sum(sizes[jobs] for jobs in table)
        for _ in range(_PASSES):
            for jobs in table:
                loads -= sizes[jobs]
                wanting = np.argsort(2 * steps[jobs] - loads / (2 * self.room), kind="stable")
                jobs[wanting] = np.sort(steps[jobs].astype(np.int64) << 32 | jobs) & (2**32 - 1)
                loads += sizes[jobs]
        machines = np.full(len(sizes), -1, np.int64)
        machines[table] = np.arange(table.shape[1])
        return machines[:-1]

    def _complete(self, machines: Integers) -> Integers:
        """Machines drop the jobs that overfill them. Those, and all others left, go by best fit."""
        table, sizes = _jobs_by_machine(machines), np.append(self.sizes, 0)
        loads = np.zeros(table.shape[1])
        for jobs in table:
            fitting = loads + sizes[jobs] <= self.room
            loads += sizes[jobs] * fitting
            machines[jobs[~fitting]] = -1
        left = np.flatnonzero(machines < 0)
        rest = np.empty(len(left), np.int64)
        best_fit(self.sizes[left], self.room, rest)
        machines[left] = len(loads) + rest
        return machines


def _jobs_by_machine(machines: Integers) -> Integers:
    """A column for each machine, last job first. The number of jobs stands for no job."""
    n = len(machines)
    placed = np.flatnonzero(machines >= 0)
    owners, jobs = np.divmod(np.sort(machines[placed] * n + placed), n)
    counts = np.bincount(owners)
    table = np.full((counts.max(initial=0), len(counts)), n, np.int64)
    table[np.cumsum(counts)[owners] - 1 - np.arange(len(jobs)), owners] = jobs
    return table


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
    # Places and loads round, which the margin covers.
    return -(int((worths[below] + between).sum()) // -(int(held[-1]) + int(held[-1] >> 20) + 1))
