"""Optima by trying every assignment, in exact arithmetic."""

import math
from fractions import Fraction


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
