"""Machines in conflict, for the benchmark of scale."""

import heapq
from bisect import bisect_right, insort
from functools import partial
from itertools import combinations

from lptfast import conflicts


def first_come_first_served(jobs, machines, pairs):
    """Each job goes to the machine that is free first, as soon as no neighbour blocks it."""
    near = [[] for _ in range(machines)]
    for one, other in pairs:
        near[one].append(other)
        near[other].append(one)
    free, blocks = [(0, j) for j in range(machines)], [[] for _ in range(machines)]
    for before, work, after in jobs.tolist():
        (start, j), size, tried = free[0], before + work + after, None
        while start != tried:
            tried = start
            for begin, end in (0, before), (size - after, size):
                for spans in (blocks[other] for other in near[j]):  # of (end, begin)
                    at = bisect_right(spans, (start + begin, float("inf")))
                    if at < len(spans) and spans[at][1] < start + end:
                        start = spans[at][0] - begin
        insort(blocks[j], (start + before, start))
        insort(blocks[j], (start + size, start + size - after))
        heapq.heapreplace(free, (start + size, j))
    return max(free)[0]


def case(machines, pairs, rng, n):
    jobs = rng.integers([1, 10, 1], [11, 61, 11], (n, 3))
    search = partial(conflicts.schedule, jobs, machines, pairs)
    return search, partial(first_come_first_served, jobs, machines, pairs)


def ring(rng, n):
    m = n // 100 + 1
    return case(m, [(j, (j + 1) % m) for j in range(m)], rng, n)


CASES = {
    "conflicts.schedule, one loader": partial(case, 4, list(combinations(range(4), 2))),
    "conflicts.schedule, a ring": ring,
}
USUAL = dict.fromkeys(CASES, 1000)
