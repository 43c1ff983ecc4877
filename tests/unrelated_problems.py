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
