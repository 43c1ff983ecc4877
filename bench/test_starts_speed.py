"""Bounded starts: speed, and the paper's experiments on generated days (its data is private)."""

import time

import numpy as np
import pytest

from lptfast import bounded_starts as bs


def day(rng):
    """Like the paper's: 200 rounds of half an hour to six hours, in slots of 15 minutes."""
    return rng.integers(2, 25, 200)


@pytest.mark.parametrize("longest", [100, 10**9])
def test_a_million_jobs(compare, record, rng, longest):
    durations, floats = rng.integers(1, longest, 10**6), rng.lognormal(size=10**6)
    _, ratio = compare(lambda: bs.schedule(durations, 1000, method="lpt"), lambda: np.sort(floats))
    record(
        "Bounded starts: a million jobs",
        f"durations to {longest:,}",
        "times `np.sort`",
        f"{ratio:.2f}",
    )


@pytest.mark.parametrize("g", [8, 4])
def test_fewest_machines(record, rng, g):
    times, proven = [], 0
    for _ in range(10):
        start = time.perf_counter()
        proven += bs.min_machines(day(rng), 56, g, time_limit=10).optimal
        times.append(time.perf_counter() - start)
    table = "Fewest machines for ten days, deadline 56"
    record(table, f"g = {g}", "proven", str(proven))
    record(table, f"g = {g}", "median s", f"{np.median(times):.2f}")
    record(table, f"g = {g}", "longest s", f"{max(times):.2f}")


@pytest.mark.parametrize("m", [5, 10, 13, 15, 20, 30, 50])
def test_rules_against_machines(record, rng, m):
    methods = ["lpt", "lspt", "lsm", "best"]
    days = [day(rng) for _ in range(100)]
    found = np.array(
        [[bs.schedule(d, m, method=method).makespan for method in methods] for d in days]
    )
    for method, ratios in zip(methods, (found / found[:, -1:]).T[:-1], strict=False):
        text = f"{ratios.mean():.3f} / {ratios.max():.3f}"
        record(
            "Makespan over that of the best rule, g = 1: mean / worst of 100 days",
            f"m = {m}",
            method,
            text,
        )


def test_characteristic_value_against_delays(record, rng):
    thetas, pairs = [0, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2], []
    for _ in range(4):
        durations = day(rng)
        plans = [
            bs.min_machines(durations, 56, 8, theta=theta, periods=8, time_limit=2)
            for theta in thetas
        ]
        needed = np.array([bs.simulate(plan, samples=200).mean() for plan in plans])
        scores = [[bs.characteristic_value(plan, theta, 8) for plan in plans] for theta in thetas]
        pairs.append(
            [
                [len(plan.loads) for plan in plans],
                needed,
                needed / needed.min(),
                *(np.array(s) / min(s) for s in scores),
            ]
        )
    machines, needed, relative, *scores = np.array(pairs).transpose(1, 0, 2)
    for i, theta in enumerate(thetas):
        table, row = "Plans for four days, and delays of up to 50% either way", f"θ = {theta:g}"
        record(table, row, "machines planned", f"{machines[:, i].mean():.1f}")
        record(table, row, "needed after delays", f"{needed[:, i].mean():.1f}")
        correlation = np.corrcoef(scores[i].ravel(), relative.ravel())[0, 1]
        record(
            table,
            row,
            "correlation of all plans' value at this θ with their need",
            f"{correlation:.2f}",
        )
