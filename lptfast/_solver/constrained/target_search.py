"""The weighted search and the branch and bound, taking turns on one target."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target
from lptfast._solver.constrained.branch import ConstrainedBranch
from lptfast._solver.constrained.weighted import WeightedSearch
from lptfast._solver.constrained.zones import zone_kinds
from lptfast._solver.search.turns import identical_before, steps_for

_MOST_PAIRS_TO_PROVE = 50_000  # of a block and a machine, all of which each node looks at


class Local(Protocol):
    """A local search that is made and used as `WeightedSearch` is."""

    def go_to(self, assignment: Integers) -> None: ...
    def run(self, moves: int, floor: float) -> bool: ...


class TargetSearch:
    """Each turn may put a better assignment in `found`; `exhausted` says that there is no more."""

    def __init__(
        self,
        blocks: Blocks,
        target: Target,
        start: Integers,
        floor: float,
        effort: Effort,
        local: Callable[..., Local] = WeightedSearch,
    ) -> None:
        self.blocks, self.effort, self.exhausted = blocks, effort, False
        self.idle_turns = 0
        self.found = np.empty_like(start)
        self.local = local(blocks, target, start, self.found, floor, effort.seed)
        self.branch = make_branch(blocks, target, self.found)

    @property
    def stalled(self) -> bool:
        """Whether nothing else would end it: it has no limit, and is too large for a proof."""
        return self.branch is None and self.effort.gives_up(self.idle_turns)

    def turn(self, floor: float) -> bool:
        """Whether it found one. `floor` bounds the cost from below."""
        self.moves = moves = self.effort.take_turn(len(self.blocks.limits))
        if self.local.run(moves, floor):
            self.beat(self.found)
            self.idle_turns = 0
            return True
        self.idle_turns += 1
        if self.branch is None:
            return False
        verdict = self.branch.run(steps_for(moves, len(self.found)))
        if verdict:
            self.local.go_to(self.found.copy())
        self.exhausted = verdict is False
        return bool(verdict)

    def first(self, floor: float = 0.0) -> bool:
        """Take turns until one is found, or that is out of the question."""
        while self.effort.lasts and not (self.exhausted or self.stalled):
            if self.turn(floor):
                return True
        return False

    def beat(self, assignment: Integers) -> None:
        """Let the branch and bound look only for better than this."""
        if self.branch is not None:
            finishes = self.blocks.finishes(assignment)
            self.branch.beat(finishes.min(), finishes.max(), self.blocks.spent(assignment)[1])


def make_branch(blocks: Blocks, target: Target, found: Integers) -> ConstrainedBranch | None:
    """None for a problem that is too large."""
    m = len(blocks.limits)
    if len(found) * m > _MOST_PAIRS_TO_PROVE:
        return None
    is_home = np.bincount(blocks.homes.items, minlength=m) > 0
    traits = (
        blocks.scaled.speeds, blocks.scaled.initial_loads, blocks.reach, blocks.limits.T,
        np.where(is_home, np.arange(m), -1),
        *([] if blocks.zones is None else [zone_kinds(blocks.zones.of_machines)]),
        *map(blocks.allowed.row, np.unique(blocks.sets.items).tolist()),
    )  # fmt: skip
    return ConstrainedBranch(blocks, target, identical_before(np.vstack(traits)), found)
