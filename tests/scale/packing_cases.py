"""`pack` at scale, beside the plain rules that a user would write."""

from bisect import bisect_left, insort
from functools import partial

import numpy as np

import lptfast


def best_fit(sizes, capacity, max_jobs=np.inf):
    """The machines of best fit decreasing."""
    rooms, count = [], 0  # the room and the number of jobs of each machine with a place left
    for size in sorted(sizes.tolist(), reverse=True):
        place = bisect_left(rooms, (size, 0))
        count += place == len(rooms)
        room, jobs = rooms.pop(place) if place < len(rooms) else (capacity, 0)
        if jobs + 1 < max_jobs:
            insort(rooms, (room - size, jobs + 1))
    return count


def first_fit(sizes, capacity, needs, limits, max_jobs=np.inf):
    """The machines of first fit, by falling sum of shares."""
    amounts = np.column_stack([sizes, needs, np.ones(len(sizes))])
    most = np.array([capacity, *np.broadcast_to(limits, amounts.shape[1] - 2), max_jobs], float)
    order = np.argsort(-(amounts / most)[:, :-1].sum(axis=1).round(9), kind="stable")
    rooms, count = np.tile(most[:, None], len(sizes)), 0
    for job in amounts[order]:
        machine = (rooms[:, : count + 1] >= job[:, None]).all(axis=0).argmax()
        rooms[:, machine] -= job
        count = max(count, machine + 1)
    return int(count)


def case_of(sizes, capacity, multiple_of=None, **constraints):
    def rule():
        count = (first_fit if "needs" in constraints else best_fit)(sizes, capacity, **constraints)
        return count + -count % (multiple_of or 1)

    return partial(lptfast.pack, sizes, capacity, multiple_of=multiple_of, **constraints), rule


def two_resources(rng, n, **more):
    return case_of(rng.integers(1, 30, n), 48, needs=rng.integers(1, 120, n), limits=192, **more)


def correlated(rng, n, slope):
    sizes = rng.integers(10, 500, n)
    needs = 255 + slope * (sizes - 255) + rng.integers(0, 100, n)
    return case_of(sizes, 1000, needs=needs, limits=1200)


CASES = {
    "pack, whole sizes": lambda rng, n: case_of(rng.integers(810, 2000, n), 4096),
    "pack, unrounded sizes": lambda rng, n: case_of(rng.uniform(20, 100, n), 150),
    "pack, max_jobs": lambda rng, n: case_of(rng.integers(50, 2000, n), 4096, max_jobs=4),
    "pack, multiple_of": lambda rng, n: case_of(rng.integers(810, 2000, n), 4096, multiple_of=8),
    "pack, two resources": two_resources,
    "pack, two resources and max_jobs": partial(two_resources, max_jobs=4),
    "pack, two resources and multiple_of": partial(two_resources, multiple_of=8),
    "pack, correlated needs": partial(correlated, slope=1),
    "pack, anti-correlated needs": partial(correlated, slope=-1),
    "pack, one scarce resource": lambda rng, n: case_of(
        rng.integers(10, 500, n), 1500, needs=rng.integers(100, 500, n), limits=1000
    ),
    "pack, small jobs with three resources": lambda rng, n: case_of(
        rng.random(n), 20, needs=rng.random((n, 2)), limits=20
    ),
}
USUAL = dict.fromkeys(CASES, 1000)
