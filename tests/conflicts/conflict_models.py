"""Small problems of machines in conflict, and exact answers that share nothing with the family."""

from collections import Counter
from itertools import combinations, product

import numpy as np

from lptfast._solver.highs.program import Program


def random_pairs(rng, machines, density=0.6):
    return [pair for pair in combinations(range(machines), 2) if rng.random() < density]


def random_bipartite(rng, machines, density=0.6):
    sides = rng.random(machines) < 0.35
    return [(a, b) for a, b in random_pairs(rng, machines, density) if sides[a] != sides[b]]


def fits(jobs, machines, pairs, horizon):
    """The time-indexed model: a variable for each kind of job, machine and whole start."""
    kinds = Counter(tuple(job) for job in jobs if sum(job))
    if any(sum(job) > horizon for job in kinds) or not kinds:
        return not kinds and horizon >= 0
    program = Program()
    running = program.rows(machines * horizon, upper=1).reshape(machines, horizon)
    loading = program.rows(len(pairs) * horizon, upper=1).reshape(len(pairs), horizon)
    for (before, work, after), count in kinds.items():
        size, placed = before + work + after, program.rows(1, count, count)
        blocked = np.r_[:before, before + work : size].astype(int)
        for machine in range(machines):
            starts = np.arange(horizon - size + 1)[:, None]
            chosen = program.variables(len(starts), upper=1, whole=True)[:, None]
            program.enter(placed, chosen)
            program.enter(running[machine][starts + np.arange(size)], chosen)
            for rows, pair in zip(loading, pairs, strict=True):
                if machine in pair:
                    program.enter(rows[starts + blocked], chosen)
    status = program.solve().status
    assert status in ("Optimal", "Infeasible")
    return status == "Optimal"


def clashes(jobs, pairs, plan):
    """Whether two blocking phases overlap on neighbours, for whole numbers."""
    blocked = [set() for _ in plan.loads]
    for (before, work, after), machine, start in zip(
        jobs, plan.assignment, plan.start_times, strict=True
    ):
        ticks = [*range(before), *range(before + work, before + work + after)]
        blocked[machine].update(start + tick for tick in ticks)
    return any(blocked[a] & blocked[b] for a, b in pairs)


def most_independent(machines, pairs):
    choices = product((0, 1), repeat=machines)
    return max(sum(on) for on in choices if not any(on[a] and on[b] for a, b in pairs))
