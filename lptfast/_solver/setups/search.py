"""`Search` with set-ups."""

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.bounds import quick_bound
from lptfast._model.problem import Problem
from lptfast._model.scaled import Scaled, rescale
from lptfast._model.setups import Setups
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target, make_blocks, with_setups
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.first import feasible_start
from lptfast._solver.constrained.greedy import place_greedily
from lptfast._solver.constrained.search import ConstrainedSearch
from lptfast._solver.setups.annealing import Annealing
from lptfast._solver.setups.bounds import alone, copies_bound, relaxation
from lptfast._solver.setups.first import first_assignments

_CLOSE = 1e-3  # to the mean load, at which no other start is tried
_SURE_STARTS = 2  # the sweep and LPT on whole groups are tried whatever the time


class SetupSearch(ConstrainedSearch):
    """The bounds of the constraints leave set-ups out, and so hold here too."""

    local_search = Annealing

    def value_can_vary(self) -> bool:
        return True

    def relaxed(self) -> Scaled:
        return relaxation(self.blocks)

    def _quick_bound(self) -> float:
        _, speeds, _, loads, _, unit, *_ = self.scaled
        rounded = 1 if unit else 1 - ROUNDING * (1 + np.diff(self.blocks.setups_of.starts).max())
        longest = float(((loads + alone(self.blocks).max()) / speeds).min() * rounded)
        self.bounds.raise_latest(copies_bound(self.blocks, self.value))
        return max(self.bounds.bound, longest, quick_bound(self.relaxed(), "makespan"))


def begin_setup_search(
    problem: Problem, constraints: PlacementConstraints, setups: Setups, effort: Effort
) -> ConstrainedSearch:
    """The search for `solve`, with a first schedule."""
    n = len(problem.sizes)
    both = rescale(Problem(np.append(problem.sizes, setups.sizes), None, problem.fleet))
    jobs = both._replace(sizes=both.sizes[:n].copy())
    plain = make_blocks(problem, constraints, jobs)
    start = feasible_start(problem, constraints, plain, effort)
    blocks = with_setups(plain, setups._replace(sizes=both.sizes[n:]), both.unit)
    if not len(blocks.setup_sizes):  # all have size 0
        return ConstrainedSearch(jobs, plain, Target(), start, effort)
    return SetupSearch(jobs, blocks, Target(), _best_start(plain, blocks, start, effort), effort)


def _best_start(plain: Blocks, blocks: Blocks, best: Integers, effort: Effort) -> Integers:
    """Of those that are feasible once the blocks that do not fit have been placed greedily."""
    sizes, speeds, _, loads, *_ = blocks.scaled
    enough = (sizes.sum() + blocks.setup_sizes.sum() + loads.sum()) / speeds.sum() * (1 + _CLOSE)
    makespan = blocks.finishes(best).max()
    for tried, assignment in enumerate(first_assignments(blocks), 1):
        feasible = place_greedily(plain, assignment, evict=True)
        if feasible and (found := blocks.finishes(assignment).max()) < makespan:
            best, makespan = assignment, found
        if makespan <= enough or (tried >= _SURE_STARTS and not effort.has_time):
            break
    return best
