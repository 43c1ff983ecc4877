"""Optima by trying every assignment, in exact arithmetic."""

import math
from fractions import Fraction
from itertools import permutations


def all_finishes(sizes, machines, speeds=None, max_size=None, initial_loads=None, max_jobs=None):
    """The finish times of every feasible schedule, each distinct list at least once."""

    def each(value, default):
        value = default if value is None else value
        return list(value) if isinstance(value, list | tuple) else [value] * machines

    speeds, max_size, max_jobs = each(speeds, 1), each(max_size, math.inf), each(max_jobs, math.inf)
    # Doubles have powers of two for denominators, so the largest makes them all integers.
    scale = max(Fraction(value).denominator for value in [*sizes, *each(initial_loads, 0)])
    loads = tuple(int(Fraction(load) * scale) for load in each(initial_loads, 0))
    states = {(loads, tuple(max_jobs))}
    for size in sizes:
        work = int(Fraction(size) * scale)
        states = {
            (
                (*loads[:j], loads[j] + work, *loads[j + 1 :]),
                (*room[:j], room[j] - 1, *room[j + 1 :]),
            )
            for loads, room in states
            for j in range(machines)
            if size <= max_size[j] and room[j] > 0
        }
    rates = [1 / (Fraction(speed) * scale) for speed in speeds]
    return [
        [load * rate for load, rate in zip(loads, rates, strict=True)]
        for loads in {loads for loads, _ in states}
    ]


def best_makespan(**problem):
    """The optimum, rounded once, or None if there is no schedule."""
    finishes = all_finishes(**problem)
    return float(min(map(max, finishes))) if finishes else None


def best_with_edges(durations, edges, m):
    """The best of all orders, each job starting as early as it can."""

    def best(ends, free):
        if len(ends) == len(durations):
            return max(ends.values(), default=0)
        found = []
        for job in set(range(len(durations))) - set(ends):
            before = [a for a, b in edges if b == job]
            if all(a in ends for a in before):
                end = max([free[0], *(ends[a] for a in before)]) + durations[job]
                found.append(best(ends | {job: end}, sorted([end, *free[1:]])))
        return min(found)

    return best({}, [0] * m)


def best_behind_a_gate(durations, m, g):
    """The best of all orders, each job in the first slot with a machine and a start to spare."""

    def makespan(order):
        free, starts = [0] * m, []
        for duration in order:
            start = max([min(free), *starts[-1:]])
            starts.append(start + (starts.count(start) == g))
            free[free.index(min(free))] = starts[-1] + duration
        return max(free)

    return min(map(makespan, set(permutations(durations))))
