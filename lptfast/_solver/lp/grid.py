"""Jobs on the grid of whole numbers that the LP works on, and a dive's plan back in jobs."""

import math
from typing import TypeAlias

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.problem import Fleet, Problem
from lptfast._solver.base.bin_bounds import Kinds, count_kinds, fine_step

WORK_A_MOVE = 1500  # of the LP, for as long as a move of the local search takes
PATIENCE = 4  # dead ends of a dive, before it first tries an easier target
# Past these the LP is too slow, and with many jobs a machine it adds nothing to simpler bounds.
MOST_JOBS_A_MACHINE = 16
_MOST_KINDS = 400
_TABLE_CELLS = 1_500_000

Plan: TypeAlias = tuple[Integers, Integers, Integers]  # as `Dive.plan` gives it


class Grid:
    """Sizes rounded to the safe side: down to pack, and up to cover."""

    def __init__(self, sizes: Floats, unit: float, most: float, covering: bool) -> None:
        """`unit` divides all sizes, or is 0. No machine takes more than `most` work."""
        width = _TABLE_CELLS / min(max(len(sizes), 40), _MOST_KINDS)
        self.step = unit * math.ceil(most / width / unit) if unit else fine_step(most, width)
        self.is_exact = self.step == unit
        self.width = int(most / self.step) + 2
        with np.errstate(over="ignore"):
            steps = (np.ceil if covering else np.floor)(sizes / self.step)
        self.sizes, self.steps = sizes, steps.clip(covering & (sizes > 0), self.width)
        self.kinds: Kinds = count_kinds(self.steps, 1.0)
        self.usable = 0 < len(self.kinds.sizes) <= _MOST_KINDS

    def assignment(self, plan: Plan, classes: Integers, fleet: Fleet) -> Integers:
        """The jobs that a plan leaves out are added by LPT."""
        planned, order = plan[0], np.argsort(self.sizes, kind="stable")
        machines = np.full(len(planned) + 1, -1)  # the last stands for none
        for c in np.unique(planned):
            own = np.flatnonzero(planned == c)
            machines[own] = np.flatnonzero(classes == c)[: len(own)]
        return complete(self.sizes, machines[follow(plan, self.kinds, order)], fleet)


def follow(plan: Plan, kinds: Kinds, rising: Integers) -> Integers:
    """Each job's machine in a plan, or -1. Of each kind, the largest jobs are placed first."""
    _, wanted, machines = plan
    by_kind = np.argsort(wanted.astype(np.int16), kind="stable")
    ends = len(rising) - kinds.counts.sum() + np.cumsum(kinds.counts)
    counts = np.bincount(wanted, minlength=len(ends))
    places = np.repeat(ends + np.cumsum(counts) - counts, counts) - 1 - np.arange(len(wanted))
    assignment = np.full(len(rising), -1, np.int64)
    assignment[rising[places]] = machines[by_kind]
    return assignment


def complete(sizes: Floats, assignment: Integers, fleet: Fleet) -> Integers:
    """Place the jobs that are at -1 by LPT."""
    left = assignment < 0
    if left.any():
        loads = fleet.filled()[2] + np.bincount(assignment[~left], sizes[~left], fleet.machines)
        rest = Problem(sizes[left], None, fleet._replace(initial_loads=loads))
        assignment[left] = run_lpt(rest).assignment
    return assignment
