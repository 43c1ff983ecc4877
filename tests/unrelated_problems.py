"""Tables of times for the tests and the benchmarks. Each takes (rng, jobs, machines).

The first seven are the classes of Fanjul-Peyro and Ruiz (EJOR 207, 2010).
"""

from functools import partial

import numpy as np


def uniform(low, high, rng, n, m):
    return rng.integers(low, high + 1, (n, m)).astype(float)


def related(rng, n, m):
    """A size over a speed, give or take a fifth."""
    return rng.lognormal(size=(n, 1)) / rng.uniform(1, 4, m) * rng.uniform(0.8, 1.2, (n, m))


def three_kinds(rng, n, m):
    """Equal machines of three kinds. A third of the jobs cannot run on the first."""
    times = np.ceil(rng.lognormal(4, 0.7, (n, 1)) * rng.uniform(0.5, 1.5, (n, 3)) * [3, 2, 1])
    times[rng.random(n) < 1 / 3, 0] = np.inf
    return times[:, np.arange(m) % 3].copy()


TABLES = {
    "1 to 100": partial(uniform, 1, 100),
    "10 to 100": partial(uniform, 10, 100),
    "100 to 120": partial(uniform, 100, 120),
    "100 to 200": partial(uniform, 100, 200),
    "1,000 to 1,100": partial(uniform, 1000, 1100),
    "correlated by job": lambda rng, n, m: uniform(1, 100, rng, n, 1) + uniform(1, 20, rng, n, m),
    "correlated by machine": lambda rng, n, m: (
        uniform(1, 100, rng, 1, m) + uniform(1, 20, rng, n, m)
    ),
    "unrounded, 1 to 100": lambda rng, n, m: rng.uniform(1, 100, (n, m)),
    "unrounded, nearly related": related,
    "three kinds of machine": three_kinds,
}


def best_makespan(times, initial_loads, max_jobs):
    """By brute force, in float64; None if there is no schedule."""
    loads, free = np.array([initial_loads], float), np.array([max_jobs])
    for row in np.array(times, float):
        states, machines = np.nonzero((free > 0) & (row < np.inf))
        loads, free, each = loads[states], free[states], np.arange(len(states))
        loads[each, machines] += row[machines]
        free[each, machines] -= 1
    return float(loads.max(axis=1).min()) if len(loads) else None


def small_problem(rng, most_jobs=7):
    """Times, initial loads and places, from a `random.Random`: with ties, zeros and equal rows."""
    n, m = rng.randint(1, most_jobs), rng.randint(1, 4)
    low, high = rng.choice([(0, 3), (1, 30), (20, 26), (1, 1000)])
    barred, step = rng.choice([0, 0, 0.2, 0.5]), rng.choice([1, 1, 1, 6])
    times = [[step * rng.randint(low, high) for _ in range(m)] for _ in range(n)]
    times = [[np.inf if rng.random() < barred else time for time in row] for row in times]
    if rng.random() < 0.3:
        times = [rng.choice(times) for _ in range(n)]
    if rng.random() < 0.3:
        columns = [rng.randrange(m) for _ in range(m)]
        times = [[row[i] for i in columns] for row in times]
    loads = [rng.randint(0, high) for _ in range(m)] if rng.random() < 0.4 else [0] * m
    places = rng.choice([[n] * m, [-(-n // m)] * m, [rng.randint(0, n) for _ in range(m)]])
    return times, loads, places


def read_instance(path):
    """A file of Fanjul-Peyro and Ruiz: a header, and for each job pairs of machine and time."""
    n, m, _, _, *pairs = map(int, path.read_text().split())
    return np.array(pairs[1::2]).reshape(n, m)
