"""Bags for jobs of one size, by the coins of Minařík and Sgall.

Give each machine a coin for each of the n jobs that the optimum puts on it. While c coins are left,
some machine has ceil(c / m) of them, and that is the cost of the next bag. If no bag has more than
r jobs for each coin of its cost, that machine can take it and end within r times the optimum. LPT
picks a machine that ends no later; charging that one instead leaves the same number of coins.
"""

from bisect import bisect_left

import numpy as np

from lptfast._kernel.arrays import INTEGER, Floats, Integers

_GLANCE = 64  # jobs, among which most input shows two sizes
_BITS = 30  # of a factor, after the point; with a cost below 2**31 their product fits int64


def brick_size(sizes: Floats) -> float | None:
    """The one size of all jobs that are not 0, if there is such a size."""
    for some in (sizes[:_GLANCE], sizes):
        size = float(some.max(initial=0))
        if some.min(initial=size) < size and ((some > 0) & (some < size)).any():
            return None
    return size or None


def bag_costs(jobs: int, machines: int) -> tuple[Integers, Integers]:
    """The different costs, falling, and how many bags have each. Bags beyond those stay empty."""
    costs, repeats = [], []
    coins, bags = jobs, machines
    while coins and bags:
        cost = -(-coins // machines)
        repeat = min(-((machines * (cost - 1) - coins) // cost), bags)
        costs.append(cost)
        repeats.append(repeat)
        coins -= repeat * cost
        bags -= repeat
    return np.array(costs, INTEGER), np.array(repeats, INTEGER)


def brick_counts(jobs: int, machines: int) -> tuple[Integers, float]:
    """The jobs in each bag, falling, at the least factor that has room for all; and that factor."""
    costs, repeats = bag_costs(jobs, machines)
    factors = range(2 << _BITS)
    factor = bisect_left(factors, jobs, key=lambda r: int((r * costs >> _BITS) @ repeats))
    each = factor * costs >> _BITS
    room, counts = np.repeat(each, repeats), np.zeros(machines, INTEGER)
    counts[: len(room)] = np.diff(np.minimum(room.cumsum(), jobs), prepend=0)
    return counts, float((counts[repeats.cumsum() - repeats] / costs).max())


def brick_factor(counts: Integers) -> float:
    """The factor that the coins prove for any bags with these numbers of jobs of one size."""
    costs = np.repeat(*bag_costs(int(counts.sum()), len(counts)))
    return float((np.sort(counts)[::-1][: len(costs)] / costs).max())
