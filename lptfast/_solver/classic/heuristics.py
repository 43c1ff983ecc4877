"""Two classical rules for identical machines."""

import numpy as np

from lptfast._model.checker import check_problem
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule, schedule_of
from lptfast._solver.base.bin_bounds import BISECTIONS
from lptfast._solver.classic.differencing import karmarkar_karp as difference
from lptfast._solver.classic.multifit import multifit as bisect_first_fit


def multifit(sizes: Sizes, machines: int) -> Schedule:
    """Bisect for the least capacity at which first fit decreasing needs only these machines.

    `sizes` and `machines` are as for `lpt`.

    Examples
    --------
    >>> import lptfast
    >>> lptfast.multifit([3, 3, 2, 2, 2], 2).groups()
    [[0, 1], [2, 3, 4]]
    """
    problem = check_problem(sizes, machines)
    n = len(problem.sizes)
    assignment = np.empty(n, np.int64)
    if n:
        bisect_first_fit(problem.sizes, min(problem.fleet.machines, n), BISECTIONS, assignment)
    return schedule_of(problem, assignment)


def karmarkar_karp(sizes: Sizes, machines: int, *, equal_counts: bool = False) -> Schedule:
    """The largest differencing method.

    `sizes` and `machines` are as for `lpt`. With `equal_counts`, the machines' numbers of jobs are
    within one of each other.

    Examples
    --------
    >>> import lptfast
    >>> lptfast.karmarkar_karp([8, 7, 6, 5, 4], 2).loads
    array([14., 16.])
    """
    problem = check_problem(sizes, machines)
    assignment = np.empty(len(problem.sizes), np.int64)
    if len(assignment):
        difference(problem.sizes, problem.fleet.machines, bool(equal_counts), assignment)
    return schedule_of(problem, assignment)
