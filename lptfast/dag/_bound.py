"""A lower bound on the makespan of a graph, and whether it proves a schedule best.

As everywhere, bounds work on the durations of a `Scaled`: whole numbers, where there are such.
"""

import math
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.bounds import quick_bound, real_bound
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import Scaled, rescale

_CELLS = 1_500_000  # pairs of a stretch of time and a job that the interval bound may look at


class Sequences(NamedTuple):
    """All of a schedule but its times."""

    edges: Integers
    assignment: Integers
    order: Integers  # by start, each job after those that it waits for

    def earliest_starts(self, sizes: Floats) -> Floats:
        """Each job starts once its machine is free and the jobs before it have ended."""
        before: list[list[int]] = [[] for _ in sizes]
        for first, second in self.edges.tolist():
            before[second].append(first)
        durations, machines = sizes.tolist(), self.assignment.tolist()
        starts, ends, free = [0.0] * len(sizes), [0.0] * len(sizes), dict[int, float]()
        for job in self.order.tolist():
            starts[job] = max([free.get(machines[job], 0.0), *(ends[j] for j in before[job])])
            ends[job] = free[machines[job]] = starts[job] + durations[job]
        return np.array(starts)


def lower_bound(scaled: Scaled, heads: Floats, tails: Floats) -> float:
    """The best of the critical path, the bounds without edges, and the interval bound.

    `heads` are the longest chains that end with each job, and `tails` those that begin with it.
    They and the result are in scaled time.
    """
    sizes, m = scaled.sizes, len(scaled.speeds)
    if len(sizes) <= m or not sizes.any():
        return float(heads.max(initial=0))
    bound = max(float(heads.max()), quick_bound(scaled, "makespan"))
    interval = _interval_bound(sizes, heads, tails, m, bound)
    if scaled.unit:  # its sums are exact, and no rounding of a quotient passes a whole number
        interval = math.ceil(interval / scaled.unit) * scaled.unit
    return max(bound, interval)


def settle(scaled: Scaled, bound: float, makespan: float, sequences: Sequences) -> float:
    """The real makespan if the scaled bound proves it best, and else that bound in real time."""
    latest = makespan * scaled.scale
    if scaled.scale != 1:  # real times are rounded sums, so the scaled one is only near this
        blur = (len(scaled.sizes) + 2) * 2.0**-52 * latest
        if latest + blur < bound + scaled.unit:
            latest = bound
        elif latest - blur <= bound:
            latest = (sequences.earliest_starts(scaled.sizes) + scaled.sizes).max()
    if scaled.meets("makespan", np.array([latest]), bound):
        return makespan
    return real_bound(scaled, "makespan", bound, makespan)


def margin(scaled: Scaled, makespan: float) -> float:
    """The least gain that counts, in scaled time."""
    return scaled.unit or max(scaled.tolerance("makespan") * makespan, 5e-324)


def scale_graph(problem: Problem) -> Scaled:
    """Machines beyond one a job are never used."""
    return rescale(
        problem._replace(fleet=Fleet(min(problem.fleet.machines, len(problem.sizes)) or 1))
    )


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
