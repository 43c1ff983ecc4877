"""Unrelated machines, for the benchmark of scale."""

from functools import partial

import numpy as np
from unrelated_problems import TABLES

from lptfast import unrelated


def plain_rules(times):
    """The better of each job on its fastest machine, and the longest first where it ends first."""
    shortest, loads = times.min(axis=1), np.zeros(times.shape[1])
    for row in times[np.argsort(-shortest, kind="stable")]:
        ends = loads + row
        machine = ends.argmin()
        loads[machine] = ends[machine]
    return min(loads.max(), np.bincount(times.argmin(axis=1), shortest).max())


def case(name, machines, rng, n):
    times = TABLES[name](rng, n, machines(n))
    return partial(unrelated.schedule, times), partial(plain_rules, times)


CASES = {
    "unrelated.schedule, few machines": partial(case, "unrounded, nearly related", lambda n: 8),
    "unrelated.schedule, many machines": partial(case, "unrounded, 1 to 100", lambda n: n // 2),
}
USUAL = dict(zip(CASES, (1000, 40), strict=True))
