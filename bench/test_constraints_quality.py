"""`solve` under constraints on planted schedules, and the jobs that `rebalance` moves."""

import time

import numpy as np
import pytest
from constrained_problems import drifted, planted_replicas, planted_with_constraints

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
JOINS = {  # what is drawn, the machines now, more arguments
    "1 joins 100, with 100,000 jobs": ({"n": 10**5, "m": 100, "drift": 0}, 101, {}),
    "the same, tolerance 0": ({"n": 10**5, "m": 100, "drift": 0}, 101, {"tolerance": 0}),
    "10 join 50, with 2,000 jobs": ({"n": 2000, "m": 50, "drift": 0}, 60, {}),
    "100 join 10,000, with 80,000 jobs": ({"n": 80_000, "m": 10**4, "drift": 0}, 10_100, {}),
    "100,000 on 1,000 drift by 0.1": ({"n": 10**5, "m": 1000, "drift": 0.1}, 1000, {}),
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


def timed(call, *arguments, **keywords):
    start = time.perf_counter()
    schedule = call(*arguments, **keywords)
    seconds = time.perf_counter() - start
    schedule.validate()
    return schedule, seconds


@pytest.mark.parametrize("equal", [True, False], ids=["equal", "unequal"])
@pytest.mark.parametrize("racks", [3, 5, 30])
def test_zones(record, rng, racks, equal):
    rows = []
    for _ in range(3):
        problem, _ = planted_replicas(rng, racks=racks, equal=equal)
        first = lptfast.solve(**problem, max_iterations=0)
        schedule, seconds = timed(lptfast.solve, **problem)
        blind = lptfast.solve(**problem | {"zones": [None] * 300}, max_iterations=0)
        repaired, more = timed(lptfast.rebalance, **problem, assignment=blind)
        excess = first.makespan - 1, schedule.makespan - 1
        rows.append([*excess, repaired.value, repaired.lower_bound, seconds, more])
    first, excess, moves, bound, seconds, more = np.array(rows).T
    cells = {
        "first schedule": f"{first.mean():.3%}",
        "1 s": f"{excess.mean():.4%}",
        "worst": f"{excess.max():.4%}",
        "longest solve": f"{seconds.max():.2f} s",
        "moves from a plan without zones": f"{moves.mean():,.0f}",
        "lower bound": f"{bound.mean():,.0f}",
        "longest rebalance": f"{more.max():.2f} s",
    }
    table = "3 replicas of 10,000 shards on 300 machines: above the planted optimum, of three"
    for column, text in cells.items():
        record(table, f"{racks} racks, {'equal' if equal else 'unequal'} replicas", column, text)


@pytest.mark.parametrize("equal", [True, False], ids=["equal", "unequal"])
@pytest.mark.parametrize("racks", [4, 5])
def test_zones_with_no_free_place(record, rng, racks, equal):
    rows = []
    for _ in range(3):
        problem, home = planted_replicas(rng, racks=racks, equal=equal)
        problem["max_jobs"] = np.bincount(home)
        first, took = timed(lptfast.solve, **problem, max_iterations=0)
        schedule, seconds = timed(lptfast.solve, **problem)
        rows.append([first.makespan - 1, took, schedule.makespan - 1, seconds])
    first, took, excess, seconds = np.array(rows).T
    cells = {
        "first schedule": f"{first.mean():.3%}",
        "its time": f"{took.mean():.2f} s",
        "1 s": f"{excess.mean():.4%}",
        "longest solve": f"{seconds.max():.2f} s",
    }
    table = "The same with no free place under `max_jobs`"
    for column, text in cells.items():
        record(table, f"{racks} racks, {'equal' if equal else 'unequal'} replicas", column, text)


@pytest.mark.parametrize("name", JOINS)
def test_spread(record, rng, name):
    drawn, m, more = JOINS[name]
    rows = []
    for _ in range(3):
        sizes, old = drifted(rng, **drawn)
        schedule, seconds = timed(lptfast.rebalance, sizes, old, m, objective="spread", **more)
        fresh = np.count_nonzero(lptfast.lpt(sizes, m).assignment != old)
        rows.append([schedule.value, schedule.lower_bound, fresh, seconds])
    table, (*moves, seconds) = "Moves for the spread in 1 s, mean of three", np.array(rows).T
    for column, counts in zip(("moves", "lower bound", "a fresh LPT"), moves, strict=True):
        record(table, name, column, f"{counts.mean():,.0f}")
    record(table, name, "longest call", f"{seconds.max():.2f} s")
