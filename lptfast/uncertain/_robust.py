"""Bags for machines of which only the number is known."""

import numpy as np

from lptfast._kernel.arrays import INTEGER
from lptfast._lpt import run_lpt
from lptfast._model.checker import check_problem
from lptfast._model.problem import Problem, Sizes
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._model.terms import Terms
from lptfast._solver.base.zeros import spread_zeros
from lptfast.uncertain._bricks import brick_counts, brick_size
from lptfast.uncertain._constraints import BagConstraints


def robust_bags(sizes: Sizes, machines: int) -> Schedule:
    """Split jobs into a bag for each machine, before anything is known of the speeds.

    Parameters
    ----------
    sizes, machines
        As for `lptfast.lpt`.

    Returns
    -------
    Schedule
        Its machines are the bags. Whatever the speeds, `assign_bags` ends within its `guarantee`
        times the optimum that knows them and needs no bags. That factor is ``2 - 1 / machines``,
        by LPT's bags. Where all sizes other than 0 are equal, uneven bags make it at most 1.6.

    Examples
    --------
    >>> from lptfast import uncertain
    >>> bags = uncertain.robust_bags([1] * 45, 9)
    >>> bags.loads.tolist(), bags.guarantee
    ([8.0, 8.0, 6.0, 6.0, 4.0, 4.0, 4.0, 3.0, 2.0], 1.6)
    """
    problem = check_problem(sizes, machines)
    size = brick_size(problem.sizes)
    if size is not None:
        return with_units_of(sizes, _brick_bags(problem, size))
    constraints = BagConstraints(2 - 1 / problem.fleet.machines)
    return with_units_of(sizes, run_lpt(problem, threads=None)._with_terms(constraints=constraints))


def _brick_bags(problem: Problem, size: float) -> Schedule:
    """Each bag is a run of neighbouring jobs."""
    sizes, machines = problem.sizes, problem.fleet.machines
    bricks = sizes > 0
    counts, factor = brick_counts(int(np.count_nonzero(bricks)), machines)
    assignment = np.repeat(np.arange(machines, dtype=INTEGER), counts)
    if len(assignment) < len(sizes):
        of_bricks, assignment = assignment, np.empty(len(sizes), INTEGER)
        assignment[bricks] = of_bricks
        spread_zeros(problem, assignment)
    running = np.full(counts[0] + 1, size)  # a load is summed job by job, which rounds
    running[0] = 0
    loads = running.cumsum(out=running)[counts]
    return Schedule(
        (problem, assignment, loads), None, None, Terms(constraints=BagConstraints(factor))
    )
