"""The LP over counts: the fewest machines of one room that it cannot refute."""

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.problem import Fleet
from lptfast._model.scaled import Scaled
from lptfast._solver.lp.dive import Dive
from lptfast._solver.lp.grid import MOST_JOBS_A_MACHINE, PATIENCE, WORK_A_MOVE, Grid


class CountLp:
    """No packing takes fewer machines than `bound`."""

    def __init__(self, jobs: Scaled, room: float, bound: int, count: int, seed: int) -> None:
        self.bound, self.target, self.patience, self.dive = bound, 0, PATIENCE, None
        if room > 0 and len(jobs.sizes) <= MOST_JOBS_A_MACHINE * count:
            self.grid = grid = Grid(jobs.sizes, jobs.unit, room, covering=False)
            self.room = int(room / grid.step)
            self.dive = Dive(grid.kinds, 1, grid.width, False, seed) if grid.usable else None

    def turn(self, moves: int, bound: int, count: int) -> Integers | None:
        """Work for as long as this many moves take. It may give a packing on fewer than `count`.

        Where the grid is coarser than the sizes, that may not quite fit.
        """
        if self.dive is None or bound >= count:
            return None
        stuck = self.dive.dead_ends > self.patience and count > bound + 1
        if stuck or not bound <= self.target < count:
            # Whole machines may take one more than the LP's bound.
            self.patience += stuck
            self.target = self.target + 1 if stuck and self.target + 1 < count else bound
            self.dive.set_target([self.room], [self.target])
        verdict = self.dive.run(moves * WORK_A_MOVE)
        if verdict is False:
            worth, held = self.dive.proof()
            self.bound = -(worth // -max(int(held[self.room]), 1))
        if not verdict:
            return None
        m, plan = self.target, self.dive.plan()
        self.dive.set_target([self.room], [m])
        return self.grid.assignment(plan, np.zeros(m, np.int64), Fleet(m))
