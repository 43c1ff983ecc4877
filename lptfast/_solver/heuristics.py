"""Three classical rules for identical machines."""

import numpy as np

from lptfast._model.checker import check_problem
from lptfast._model.problem import Fleet, Sizes
from lptfast._model.schedule import Schedule, schedule_of
from lptfast._model.terms import Terms
from lptfast._solver.best_fit import best_fit
from lptfast._solver.capacity import CapacityRules, check_packing, fewest_machines
from lptfast._solver.differencing import karmarkar_karp as difference
from lptfast._solver.multifit import multifit as bisect_first_fit
from lptfast._solver.packing import BISECTIONS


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


def pack(sizes: Sizes, capacity: float) -> Schedule:
    """Best fit decreasing: few machines, none with a load above `capacity`.

    The schedule's `value` is the number of machines, and its `lower_bound`, `gap` and `optimal`
    speak of that number.

    Raises
    ------
    InfeasibleError
        If a job is larger than the capacity.

    Examples
    --------
    >>> import lptfast
    >>> packing = lptfast.pack([5, 7, 3, 4, 1], 10)
    >>> packing.groups(), packing.lower_bound
    ([[1, 2], [0, 3, 4]], 2.0)
    """
    problem, capacity = check_packing(sizes, capacity, quick=True)
    assignment = np.empty(len(problem.sizes), np.int64)
    problem = problem._replace(fleet=Fleet(best_fit(problem.sizes, capacity, assignment)))
    bound = fewest_machines(problem, capacity)
    return schedule_of(problem, assignment, Terms("machines", rules=CapacityRules(capacity)), bound)
