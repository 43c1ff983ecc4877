"""A lower bound on the makespan of a graph."""

import math

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.bounds import quick_bound
from lptfast._model.problem import Problem
from lptfast._model.scaled import ROUNDING, TOLERANCE, rescale

_CELLS = 1_500_000  # pairs of a stretch of time and a job that the interval bound may look at


def lower_bound(problem: Problem, heads: Floats, tails: Floats) -> float:
    """The best of the critical path, the bounds without edges, and the interval bound.

    `heads` are the longest chains that end with each job, and `tails` those that begin with it.
    """
    sizes, m = problem.sizes, problem.fleet.machines
    if len(sizes) <= m or not sizes.any():
        return float(heads.max(initial=0))
    scaled = rescale(problem)
    if scaled.unit:
        heads, tails = np.rint(heads * scaled.scale), np.rint(tails * scaled.scale)
    bound = max(float(heads.max()), quick_bound(scaled, "makespan"))
    interval = _interval_bound(scaled.sizes, heads, tails, m, bound)
    if scaled.unit:
        interval = math.ceil(interval * (1 - ROUNDING) / scaled.unit) * scaled.unit
    bound = max(bound, interval)
    return scaled.real_time(bound)


def settle(problem: Problem, bound: float, makespan: float) -> float:
    """The makespan if the bound proves it best, and else the bound."""
    return makespan if makespan - bound < margin(problem, makespan) else bound


def margin(problem: Problem, makespan: float) -> float:
    """The least gain that counts: 1 on whole numbers, whose sums are exact."""
    return 1.0 if rescale(problem).whole else max(TOLERANCE * makespan, 5e-324)


def _interval_bound(sizes: Floats, heads: Floats, tails: Floats, m: int, known: float) -> float:
    """Fernández and Bussell's bound.

    However a job is shifted, some of it must run after the first `a` and before the last `b` of
    the schedule's time. The machines need time for all that work.
    """
    count = min(math.isqrt(_CELLS // len(sizes)), 64)
    if count < 2:
        return 0.0

    def marks(times: Floats) -> Floats:
        """The earliest distinct times, and some of the others."""
        rising = np.sort(times)
        distinct = rising[np.diff(rising, prepend=-1) > 0]
        rest = distinct[count // 2 :]
        return np.concatenate([distinct[: count // 2], rest[:: 1 + 2 * len(rest) // count]])

    best, b = 0.0, marks(tails - sizes)[:, None]
    before_b = np.minimum(sizes, tails - b)
    for a in marks(heads - sizes).tolist():
        work = np.minimum(np.minimum(before_b, heads - a), known - a - b).clip(0).sum(axis=1)
        best = max(best, (a + b[:, 0] + work / m)[work > 0].max(initial=0))
    return float(best)
