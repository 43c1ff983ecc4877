"""Evening out the loads of a packing, on a given number of machines."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.scaled import rescale
from lptfast._model.schedule import schedule_of
from lptfast._solver.base.capacity import Packing
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.zeros import spread_zeros
from lptfast._solver.constrained.blocks import Target
from lptfast._solver.constrained.search import ConstrainedSearch
from lptfast._solver.packing.search import blocks_within, in_blocks
from lptfast._solver.packing.swaps import level_by_swaps
from lptfast._solver.search.turns import Search


def level(packing: Packing, machines: int, seed: int) -> tuple[Integers, Floats] | None:
    """An assignment and its loads, if swaps from LPT's make those as even as can be, and fit."""
    problem = packing.on(machines)
    jobs = rescale(problem)
    if packing.constraints.needs is not None or not jobs.unit:
        return None
    # A job above the mean load of the other machines is best alone.
    alone, large = -1, jobs.sizes[:0]
    while len(large) > alone:
        alone = len(large)
        steps, others = (jobs.sizes.sum() - large.sum()) / jobs.unit, machines - alone
        low, high = jobs.unit * (steps // others), -jobs.unit * (steps // -others)
        large = jobs.sizes[jobs.sizes > high]
    assignment = spread_zeros(problem, run_lpt(problem)._assignment)
    level_by_swaps(jobs.sizes, assignment, machines, low, high, seed)
    loads = jobs.finishes(assignment)
    above = loads[loads > high]
    if not 0 < low <= loads.min() or len(above) != alone or above.sum() != large.sum():
        return None
    loads = loads if jobs.whole else schedule_of(problem, assignment)._loads
    return (assignment, loads) if loads.max() <= packing.constraints.capacity else None


def even_out(packing: Packing, best: Integers, machines: int, effort: Effort) -> Integers:
    """Lower the greatest load, and then raise the least. No machine stays empty without need."""
    problem, needs = packing.on(machines), packing.constraints.needs
    jobs, sizes = rescale(problem), problem.sizes
    free = True if needs is None else needs.sum(axis=1) == 0

    def improve(search: Search, best: Integers) -> Integers:
        for _ in search.improvements():
            # Sums that round can pass the capacity by a hair.
            if packing.holds(found := spread_zeros(problem, search.of_jobs(), free)):
                best = found
        return best

    def within(capacity: float, objective: str, best: Integers) -> Search:
        blocks = blocks_within(packing, machines, capacity)
        return ConstrainedSearch(jobs, blocks, Target(objective), in_blocks(blocks, best), effort)

    greedy = spread_zeros(problem, run_lpt(problem).assignment.copy(), free)
    best = _fill_empty(sizes, spread_zeros(problem, best, free), machines)
    if packing.holds(greedy) and jobs.finishes(greedy).max() <= jobs.finishes(best).max():
        best = greedy
    if effort.lasts:
        with effort.holding_back(0.3):
            if needs is None:
                best = improve(Search(jobs, "makespan", best.copy(), effort), best)
            else:
                best = improve(within(packing.constraints.capacity, "makespan", best), best)
    if effort.lasts:
        best = improve(within(float(np.bincount(best, sizes).max()), "max_min", best), best)
    return _fill_empty(sizes, best, machines)


def _fill_empty(sizes: Floats, assignment: Integers, machines: int) -> Integers:
    """Each empty machine gets one of the largest jobs that are not the largest on theirs."""
    empty = np.flatnonzero(np.bincount(assignment, minlength=machines) == 0)
    if len(empty):
        falling = np.argsort(-sizes, kind="stable")
        spare = np.delete(falling, np.unique(assignment[falling], return_index=True)[1])
        assignment[spare[: len(empty)]] = empty[: len(spare)]
    return assignment
