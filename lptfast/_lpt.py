"""The main call."""

import numpy as np

from lptfast._kernel.arrays import INTEGER
from lptfast._kernel.lpt_loop import assign
from lptfast._model.numbers import Numbers
from lptfast._model.problem import Problem, Sizes, check_problem, unplaceable
from lptfast._model.quick_check import plainly_fine
from lptfast._model.schedule import Schedule


def lpt(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
) -> Schedule:
    """Split jobs over machines by Longest Processing Time first.

    Parameters
    ----------
    sizes
        Non-negative finite numbers: an iterable, array, Series or CPU tensor, or a mapping of
        name to size. Read as float64 and never changed.
    machines
        How many. May be left out where an argument with one entry a machine tells.
    speeds
        One positive number a machine; 1 by default. A job takes ``size / speed``.
    max_size
        The largest job that a machine may take: one number for all, or one a machine.
    initial_loads
        Work that each machine already holds, in the unit of `sizes`.
    max_jobs
        The most jobs that a machine may get: one number for all, or one a machine.

    Returns
    -------
    Schedule

    Raises
    ------
    InfeasibleError
        If no schedule keeps `max_size` and `max_jobs`.
    ValueError, TypeError
        For bad input, naming the argument, the place and the value.

    Notes
    -----
    Jobs go largest first, equal sizes in input order. Each goes to the eligible machine with the
    least ``(load + size) / speed``, compared exactly; the lowest index wins a tie. The result is
    the same on every CPU, and equal to that of `lptfast.reference.lpt`.

    Examples
    --------
    >>> import lptfast
    >>> schedule = lptfast.lpt([8, 7, 6, 5, 4], speeds=[1, 2])
    >>> schedule.groups()
    [[1, 4], [0, 2, 3]]
    >>> schedule.makespan
    11.0
    """
    return run_lpt(
        check_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs, plainly_fine)
    )


def run_lpt(problem: Problem) -> Schedule:
    """LPT on checked input."""
    sizes, _, (machines, speeds, max_size, initial_loads, max_jobs) = problem
    assignment = np.empty(len(sizes), INTEGER)
    loads = np.zeros(machines)
    placed, _ = assign(sizes, speeds, max_size, initial_loads, max_jobs, assignment, loads)
    if placed < len(sizes):
        raise unplaceable(problem, placed)
    return Schedule(problem, assignment, loads)
