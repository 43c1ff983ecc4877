"""The turns that the local search, the branch and bound and the bounds take."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.bounds import quick_bound, real_bound
from lptfast._model.scaled import Scaled, earliest_of, latest_of, relative_gap, value_of
from lptfast._model.schedule import Schedule
from lptfast._solver.base.bin_bounds import packing_bounds
from lptfast._solver.base.effort import STEPS_A_MOVE, Effort
from lptfast._solver.lp.times import TimeLp
from lptfast._solver.search.branch import Branch, link_identical
from lptfast._solver.search.local_search import LocalSearch

MOST_JOBS_TO_PROVE = 20_000  # with more, only the quick bounds are worth their time
_MOVES_TO_PROBE = 250  # an eighth of a turn
_TURNS_BEFORE_LP = 3
_MOST_LP_TURNS = 8  # for one of the searches


class Search:
    """Improves the assignment `best` in place, and raises `bound`. Both are in scaled units."""

    def __init__(self, scaled: Scaled, objective: str, best: Integers, effort: Effort) -> None:
        self.scaled, self.objective, self.best, self.effort = scaled, objective, best, effort
        self.sign = -1 if objective == "max_min" else 1  # from a value to a cost
        self.finishes = self.finishes_of(best)
        self.bound = self._quick_bound()
        self.improved = False
        if len(scaled.speeds) == 1 or not self.value_can_vary():
            self.bound = self.value

    @property
    def value(self) -> float:
        return value_of(self.objective, self.finishes)

    @property
    def proven(self) -> bool:
        return self.scaled.meets(self.objective, self.finishes, self.bound)

    def value_can_vary(self) -> bool:
        """Whether it matters at all where the jobs go."""
        return bool(np.count_nonzero(self.scaled.sizes))

    def finishes_of(self, assignment: Integers) -> Floats:
        return self.scaled.finishes(assignment)

    def of_jobs(self) -> Integers:
        """A copy of the best assignment, with a machine for each job."""
        return self.best.copy()

    def with_bound(self, schedule: Schedule) -> Schedule:
        """A schedule that is as good as `best`, with what is proven of it."""
        bound = schedule.value
        if not self.proven:
            bound = real_bound(self.scaled, self.objective, self.bound, bound)
        return Schedule(schedule._parts, None, bound, schedule._terms)

    def tighten(self, bound: float) -> None:
        """Take another bound, if it is better."""
        self.bound = self.sign * max(self.sign * self.bound, self.sign * bound)

    def improvements(self, tolerance: float = 0.0) -> Iterator[None]:
        """Search until a limit is reached, pausing after each turn that improves `best`."""
        if self._goes_on(tolerance):
            for better in self.turns():
                if better:
                    yield
                if not self._goes_on(tolerance):
                    return

    def finish(self) -> None:
        """The same, without the pauses."""
        for _ in self.improvements():
            pass

    def turns(self) -> Iterator[bool]:
        """Works a little for each item, which says whether `best` improved, while moves last."""
        scaled, objective, effort, sign = self.scaled, self.objective, self.effort, self.sign
        provable = len(scaled.sizes) + len(scaled.speeds) <= MOST_JOBS_TO_PROVE
        found, branch, optimum = self.best.copy(), None, None
        if provable:
            identical = identical_before(np.array(scaled[1:5]))
            branch = Branch(scaled, objective.encode(), identical, found)
            optimum = self._probe(branch)
            if optimum is not None and self.proven:
                yield False
        if provable and objective == "makespan" and scaled.one_speed:
            for bound in packing_bounds(scaled, self.bound, self.value):
                self.tighten(bound)
                yield False

        local = LocalSearch(scaled, objective.encode(), found, sign * self.bound, effort.seed)
        if optimum is not None:
            local.stop_at(optimum)
        lps: list[TimeLp] = []
        idle_turns, few = 0, len(found) <= 3.5 * len(scaled.speeds)
        for number in count():
            if effort.moves <= 0 or (not provable and effort.gives_up(idle_turns)):
                return
            turn = effort.take_turn(len(scaled.speeds))
            better = local.run(turn, sign * self.bound) and self._accept(found)
            if branch is not None and better and optimum is not None:
                self._probe(branch)
            if branch is not None and not better:
                if idle_turns == 0:
                    branch.beat(earliest_of(self.finishes), latest_of(self.finishes))
                verdict = branch.run(steps_for(turn, len(found)))
                if verdict:
                    better = self._accept(found)
                    local.restart()
                elif verdict is not None:
                    self.bound = self.value
            if provable and number == _TURNS_BEFORE_LP and not self.proven:
                lps = self._open_lps()
            # With few jobs a machine it is the LP that mostly gets there first.
            if few and any(lp.promising for lp in lps):
                slices = min(number // 2, _MOST_LP_TURNS)
            else:
                slices = idle_turns % 2
            for _ in range(slices if lps else 0):
                if effort.moves > 0 and self._goes_on(0) and self._lp_turn(lps):
                    better, found[:] = True, self.best
                    local.restart()
            idle_turns = 0 if better else idle_turns + 1
            yield better

    def _probe(self, branch: Branch) -> float | None:
        """The least cost, if a few steps find it. Where `best` has that cost, it is proven.

        That spares a small problem the local search's turns in vain.
        """
        if self.effort.moves < _MOVES_TO_PROBE:
            return None
        earliest, latest = earliest_of(self.finishes), latest_of(self.finishes)
        optimum = branch.least_cost(earliest, latest, steps_for(_MOVES_TO_PROBE, len(self.best)))
        if optimum == self.sign * self.value:
            self.bound = self.value
        return optimum

    def _quick_bound(self) -> float:
        return quick_bound(self.scaled, self.objective)

    def _goes_on(self, tolerance: float) -> bool:
        if self.proven or not self.effort.has_time:
            return False
        latest = latest_of(self.finishes)
        return (
            tolerance == 0
            or relative_gap(self.objective, self.value, self.bound, latest) > tolerance
        )

    def _accept(self, found: Integers) -> bool:
        """Take an assignment if sums made afresh confirm that it is better."""
        finishes = self.finishes_of(found)
        value = value_of(self.objective, finishes)
        if self.sign * value >= self.sign * self.value:
            return False
        self.best[:], self.finishes, self.improved = found, finishes, True
        return True

    def _open_lps(self) -> list[TimeLp]:
        """One for each end of the finish times that the objective depends on."""
        scaled, seed, lps = self.scaled, self.effort.seed, []
        counted = scaled.max_jobs.min() < len(self.best)
        limited = counted or scaled.max_size.min() < scaled.sizes.max()
        may_dive = not limited and self.objective != "spread"  # of which a dive knows nothing
        for end, sign in (("makespan", 1), ("max_min", -1)):
            if self.objective in (end, "spread"):
                bound = self.bound if self.objective == end else quick_bound(scaled, end)
                cost = sign * value_of(end, self.finishes)
                lps.append(TimeLp(scaled, sign < 0, sign * bound, cost, seed, may_dive))
        return lps

    def _lp_turn(self, lps: list[TimeLp]) -> bool:
        better = False
        for lp in (lp for lp in lps if lp.dive is not None):
            found = lp.turn(self.effort.take_turn(0), float((lp.sign * self.finishes).max()))
            better |= found is not None and self._accept(found)
        self.tighten(self.sign * min(sum(lp.bound for lp in lps), self.sign * self.value))
        return better


def steps_for(moves: int, jobs: int) -> int:
    """A branch and bound's share of a turn. With many jobs it seldom finishes, and gets less."""
    return moves * STEPS_A_MOVE // (1 + jobs // 60) + 1


def identical_before(traits: Floats) -> NDArray[np.int32]:
    """For each machine (a column), the last one before it that is the same in every way, or -1."""
    identical = np.empty(traits.shape[1], np.int32)
    link_identical(np.ascontiguousarray(traits, float), np.lexsort(traits), identical)
    return identical
