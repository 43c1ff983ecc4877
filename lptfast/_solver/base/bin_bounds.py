"""Bin-packing arguments: why some jobs cannot fit on a given number of identical machines.

They work on whole numbers. Other sizes are rounded down first, which keeps every bound valid.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import Scaled

BISECTIONS = 16  # of the capacity, in MULTIFIT
_MOST_PARTS = 12


class Kinds(NamedTuple):
    """The distinct positive sizes, rising, as whole multiples of `step`; and how many have each."""

    sizes: Integers
    counts: Integers
    step: float


def count_kinds(sizes: Floats, step: float) -> Kinds:
    """`step` is a power of two or a whole number, so that dividing by it loses nothing."""
    with np.errstate(over="ignore"):  # NumPy 1.26 sees one where the step is subnormal
        whole = np.floor(sizes / step).astype(np.int64)
    distinct, counts = np.unique(whole[whole > 0], return_counts=True)
    return Kinds(distinct, counts.astype(np.int64), step)


def fine_step(total: float, parts: float) -> float:
    """A power of two that cuts `total` into between half of `parts` and `parts` steps."""
    return math.ldexp(1.0, max(math.frexp(total / parts)[1], -1074))


def machines_needed(kinds: Kinds, capacity: int) -> int:
    """A lower bound on the machines of this capacity that the jobs need, each of which fits.

    A dual feasible function maps sizes so that whatever fits one machine still does, and the
    mapped total then bounds the count. Here, for each threshold, a job that leaves less room than
    the threshold counts as a whole machine and a job below it as nothing (Martello and Toth's L2).
    The jobs between count as they are, or rounded down to whole parts of a machine (Fekete and
    Schepers).
    """
    sizes, counts, _ = kinds
    thresholds = np.append(sizes[2 * sizes <= capacity], (capacity + 1) // 2)
    first = np.searchsorted(sizes, thresholds)
    stop = np.searchsorted(sizes, capacity - thresholds, side="right")
    jobs_before = np.concatenate([[0], np.cumsum(counts)])
    alone = jobs_before[-1] - jobs_before[stop]

    parts = np.arange(1, _MOST_PARTS + 1)[:, None]
    worth = np.vstack([sizes, ((parts + 1) * sizes - 1) // max(capacity, 1)])
    full = np.vstack([max(capacity, 1), parts])
    before = np.hstack([np.zeros_like(full), np.cumsum(worth * counts, axis=1)])
    return int((alone - (before[:, stop] - before[:, first]) // -full).max())


def packing_bounds(scaled: Scaled, bound: float, makespan: float) -> Iterator[float]:
    """Ever better lower bounds on the makespan, for machines of one speed."""
    m = len(scaled.speeds)
    jobs = np.concatenate([scaled.sizes, scaled.initial_loads])  # as if those could move
    step = scaled.unit if not scaled.initial_loads.any() else min(scaled.unit, 1.0)
    kinds = count_kinds(jobs, step or fine_step(float(jobs.sum()), 2.0**52))
    low = max(math.floor(bound / kinds.step), _cardinality_bound(kinds, m))
    high = math.ceil(makespan / kinds.step)
    probe = low  # which is the likeliest answer
    for _ in range(20):
        yield low * kinds.step
        if low >= high:
            return
        if machines_needed(kinds, probe) > m:
            low = probe + 1
        else:
            high = probe
        probe = (low + high) // 2


def _cardinality_bound(kinds: Kinds, m: int) -> int:
    """Of the qm + r largest jobs, the r machines that have most of them have r(q + 1) or more."""
    totals = np.concatenate([[0], np.cumsum(np.repeat(kinds.sizes, kinds.counts)[::-1])])
    taken = np.arange(1, len(totals))
    q, r = np.divmod(taken - 1, m)
    shared = totals[taken] - totals[taken - (r + 1) * (q + 1)]
    return int((-(shared // -(r + 1))).max(initial=0))
