"""The EPTAS of Berndt, Deppert, Jansen and Rohwedder: a bisection on a target for the makespan.

For each target it either proves that no schedule meets it, or finds one within 1 + epsilon of it.
"""

import math
from fractions import Fraction

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.bounds import quick_bound
from lptfast._model.checker import check_problem
from lptfast._model.numbers import read_count
from lptfast._model.problem import MAX_MACHINES, Fleet, Problem, Sizes
from lptfast._model.scaled import TOLERANCE, Scaled, rescale
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._solver.base.effort import Effort
from lptfast.schemes._configurations import Packer, UndecidedError, grid_for
from lptfast.schemes._constraints import certified_schedule, read_epsilon

_COARSEST, _FINEST = 4, 12  # as 1 / epsilon; on a coarser grid two huge jobs could share a machine
_CLOSE = 1e-2  # the bisection may end when its ends are this near, relatively


def eptas(
    sizes: Sizes,
    machines: int,
    *,
    epsilon: float = 1 / 6,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Split jobs over identical machines, within a factor 1 + epsilon of the least makespan.

    Parameters
    ----------
    sizes, machines
        As for `lptfast.lpt`.
    epsilon
        From 1/12 to 1. It is rounded down to one over a whole number, and to at most 1/4.
    time_limit, max_iterations, seed
        As for `lptfast.solve`.

    Returns
    -------
    Schedule
        Never worse than LPT's. Its makespan is at most `guarantee` times its `lower_bound`. That
        factor is above 1 + epsilon only if a limit was reached.

    Examples
    --------
    >>> from lptfast import schemes
    >>> schedule = schemes.eptas([3, 3, 2, 2, 2], 2, epsilon=1 / 8)
    >>> schedule.makespan, schedule.guarantee
    (6.0, 1.125)
    """
    effort = Effort(time_limit, max_iterations, seed)
    epsilon = read_epsilon(epsilon, 1 / _FINEST, f"1/{_FINEST}")
    problem = check_problem(sizes, read_count(machines, "machines", 1, MAX_MACHINES))
    q = max(math.ceil((1 - TOLERANCE) / epsilon), _COARSEST)
    scaled = rescale(problem)
    assignment, bound = _bisect(scaled, q, run_lpt(problem).assignment.copy(), effort)
    result = certified_schedule(
        problem, scaled, assignment, "makespan", bound, promise=1 + 1 / q, additive=False
    )
    return with_units_of(sizes, result)


def _bisect(scaled: Scaled, q: int, best: Integers, effort: Effort) -> tuple[Integers, float]:
    """The best schedule that was met, and a bound.

    No schedule ends before `low`, and the best ends within 1 + 1/q of `high`.
    """
    low, unit = quick_bound(scaled, "makespan"), scaled.unit
    if scaled.meets("makespan", finishes := scaled.finishes(best), low) or not effort.lasts:
        return best, low
    order = np.argsort(scaled.sizes, kind="stable")
    rising, packer = scaled.sizes[order], Packer(grid_for(q), effort)
    high = makespan = float(finishes.max())
    target = low = max(low, float(rising[-1]))  # the bound is mostly accepted, so it goes first
    while low <= target < high and effort.lasts:
        try:
            found = try_target(rising, len(finishes), packer, target)
        except UndecidedError:
            break
        if found is None:
            low = (target // unit + 1) * unit if unit else math.nextafter(target, math.inf)
        else:
            if (end := float(np.bincount(found, rising).max())) < makespan:
                best[order], makespan = found, end
            high = min(target, makespan)
        if high <= low * (1 + _CLOSE) and makespan <= low * (1 + 1 / q):
            break
        target = low + ((high - low) / 2 // unit * unit if unit else (high - low) / 2)
    return best, low


def try_target(rising: Floats, machines: int, packer: Packer, target: float) -> Integers | None:
    """An assignment within 1 + epsilon of the target, or None if no schedule meets the target.

    The target is at least the largest job and the mean load.
    """
    grid = packer.grid
    edges = [_float_below(Fraction(target) * edge / grid.whole) for edge in grid.edges]
    cuts = np.searchsorted(rising, edges, side="right")
    first_medium, first_huge = cuts[0], cuts[-1]
    n_huge = int(len(rising) - first_huge)
    if n_huge > machines:
        return None
    assignment = np.full(len(rising), -1, np.int64)
    assignment[first_huge:] = np.arange(n_huge)
    medium = assignment[first_medium:first_huge]
    partners = _partners(rising[first_medium:first_huge], target - rising[first_huge:])
    medium[partners] = np.arange(len(partners))

    left = np.flatnonzero(medium < 0)
    counts = np.diff(np.searchsorted(left, cuts - first_medium))
    packed = packer.pack(counts, machines - n_huge)
    if packed is None:
        return None
    medium[left] = n_huge + packed

    # A small job starts no later than the mean load, so it ends within epsilon of the target.
    loads = np.bincount(assignment[first_medium:], rising[first_medium:], machines).astype(float)
    small = Problem(rising[:first_medium], None, Fleet(machines, initial_loads=loads))
    assignment[:first_medium] = run_lpt(small).assignment
    return assignment


def _partners(medium: Floats, rooms: Floats) -> Integers:
    """The largest free medium job for each of the falling rooms in turn, while one fits.

    A huge job leaves room for one medium job at most, so taking the largest loses nothing.
    """
    turns = np.arange(len(rooms))
    largest = np.searchsorted(medium, rooms, side="right") - 1
    picks: Integers = np.minimum.accumulate(largest + turns) - turns
    return picks[picks >= 0]


def _float_below(value: Fraction) -> float:
    """The largest float that is at most the value: a size is above both or neither."""
    near = float(value)
    return near if near <= value else math.nextafter(near, 0)
