"""`solve` under constraints on planted schedules, and the jobs that `rebalance` moves."""

import time

import numpy as np
import pytest
from constrained_problems import drifted, planted_with_constraints

import lptfast

PLANTED = {
    "as described": {},
    "every job allowed on about 4 machines": {"choices": 4},
    "every job allowed on about 2 machines": {"choices": 2},
    "labels of 50 to keep apart": {"replicas": 50},
    "three resources, 99% used": {"memory": 0.99, "resources": 3},
}
DRIFTS = {  # what is drawn, the old fleet, the machines now, the seconds
    "256 jobs on 32 machines, σ = 0.2": ({}, {}, 32, 0.1),  # noqa: RUF001
    "the same, held to 8 each": ({}, {"max_jobs": 8}, 32, 0.1),
    "2,000 on 50, σ = 0.01": ({"n": 2000, "m": 50, "drift": 0.01}, {}, 50, 1),  # noqa: RUF001
    "the same, and 10 more machines": ({"n": 2000, "m": 50, "drift": 0.01}, {}, 60, 1),
    "100,000 on 1,000, σ = 0.1": ({"n": 10**5, "m": 1000, "drift": 0.1}, {}, 1000, 1),  # noqa: RUF001
}


@pytest.mark.parametrize("name", PLANTED)
def test_planted(record, rng, name):
    excess = []
    for _ in range(10):
        schedule = lptfast.solve(**planted_with_constraints(rng, **PLANTED[name]), time_limit=1)
        schedule.validate()
        excess.append(schedule.makespan - 1)
    table = (
        "2,000 jobs on 50 machines with all constraints: above the planted optimum in 1 s, of ten"
    )
    record(table, name, "mean", f"{np.mean(excess):.4%}")
    record(table, name, "worst", f"{max(excess):.4%}")


@pytest.mark.parametrize("name", DRIFTS)
def test_drift(record, rng, name):
    drawn, fleet, m, limit = DRIFTS[name]
    rows = []
    for _ in range(int(5 / limit)):
        sizes, old = drifted(rng, **drawn, **fleet)
        fresh, start = lptfast.lpt(sizes, m, **fleet), time.perf_counter()
        schedule = lptfast.rebalance(sizes, old, m, **fleet, time_limit=limit)
        seconds = time.perf_counter() - start
        assert schedule.makespan <= fresh.makespan * 1.01 * (1 + 1e-12)
        moved = np.array([schedule.value, schedule.lower_bound, (fresh.assignment != old).sum()])
        rows.append([*moved / len(sizes), seconds])
    ours, bound, fresh, seconds = np.array(rows).T
    cells = {
        "limit": f"{limit} s",
        "mean": f"{ours.mean():.2%}",
        "worst": f"{ours.max():.2%}",
        "lower bound": f"{bound.mean():.2%}",
        "a fresh LPT": f"{fresh.mean():.0%}",
        "longest call": f"{seconds.max():.3f} s",
    }
    for column, text in cells.items():
        record("Jobs that move after a drift", name, column, text)
