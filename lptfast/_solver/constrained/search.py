"""`Search` under constraints."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Problem
from lptfast._model.scaled import Scaled, rescale
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target, make_blocks
from lptfast._solver.constrained.bounds import ConstrainedBounds
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.first import feasible_start
from lptfast._solver.constrained.target_search import Local, TargetSearch
from lptfast._solver.constrained.weighted import WeightedSearch
from lptfast._solver.search.turns import Search

_IDLE_TURNS_FOR_A_PLAIN_ONE = 3


class ConstrainedSearch(Search):
    """`best` is an assignment of the blocks that satisfies the constraints.

    A plain search, on the blocks without their constraints, takes some of the turns. Its bounds
    hold here too, and so do its schedules where they happen to satisfy the constraints.
    """

    local_search: Callable[..., Local] = WeightedSearch

    def __init__(
        self, jobs: Scaled, blocks: Blocks, target: Target, best: Integers, effort: Effort
    ) -> None:
        self.blocks, self.target = blocks, target
        self.bounds = ConstrainedBounds(jobs, blocks, target.objective)
        super().__init__(blocks.scaled, target.objective, best, effort)
        self._look_along_finishes()

    def _quick_bound(self) -> float:
        return self.bounds.bound

    def finishes_of(self, assignment: Integers) -> Floats:
        return self.blocks.finishes(assignment)

    def relaxed(self) -> Scaled:
        """A plain problem on the blocks, whose bounds hold here."""
        return self.scaled

    def of_jobs(self) -> Integers:
        return self.best[self.blocks.block_of]

    def turns(self) -> Iterator[bool]:
        blocks, sign = self.blocks, self.sign
        plain = Search(self.relaxed(), self.objective, self.best.copy(), self.effort)
        plain_turns = plain.turns()
        if blocks.are_plain and self.target.max_moves == np.inf:
            for better in plain_turns:
                self.tighten(plain.bound)
                yield better and self._accept(plain.best)
            return
        targeted = TargetSearch(
            blocks, self.target, self.best, sign * self.bound, self.effort, self.local_search
        )
        idle, next_look = 0, 1
        for turn in count(1):
            if self.effort.moves <= 0 or targeted.stalled:
                return
            better = targeted.turn(sign * self.bound) and self._accept(targeted.found)
            if targeted.exhausted:
                self.bound = self.value
            idle = 0 if better else idle + 1
            if idle == _IDLE_TURNS_FOR_A_PLAIN_ONE:
                idle = 0
                if not plain.proven and sign * plain.value > sign * self.bound:
                    better = self._plain_turn(plain, plain_turns, targeted)
            if turn == next_look:
                next_look += 1 + turn // 2 + len(self.best) // 2000
                self._look_along_finishes()
            yield better

    def _plain_turn(self, plain: Search, turns: Iterator[bool], targeted: TargetSearch) -> bool:
        usable = (
            next(turns, False)
            and self.blocks.is_feasible(plain.best)
            and self.blocks.spent(plain.best)[0] <= self.target.max_moves
        )
        self.tighten(plain.value if plain.proven and self.scaled.unit else plain.bound)
        if not (usable and self._accept(plain.best)):
            return False
        targeted.local.go_to(self.best)
        return True

    def _look_along_finishes(self) -> None:
        self.bounds.look_along(np.argsort(self.finishes, kind="stable"))
        if (zones := self.blocks.zones) is not None:
            means = zones.mean_finishes(self.finishes, self.scaled.speeds)
            self.bounds.look_along(zones.in_order(means))
        self.tighten(self.bounds.bound)


def begin_search(
    problem: Problem, constraints: PlacementConstraints, objective: str, effort: Effort
) -> Search:
    """The search for `solve`, with a first schedule."""
    blocks = make_blocks(problem, constraints)
    start = feasible_start(problem, constraints, blocks, effort)
    return ConstrainedSearch(rescale(problem), blocks, Target(objective), start, effort)
