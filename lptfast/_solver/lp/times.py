"""The LP over time: the least makespan, or the greatest earliest finish, that it cannot refute."""

from bisect import bisect_left

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.problem import Fleet
from lptfast._model.scaled import Scaled
from lptfast._solver.lp.dive import Dive
from lptfast._solver.lp.grid import MOST_JOBS_A_MACHINE, PATIENCE, WORK_A_MOVE, Grid

_MOST_CLASSES = 32


class TimeLp:
    """Works with costs: times, negated to cover. `bound` is one that no schedule beats.

    Its target is the bound, as each proof then tells how far to go on, and the basis stays valid.
    """

    def __init__(
        self, scaled: Scaled, covering: bool, bound: float, cost: float, seed: int, may_dive: bool
    ) -> None:
        self.bound, self.sign, self.may_dive, self.dive = (
            bound,
            -1 if covering else 1,
            may_dive,
            None,
        )
        m = len(scaled.speeds)
        traits, self.classes, counts = np.unique(
            scaled.speeds + 1j * scaled.initial_loads, return_inverse=True, return_counts=True
        )
        speeds, loads, self.counts = traits.real[:, None], traits.imag[:, None], counts
        most = float((max(abs(bound), abs(cost)) * speeds - loads).max())
        if len(scaled.sizes) > MOST_JOBS_A_MACHINE * m or len(counts) > _MOST_CLASSES or most <= 0:
            return
        self.grid = grid = Grid(scaled.sizes, scaled.unit, most, covering)
        self.fleet = Fleet(m, scaled.speeds, None, scaled.initial_loads)
        self.times = (loads + grid.step * np.arange(grid.width)) / speeds  # of each class and room
        costs = np.unique(self.sign * self.times)
        costs = costs[max(np.searchsorted(costs, bound, side="right") - 1, 0) :]
        self.costs = costs[: np.searchsorted(costs, cost) + 1].tolist()  # at which a room changes
        self.lowest = self.target = 0
        self.patience = PATIENCE
        if grid.usable and bound < cost:
            self.dive = Dive(grid.kinds, len(counts), grid.width, covering, seed)
            self._set_target(0)

    @property
    def settled(self) -> bool:
        """Whether the bound is as high as it will get."""
        return self.dive is None or self.dive.diving or self.target > self.lowest

    @property
    def promising(self) -> bool:
        """Whether it may yet raise the bound, or dive to a schedule that meets it."""
        return self.dive is not None and (self.grid.is_exact or not self.settled)

    def turn(self, moves: int, cost: float) -> Integers | None:
        """Work for as long as this many moves take. It may give an assignment that beats `cost`."""
        dive = self.dive
        if dive is None:
            return None
        reached = bisect_left(self.costs, cost)
        if self.target >= reached:
            self._set_target(self.lowest if self.lowest < reached else None)
            return None
        verdict = dive.run(moves * WORK_A_MOVE)
        if (verdict or dive.diving) and not self.may_dive:
            self.dive = None
        elif verdict:
            found = self.grid.assignment(dive.plan(), self.classes, self.fleet)
            self._set_target(self.lowest if self.target > self.lowest else None)
            return found
        elif verdict is False:
            worth, held = dive.proof()
            self.lowest = bisect_left(
                range(len(self.costs) - 1), True, self.target + 1,
                key=lambda i: bool(held[self._rooms(i)] @ self.counts >= worth),
            )  # fmt: skip
            self.bound = max(self.bound, self.costs[min(self.lowest, len(self.costs) - 1)])
            self._set_target(self.lowest if self.lowest < reached else None)
        elif dive.dead_ends > self.patience and reached > self.lowest + 1:
            # Whole machines may need more than the LP's bound.
            easier = self.target + 1 + (reached - self.target) // 4
            self.patience *= 1 + (easier >= reached)
            self._set_target(easier if easier < reached else self.lowest)
        return None

    def _rooms(self, index: int) -> list[int]:
        time, last = self.sign * self.costs[index], self.grid.width - 1
        if self.sign < 0:
            return [min(int(row.searchsorted(time)), last) for row in self.times]
        return [max(int(row.searchsorted(time, side="right")) - 1, 0) for row in self.times]

    def _set_target(self, index: int | None) -> None:
        if index is None or index >= len(self.costs) - 1 or self.dive is None:
            self.dive = None
        else:
            self.target = index
            self.dive.set_target(self._rooms(index), self.counts.tolist())
