"""Schedules and bounds on unrelated machines, against brute force and the other solvers."""

import csv
import math
import random
import re
from itertools import repeat

import numpy as np
import pytest
from unrelated_problems import TABLES, best_makespan, read_instance, small_problem

import lptfast
from lptfast import InfeasibleError, unrelated
from lptfast._solver.base import effort
from lptfast.reference._unrelated import most_placed
from lptfast.unrelated import _prepare, _proving, _search
from lptfast.unrelated._auction import Auction


def counted(times, iterations, **options):
    plan = unrelated.schedule(times, time_limit=None, max_iterations=iterations, **options)
    plan.validate()
    return plan


@pytest.mark.differential
@pytest.mark.parametrize("seed", range(4))
def test_it_equals_brute_force(seed):
    rng, infeasible = random.Random(seed), 0
    for _ in range(60):
        times, loads, places = small_problem(rng)
        limits = {"initial_loads": loads, "max_jobs": places}
        if (best := best_makespan(times, loads, places)) is None:
            infeasible += 1
            with pytest.raises(InfeasibleError):
                counted(times, 0, **limits)
            continue
        plan, first = counted(times, None, **limits), counted(times, 0, **limits)
        assert (plan.makespan, plan.lower_bound, plan.optimal) == (best, best, True)
        assert first.lower_bound <= best <= first.makespan
    assert 3 < infeasible < 30


@pytest.mark.differential
@pytest.mark.parametrize("seed", range(3))
def test_unrounded_times_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    for spread in (0.001, 1, 3, 90):
        times = 10 ** rng.uniform(-spread, spread, (7, 3))
        for kind in (np.float64, np.float32)[: 1 + (spread < 30)]:
            best = best_makespan(times.astype(kind).tolist(), [0] * 3, [3] * 3)
            plan = counted(times.astype(kind), None, max_jobs=3)
            assert (plan.makespan, plan.optimal) == (pytest.approx(best, 1e-12, 0), True)


@pytest.mark.parametrize("seed", range(6))
def test_equal_columns_are_identical_machines(seed):
    rng = np.random.default_rng(seed)
    sizes, m = rng.integers(10, 60, 13), 3 + seed % 3
    plan = counted(np.repeat(sizes[:, None], m, axis=1), None)
    assert (plan.makespan, plan.optimal) == (lptfast.solve(sizes, m, time_limit=None).value, True)


def test_one_job_a_machine_is_the_bottleneck_assignment():
    rng = np.random.default_rng(0)
    times = rng.uniform(1, 9, (60, 60))
    plan = counted(times, 20_000, max_jobs=1)
    quicker = np.where(times < plan.makespan, times, np.inf).tolist()
    assert plan.optimal
    assert most_placed(quicker, [1] * 60) < 60


def test_nested_sets_of_machines_need_no_augmenting_path(monkeypatch):
    times = np.random.default_rng(0).uniform(1, 9, (60, 6))
    times[np.arange(6) > np.arange(60)[:, None] // 10] = np.inf
    monkeypatch.setattr("lptfast.unrelated._first.augment", lambda *_: 0)
    assert counted(times, 0, max_jobs=10).assignment.tolist() == [job // 10 for job in range(60)]


def test_times_that_no_good_schedule_uses_do_not_blur_the_proof():
    times = [[1e300, 2**50 + 1, 2**50], [math.pi * 1e20, 2**50 + 3, 2**50 + 1], [5, 1e300, 1]]
    for places in (None, 1):
        plan = counted(times, None, max_jobs=places)
        assert (plan.makespan, plan.optimal) == (2**50 + 1, True)
    trap = [[1, 2], [1, 1e300]]  # both greedy rules take the huge time
    plan = counted(trap, None, max_jobs=1)
    assert counted(trap, 0, max_jobs=1).makespan == 1e300
    assert (plan.makespan, plan.optimal) == (2, True)


def test_an_overflow_does_not_make_a_problem_infeasible():
    with pytest.raises(ValueError, match="overflows float64"):
        unrelated.schedule([[1e308]], initial_loads=[1e308])


def test_many_unrounded_times_on_one_machine_are_optimal():
    assert counted(np.random.default_rng(0).random((30_000, 1)), 0).optimal


@pytest.mark.differential
@pytest.mark.parametrize("places", [None, 21])
@pytest.mark.parametrize("name", TABLES)
def test_the_search_comes_near_its_bound(name, places):
    plan = counted(TABLES[name](np.random.default_rng(2), 200, 10), 20_000, max_jobs=places)
    assert plan.gap < 0.03


@pytest.mark.differential
def test_a_large_table_comes_near_its_bound():
    times = TABLES["correlated by machine"](np.random.default_rng(0), 30_000, 40)
    assert counted(times.astype(np.int32), 120_000).gap < 0.01


def test_it_stalls_where_it_tries_for_no_proof(monkeypatch):
    monkeypatch.setattr(effort, "_PATIENCE", 10)
    monkeypatch.setattr(_proving, "_MOST_PAIRS", 120)
    for jobs in (60, 61):  # too many pairs, and too many jobs
        assert not counted(np.random.default_rng(0).uniform(10, 11, (jobs, 7)), None).optimal


def test_a_round_of_pricing_that_the_clock_cuts_short_still_counts(monkeypatch):
    now, times = [0], TABLES["correlated by machine"](np.random.default_rng(0), 3000, 9)

    class Slow:
        def __init__(self, *arguments):
            self.auction = Auction(*arguments)

        def run(self, step):
            now[0] += 1
            self.auction.run(step)

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr("lptfast.unrelated._pricing.Auction", Slow)
    monkeypatch.setattr(_search, "improving", lambda *_: repeat(10**6))
    monkeypatch.setattr(_search, "proving", lambda *_: iter(()))
    plan = unrelated.schedule(times, time_limit=7, max_iterations=5000)
    assert plan.gap < 0.1 < counted(times, 0).gap


def test_the_search_leaves_time_for_a_turn_as_long_as_its_longest(monkeypatch):
    now = [0]

    def slow(*arguments):
        now[0] += 6
        return _prepare.shortlists(*arguments)

    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr(_search, "shortlists", slow)
    times = TABLES["10 to 100"](np.random.default_rng(0), 90, 9)
    plan = unrelated.schedule(times, time_limit=10, max_iterations=10**5)
    assert (now, plan.optimal) == ([6], False)


@pytest.mark.parametrize(
    ("times", "places", "message"),
    [
        ({"a": {"x": 1}, "b": {}}, None, "no machine can take times['b']"),
        ([[1], [None], [math.nan]], None, "no machine can take times[1], nor 1 more of the jobs"),
        ([[], []], None, "no machine can take times[0]"),
        ([[1, 1]] * 3, 1, "max_jobs allows only 2 of the 3 jobs in times"),
        (
            {"a": {"x": 1}, "b": {"y": 1}},
            {"x": 0},
            "times['a'] can run only on machine 'x', where max_jobs allows only 0",
        ),
        (
            {"a": {"x": 3, "y": 3}, "b": {"x": 2}, "c": {"y": 1}, "d": {"z": 1}},
            [1, 1, 5],
            "times['b'] and 2 more of the jobs can run only on machines 'x', 'y', where max_jobs "
            "allows only 2",
        ),
    ],
)
def test_an_infeasible_problem_says_why(times, places, message):
    with pytest.raises(InfeasibleError, match=re.escape(message)):
        unrelated.schedule(times, max_jobs=places)


def test_no_bound_is_above_a_published_optimum(public_data):
    folder = public_data / "unrelated"
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        plan = counted(read_instance(folder / row["file"]), 8000)
        assert plan.lower_bound <= int(row["optimum"]) <= plan.makespan, row["file"]
