"""Makespans that no schedule beats. Machines that block at one time are an independent set."""

import heapq
from collections import Counter
from fractions import Fraction
from itertools import accumulate

import numpy as np

from lptfast.conflicts._graph import Graph, clique_sizes
from lptfast.conflicts._independent import Independent, balanced_bound, exclusive_jobs
from lptfast.conflicts._input import MOST_MACHINES
from lptfast.conflicts._ticks import Phases

_MOST_RATES = 8


def lower_bound(jobs: Phases, graph: Graph, independent: Independent) -> int:
    """The best of the bounds that hold for any jobs."""
    machines, most = len(graph), independent.most
    bounds = [
        balanced_bound(jobs, machines),
        _staggered_ends(jobs, machines, most),
        _shared_loaders(jobs, independent.groups),
        _shared_loaders(jobs, [(size, 1) for size in clique_sizes(graph)]),
    ]
    if len((exclusive := exclusive_jobs(jobs)).size):
        bounds.append(balanced_bound(exclusive, most))
    return max(bounds)


def _shared_loaders(jobs: Phases, groups: list[tuple[int, int]]) -> int:
    """In time T, a group of k machines of which a can block at once runs k T and blocks a T.

    So at any rate r, its jobs' min(blocking, r * size) add up to at most min(a, r k) T. The rates
    worth trying are the groups' a / k, and 1, which counts all blocking.
    """
    sizes, shapes = jobs.size, Counter(groups)
    if int(sizes.sum()) >= 2**62 // MOST_MACHINES:
        sizes = sizes.astype(object)
    blocking = sizes - jobs.work
    rates = [Fraction(most, size) for (size, most), _ in shapes.most_common(_MOST_RATES)]
    bound = 0
    for above, below in {rate.as_integer_ratio() for rate in rates} | {(1, 1)}:
        need = int(np.minimum(blocking * below, sizes * above).sum())
        room = sum(n * min(most * below, size * above) for (size, most), n in shapes.items())
        bound = max(bound, -(-need // room))
    return bound


def _staggered_ends(jobs: Phases, machines: int, most: int) -> int:
    """Machines queue for their first phase, and so, seen backwards, for their last.

    The k that are used wait at least as long in all as the k shortest phases do, shortest first.
    """
    used, total = min(machines, len(jobs.size)), int(jobs.size.sum())
    waits = [0] * used
    for lengths in (heapq.nsmallest(used, each.tolist()) for each in (jobs.before, jobs.after)):
        starts = [0] * used
        for rank in range(most, used):
            starts[rank] = starts[rank - most] + lengths[rank - most]
        waits = [wait + start for wait, start in zip(waits, starts, strict=True)]
    return min(-(-(total + idle) // k) for k, idle in enumerate(accumulate(waits), 1))
