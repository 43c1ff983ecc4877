"""The fewest machines of one capacity: a greedy rule, and then fewer and fewer."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lptfast._kernel.arrays import INTEGER, Floats, Integers, large_array
from lptfast._lpt import run_lpt
from lptfast._model.problem import Fleet
from lptfast._model.scaled import TOLERANCE, Scaled, rescale
from lptfast._solver.base.capacity import Packing, check_packing
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target, make_blocks
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.greedy import place_greedily
from lptfast._solver.constrained.target_search import TargetSearch
from lptfast._solver.lp.counts import CountLp
from lptfast._solver.lp.grid import MOST_JOBS_A_MACHINE, complete
from lptfast._solver.packing.best_fit import best_fit
from lptfast._solver.packing.coarse import CoarseLp
from lptfast._solver.packing.with_needs import consolidate, pack_greedily
from lptfast._solver.search.branch import Branch
from lptfast._solver.search.local_search import LocalSearch
from lptfast._solver.search.turns import MOST_JOBS_TO_PROVE, steps_for

_MANY = 1000  # jobs, past which a search for one machine fewer at a time is slow
_MOST_PAIRS = 10**7  # of a job and a machine, for that search with needs


def fewest_bins(sizes: Floats, capacity: float, effort: Effort) -> tuple[Integers, int]:
    """An assignment of jobs that each fit, and a lower bound on the machines that any one needs."""
    search = PackSearch(check_packing(sizes, capacity), 1, effort)
    search.finish()
    return search.best, search.bound


class PackSearch:
    """`best` is on `count` machines, and none is on fewer than `bound`. Both are multiples."""

    def __init__(self, packing: Packing, multiple: int, effort: Effort) -> None:
        self.packing, self.multiple, self.effort = packing, multiple, effort
        self.gave_up = False  # it has stalled, or only exact fits are left and they round badly
        self.sizes, capacity = packing.problem.sizes, packing.constraints.capacity
        self.loads: Floats | None = None  # of `best`, where they came with it
        if packing.has_needs:
            self.best = pack_greedily(packing, effort)
            used = int(self.best.max()) + 1
        else:
            self.best = large_array(len(self.sizes), INTEGER)
            self.loads = best_fit(self.sizes, capacity, self.best, packing.max_jobs or math.inf)
            used = len(self.loads)
        self.count = self._rounded(used)

    @cached_property
    def bound(self) -> int:
        """Worked out on first use, as it takes longer than best fit."""
        return self._rounded(self.packing.quick_bound())

    def try_lpt(self) -> None:
        """Bisect for a count on which LPT fits. It mixes large jobs with small, unlike best fit."""
        low, costly = self.bound, len(self.sizes) > _MANY
        while low < self.count and self.effort.has_time:
            m = low + (self.count - low) // self.multiple // 2 * self.multiple
            if costly:  # one try shows whether LPT gains anything
                m, costly = self.count - self.multiple, False
            if not self._accept(run_lpt(self.packing.on(m)).assignment):
                low = m + self.multiple

    def finish(self) -> None:
        """Search until there is a proof, or the effort is spent."""
        if not self._goes_on:
            return
        self.try_lpt()
        # Sums of decimals round, which decides an exact fit. So the LP may count them as whole
        # numbers, but the searches only where the capacity is no such sum.
        jobs, capacity = rescale(self.packing.problem), self.packing.constraints.capacity
        blur = 0 if jobs.whole else (len(self.sizes) + 2) * 2.0**-52
        room = capacity * jobs.scale * (1 + blur)
        room = min(room, 2 * float(jobs.sizes.sum()))
        room -= room % jobs.unit if jobs.unit else 0
        self.jobs, self.room = jobs, room
        if blur and room >= capacity * jobs.scale * (1 - blur):
            self.jobs, self.room = jobs._replace(sizes=self.sizes, unit=0.0), capacity
        if self._goes_on and len(self.packing.most) and not self.packing.has_needs:
            self._accept(pack_greedily(self.packing, self.effort))  # best fit wastes places
        if self._goes_on and len(self.sizes) > _MANY and not self.packing.has_needs:
            self._try_coarse_lp()
        if self._goes_on and len(self.packing.most):
            self._consolidate()
        if self._goes_on:
            self._shed_machines(jobs, room)

    @property
    def _goes_on(self) -> bool:
        return self.effort.lasts and self.bound < self.count and not self.gave_up

    @property
    def _is_large(self) -> bool:
        return len(self.sizes) * self.count > _MOST_PAIRS

    def _try_coarse_lp(self) -> None:
        if len(self.sizes) > MOST_JOBS_A_MACHINE * self.count or self.room == 0:
            return
        lp = CoarseLp(self.jobs.sizes, self.jobs.unit, self.room, self.bound, self.effort)
        for found in lp.packings():
            self._accept(found)
            if self._rounded(lp.bound) >= self.count:
                break
        self.bound = max(self.bound, self._rounded(lp.bound))

    def _consolidate(self) -> None:
        """On a large problem this is the last search, unless only the capacity binds."""
        binds = self.packing.has_needs or np.bincount(self.best).max() == self.packing.max_jobs
        last = binds and self._is_large
        self._accept(consolidate(self.packing, self.best, self.bound, self.effort, last))
        self.gave_up = last

    def _shed_machines(self, jobs: Scaled, room: float) -> None:
        """Look for a packing on fewer machines, in turns with the LP."""
        lp = CountLp(jobs, room, self.bound, self.count, self.effort.seed)
        constrained = len(self.packing.most) and not self._is_large
        stride = max((self.count - self.bound) // self.multiple // 4, 1)
        while self._goes_on:
            count = self.count
            m = max(count - stride * self.multiple, self.bound)
            turns = self._turns_with_needs(m) if constrained else self._turns(m)
            for moves in itertools.islice(
                turns, None if m + self.multiple == count else 10 + m // 10
            ):
                if (
                    self.count == count
                    and (plan := lp.turn(2 * moves, self.bound, count)) is not None
                ):
                    self._accept(plan)
                self.bound = max(self.bound, self._rounded(lp.bound))
                if self.count < count or self.bound > m or not self.effort.lasts:
                    break
            if self.count == count:
                stride = max(stride // 2, 1)

    def _rounded(self, machines: int) -> int:
        return -(machines // -self.multiple) * self.multiple

    def _accept(self, found: Integers) -> bool:
        used = np.cumsum(np.bincount(found) > 0, dtype=np.int64)
        assignment, count = used[found] - 1, self._rounded(int(used[-1]))
        better = count < self.count and self.packing.holds(assignment)
        if better:
            self.best, self.loads, self.count = assignment, None, count
        return better

    def _on_fullest(self, m: int) -> Integers:
        """The best assignment on its m fullest machines. The other jobs are at -1."""
        shares = np.column_stack(
            [
                self.sizes / self.packing.constraints.capacity,
                self.packing.amounts / self.packing.most,
            ]
        )
        fullness = np.bincount(self.best, shares.sum(axis=1))
        number = np.full(len(fullness), -1, np.int64)
        number[np.sort(np.argsort(-fullness, kind="stable")[:m])] = np.arange(m)
        return number[self.best]

    def _turns(self, m: int) -> Iterator[int]:
        """Look for a packing on m machines. Each item is the moves of a turn."""
        ones, endless, (sizes, *_, unit, _, _, _) = np.ones(m), np.full(m, np.inf), self.jobs
        scaled = Scaled(sizes, ones, endless, 0 * ones, endless, unit, 1.0, 1.0, True)
        found = complete(sizes, self._on_fullest(m), Fleet(m))
        fresh = complete(sizes, np.full_like(found, -1), Fleet(m))
        found = min(found, fresh, key=lambda start: scaled.finishes(start).max())
        self._accept(found)
        floor = self.room if unit else self.room * (1 - 4 * TOLERANCE)  # its sums drift
        local = LocalSearch(scaled, b"makespan", found, floor, self.effort.seed)
        local.go_straight()
        branch, exact = None, found.copy()
        if len(found) + m <= MOST_JOBS_TO_PROVE:
            branch = Branch(scaled, b"makespan", np.arange(-1, m - 1, dtype=np.int32), exact)
            branch.end_by(self.room)
        for turn in itertools.count():
            if branch is None and self.effort.gives_up(turn):
                self.gave_up = m + self.multiple == self.count
                return
            moves = self.effort.take_turn(m)
            if m > 1 and local.run(moves, floor) and scaled.finishes(found).max() <= self.room:
                self._accept(found)
            verdict = branch and branch.run(steps_for(moves, len(found)))
            if verdict is False:
                self.bound = m + self.multiple
            elif verdict and not self._accept(exact):
                branch = None
            yield moves

    def _turns_with_needs(self, m: int) -> Iterator[int]:
        capacity = self.packing.constraints.capacity
        for provable in (True, False):  # if a sum rounds the wrong way, again with some room
            blocks = blocks_within(self.packing, m, capacity if provable else capacity * (1 - 1e-9))
            start = in_blocks(blocks, self._on_fullest(m))
            place_greedily(blocks, start)
            targeted = TargetSearch(blocks, Target(), start, 0.0, self.effort)
            while True:
                if (
                    targeted.turn(0.0)
                    and not self._accept(targeted.found[blocks.block_of])
                    and provable
                ):
                    break
                if targeted.stalled or (targeted.exhausted and not provable):
                    self.gave_up = m + self.multiple == self.count
                    return
                if targeted.exhausted:
                    self.bound = m + self.multiple
                yield targeted.moves


def blocks_within(packing: Packing, machines: int, capacity: float) -> Blocks:
    """The jobs with their needs, and with the capacity as one more limit."""
    sizes = np.minimum(packing.problem.sizes, capacity)
    limits = np.tile(np.append(packing.most, capacity), (machines, 1))
    constraints = PlacementConstraints(
        needs=np.column_stack([packing.amounts, sizes]), limits=limits
    )
    return make_blocks(packing.problem._replace(fleet=Fleet(machines)), constraints)


def in_blocks(blocks: Blocks, assignment: Integers) -> Integers:
    """An assignment of jobs that are each a block, in the blocks' order."""
    ordered = np.empty_like(assignment)
    ordered[blocks.block_of] = assignment
    return ordered
