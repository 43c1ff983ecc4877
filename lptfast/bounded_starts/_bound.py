"""Lower bounds on the makespan behind a gate."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.bounds import quick_bound
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import rescale


def start_bounds(sizes: Floats, g: int) -> Floats:
    """For each j: one of the j + 1 longest jobs starts in slot ``j // g`` or later, and ends so."""
    return np.arange(len(sizes)) // g + np.sort(sizes)[::-1]


def ramp_up_bounds(sizes: Floats, m: int, g: int) -> Integers:
    """With 1 to m machines in use, of which number i waits ``i // g`` slots for its first job."""
    k = np.arange(1, m + 1)
    return -((int(sizes.sum()) + np.cumsum((k - 1) // g)) // -k)


def lower_bound(problem: Problem, g: int) -> float:
    """The best of the load, start and ramp-up bounds."""
    sizes = problem.sizes
    if not len(sizes):
        return 0.0
    m = min(problem.fleet.machines, len(sizes))
    load = quick_bound(rescale(problem._replace(fleet=Fleet(m))), "makespan")
    return float(max(load, start_bounds(sizes, g).max(), ramp_up_bounds(sizes, m, g).min()))
