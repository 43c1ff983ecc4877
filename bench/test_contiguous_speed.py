"""`contiguous` on a million jobs, beside `np.sort` and the usual cut at equal running sums."""

import numpy as np
import pytest

import lptfast

JOBS = 10**6
SIZES = {
    "whole, 1 to 1,000": lambda rng: rng.integers(1, 1001, JOBS),
    "uniform": lambda rng: rng.random(JOBS),
    "log-normal": lambda rng: rng.lognormal(0, 1, JOBS),
    "Pareto, shape 1": lambda rng: rng.pareto(1, JOBS),
}


@pytest.mark.parametrize("machines", [8, 1000, 10_000])
@pytest.mark.parametrize("kind", [*SIZES, "log-normal, speeds 0.5 to 2"])
def test_speed(compare, record, rng, kind, machines):
    sizes, floats = SIZES[kind.partition(", speeds")[0]](rng), rng.random(JOBS)
    speeds = rng.uniform(0.5, 2, machines) if "speeds" in kind else None
    seconds, ratio = compare(
        lambda: lptfast.contiguous(sizes, machines, speeds=speeds), lambda: np.sort(floats), 7
    )
    table = "Contiguous: a million jobs, ms (and times `np.sort`)"
    record(table, kind, f"{machines:,} machines", f"{seconds * 1e3:.0f} ({ratio:.2f})")


@pytest.mark.parametrize(("jobs", "machines"), [(64, 8), (1000, 64), (100_000, 1000)])
def test_quality(record, rng, jobs, machines):
    over = []
    for sizes in rng.lognormal(0, 1, (20, jobs)):
        middles = sizes.cumsum() - sizes / 2
        loads = np.bincount((middles * machines / sizes.sum()).astype(np.int64), sizes)
        over.append(loads.max() / lptfast.contiguous(sizes, machines).makespan - 1)
    table = "Contiguous: cuts nearest to equal running sums, above the optimum"
    record(table, f"{jobs:,} jobs on {machines:,}", "mean", f"{np.mean(over):.1%}")
