"""The additive scheme of Buchem, Rohwedder, Vredeveld and Wiese: the slot-MILP, and then swaps."""

import math
from typing import get_args

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._lpt import run_lpt
from lptfast._model.bounds import quick_bound
from lptfast._model.checker import check_problem
from lptfast._model.numbers import read_count
from lptfast._model.options import read_choice
from lptfast._model.problem import MAX_MACHINES, Sizes
from lptfast._model.scaled import TOLERANCE, Objective, Scaled, rescale, value_of
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._solver.base.effort import Effort
from lptfast.schemes._constraints import certified_schedule, read_epsilon
from lptfast.schemes._slots import Limits, solve_slots
from lptfast.schemes._swaps import swap_down

_FINEST = 0.001
# What HiGHS's figures may be off by, in largest jobs: its tolerance, and the entries that it drops.
_SLACK, _SLACK_A_JOB = 2e-6, 1e-9


def additive(
    sizes: Sizes,
    machines: int,
    *,
    epsilon: float = 0.1,
    objective: Objective = "makespan",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Split jobs over identical machines, within epsilon times the largest job of the optimum.

    Parameters
    ----------
    sizes, machines
        As for `lptfast.lpt`.
    epsilon
        From 0.001 to 1.
    objective
        "makespan", "max_min" or "spread", as for `lptfast.solve`.
    time_limit, max_iterations, seed
        As for `lptfast.solve`. Give a `time_limit`: HiGHS can be slow on a few dozen jobs.

    Returns
    -------
    Schedule
        Never worse than LPT's. Its `guarantee` is an amount, not a factor: the most by which its
        value can miss the optimum. That is epsilon times the largest job, or more at a limit.

    Raises
    ------
    ValueError
        If there is no limit, the program is needed, and machines times distinct sizes is above
        50,000. With a limit, the result is then LPT's.

    Examples
    --------
    >>> from lptfast import schemes
    >>> schedule = schemes.additive([30, 30, 20, 20, 20], 2, objective="max_min")
    >>> schedule.value, schedule.guarantee
    (60.0, 3.0)
    """
    effort = Effort(time_limit, max_iterations, seed)
    epsilon = read_epsilon(epsilon, _FINEST, str(_FINEST))
    read_choice(objective, "objective", get_args(Objective))
    problem = check_problem(sizes, read_count(machines, "machines", 1, MAX_MACHINES))
    scaled, best = rescale(problem), run_lpt(problem).assignment.copy()
    bound, finishes = quick_bound(scaled, objective), scaled.finishes(best)
    miss = abs(value_of(objective, finishes) - bound)
    close = miss < epsilon * scaled.sizes.max(initial=0) or scaled.meets(objective, finishes, bound)
    if not close and effort.lasts:
        best, bound = _improve(scaled, objective, epsilon, best, bound, effort)
    promise = epsilon * float(problem.sizes.max(initial=0))
    result = certified_schedule(
        problem, scaled, best, objective, bound, promise=promise, additive=True
    )
    return with_units_of(sizes, result)


def _improve(
    scaled: Scaled, objective: str, epsilon: float, best: Integers, bound: float, effort: Effort
) -> tuple[Integers, float]:
    """The better of this schedule and the scheme's, and the better bound."""
    sign, machines = -1 if objective == "max_min" else 1, len(scaled.speeds)

    def cost(assignment: Integers) -> float:
        return sign * value_of(objective, scaled.finishes(assignment))

    jobs = np.argsort(scaled.sizes, kind="stable")[np.count_nonzero(scaled.sizes == 0) :]
    largest = float(scaled.sizes[jobs[-1]])
    rising, slack = scaled.sizes[jobs] / largest, _SLACK + _SLACK_A_JOB * len(jobs)
    # A spread can lose a class's width at each end.
    count = math.ceil((1 + (objective == "spread")) * (1 - TOLERANCE) / epsilon)
    classes = np.unique(np.ceil(rising * count), return_inverse=True)[1]
    limits = Limits(
        floor=quick_bound(scaled, "max_min") / largest,
        ceiling=quick_bound(scaled, "makespan") / largest,
        cutoff=cost(best) / largest - epsilon + 2 * slack,  # if none is below, `best` will do
    )
    least, filled, loads = solve_slots(rising, classes, machines, objective, limits, effort)

    if filled is not None and loads is not None:
        if objective != "max_min":
            swap_down(rising, classes, filled, machines, loads.max() + slack)
        if objective != "makespan":
            swap_down(-rising, classes, filled, machines, slack - loads.min())
        found = best.copy()
        found[jobs] = filled
        best = min(best, found, key=cost)
    least = (least - slack) * largest
    if scaled.unit:
        least = float(np.ceil(least / scaled.unit)) * scaled.unit
    return best, sign * max(sign * bound, least) + 0.0
