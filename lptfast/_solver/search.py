"""The turns that the local search, the branch and bound and the bounds take."""

import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._model.bounds import quick_bound
from lptfast._model.problem import Problem
from lptfast._model.scaled import Scaled, relative_gap, rescale, value_of
from lptfast._solver.branch import Branch
from lptfast._solver.configuration_lp import lp_bounds
from lptfast._solver.highs import UnavailableError, seconds_to_start
from lptfast._solver.local_search import LocalSearch
from lptfast._solver.packing import packing_bounds

# A turn of each search takes about a millisecond. Turns are counted in work, never in time, so
# that the clock decides only when to stop.
_MOVES_A_TURN = 2000
_STEPS_A_MOVE = 60
_MOST_JOBS_TO_PROVE = 20_000  # with more, only the quick bounds are worth their time
_IDLE_TURNS_BEFORE_LP = 8


class Search:
    """Improves the assignment `best` in place, and raises `bound`. Both are in scaled units."""

    def __init__(
        self,
        problem: Problem,
        objective: str,
        best: Integers,
        seed: int,
        deadline: float,
        use_lp: bool,
    ) -> None:
        self.scaled = scaled = rescale(problem)
        self.objective, self.seed, self.deadline, self.use_lp = objective, seed, deadline, use_lp
        self.best = best
        self.finishes = scaled.finishes(best)
        self.bound = quick_bound(scaled, objective)
        self.improved = False
        if len(scaled.speeds) == 1 or not scaled.sizes.any():  # all schedules are alike
            self.bound = self.value

    @property
    def value(self) -> float:
        return value_of(self.objective, self.finishes)

    @property
    def proven(self) -> bool:
        return self.scaled.meets(self.objective, self.finishes, self.bound)

    def improvements(self, moves: float, tolerance: float) -> Iterator[None]:
        """Search until a limit is reached, pausing after each turn that improves `best`."""
        if not self._goes_on(tolerance):
            return
        scaled, objective = self.scaled, self.objective
        provable = len(scaled.sizes) + len(scaled.speeds) <= _MOST_JOBS_TO_PROVE
        if provable and objective == "makespan" and scaled.one_speed:
            for bound in packing_bounds(scaled, self.bound, self.value):
                self.bound = max(self.bound, bound)
                if not self._goes_on(tolerance):
                    return

        sign = -1 if objective == "max_min" else 1
        found = self.best.copy()
        local = LocalSearch(scaled, objective.encode(), found, sign * self.bound, self.seed)
        branch = Branch(scaled, objective.encode(), _twins(scaled), found) if provable else None
        lp: Iterator[float | None] = iter(())
        if provable and self.use_lp and objective == "makespan":
            lp = lp_bounds(scaled, self.best, lambda: self.bound, self.deadline)
        idle_turns, lp_credit = 0, 0.0
        while moves > 0 and self._goes_on(tolerance):
            began = time.perf_counter()
            turn = int(min(moves, _MOVES_A_TURN + len(scaled.speeds) // 8))
            moves -= turn
            better = local.run(turn, sign * self.bound) and self._accept(found)
            if branch is not None and not better:
                if idle_turns == 0:
                    branch.beat(self.finishes.min(), self.finishes.max())
                verdict = branch.run(turn * _STEPS_A_MOVE)
                if verdict:
                    better = self._accept(found)
                    local.restart()
                elif verdict is not None:
                    self.bound = self.value
            idle_turns = 0 if better else idle_turns + 1
            if better:
                yield
            elif idle_turns >= _IDLE_TURNS_BEFORE_LP:
                lp_credit = self._lp_turn(lp, lp_credit + time.perf_counter() - began)

    def _goes_on(self, tolerance: float) -> bool:
        if self.proven or time.perf_counter() >= self.deadline:
            return False
        latest = float(self.finishes.max())
        return (
            tolerance == 0
            or relative_gap(self.objective, self.value, self.bound, latest) > tolerance
        )

    def _accept(self, found: Integers) -> bool:
        """Take an assignment if sums made afresh confirm that it is better."""
        finishes = self.scaled.finishes(found)
        value = value_of(self.objective, finishes)
        if value <= self.value if self.objective == "max_min" else value >= self.value:
            return False
        self.best[:], self.finishes, self.improved = found, finishes, True
        return True

    def _lp_turn(self, lp: Iterator[float | None], credit: float) -> float:
        """Give the LP as much time as the searches have had; return what is left of that."""
        began = time.perf_counter()
        if credit <= 0 or began + seconds_to_start() > self.deadline:
            return credit
        try:
            bound = next(lp, None)
        except UnavailableError:  # which ends the generator, so the searches go on alone
            bound = None
        if bound is None:
            return 0.0
        self.bound = max(self.bound, min(bound, self.value))
        return credit - (time.perf_counter() - began)


def _twins(scaled: Scaled) -> NDArray[np.int32]:
    """For each machine, the last one before it that is the same in every way, or -1."""
    traits = np.stack(scaled[1:5])
    order = np.lexsort(traits)
    same = (traits[:, order[1:]] == traits[:, order[:-1]]).all(axis=0)
    twins = np.full(len(order), -1, np.int32)
    twins[order[1:][same]] = order[:-1][same]
    return twins
