"""Bin-packing arguments: why some jobs cannot fit on a given number of identical machines.

They work on whole numbers. Other sizes are rounded down first, which keeps every bound valid.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import Scaled
from lptfast._solver.base.bin_counts import cardinality_bound, count_multiples, machines_needed

BISECTIONS = 16  # of the capacity, in MULTIFIT


class Kinds(NamedTuple):
    """The distinct positive sizes, rising, as whole multiples of `step`; and how many have each."""

    sizes: Integers
    counts: Integers
    step: float


def count_kinds(sizes: Floats, step: float) -> Kinds:
    """`step` is a power of two or a whole number, so that dividing by it loses nothing."""
    return Kinds(*count_multiples(np.sort(sizes), step), step)


def fine_step(total: float, parts: float) -> float:
    """A power of two that cuts `total` into between half of `parts` and `parts` steps."""
    return math.ldexp(1.0, max(math.frexp(total / parts)[1], -1074))


def packing_bounds(scaled: Scaled, bound: float, makespan: float) -> Iterator[float]:
    """Ever better lower bounds on the makespan, for machines of one speed."""
    m = len(scaled.speeds)
    jobs = np.concatenate([scaled.sizes, scaled.initial_loads])  # as if those could move
    step = scaled.unit if not np.count_nonzero(scaled.initial_loads) else min(scaled.unit, 1.0)
    kinds = count_kinds(jobs, step or fine_step(float(jobs.sum()), 2.0**52))
    low = max(math.floor(bound / kinds.step), cardinality_bound(kinds, m))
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
