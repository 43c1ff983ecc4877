"""Jobs of size 0, which change no finish time."""

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._lpt import run_lpt
from lptfast._model.problem import Fleet, Problem


def spread_zeros(
    problem: Problem, assignment: Integers, free: NDArray[np.bool_] | bool = True
) -> Integers:
    """Give each that is free to the machine with the fewest jobs that has a place left."""
    if np.count_nonzero(problem.sizes) == len(problem.sizes):
        return assignment
    zero = (problem.sizes == 0) & free
    if zero.any():
        machines, _, _, _, max_jobs = problem.fleet
        counts = np.bincount(assignment[~zero], minlength=machines).astype(float)
        room = None if max_jobs is None else max_jobs - counts
        by_count = Fleet(machines, initial_loads=counts, max_jobs=room)
        assignment[zero] = run_lpt(Problem(np.ones(zero.sum()), None, by_count)).assignment
    return assignment
