"""`solve`, against brute force."""

import itertools
import math
import pickle
import re
from collections import Counter

import numpy as np
import pytest
from brute_force import all_finishes
from constrained_problems import every_schedule
from families import planted
from hypothesis import given
from hypothesis import strategies as st
from strategies import POSITIVE, problems

import lptfast
from lptfast._model.checker import check_problem
from lptfast._model.scaled import rescale
from lptfast._solver.base.bin_bounds import count_kinds, packing_bounds
from lptfast._solver.base.bin_counts import cardinality_bound, machines_needed
from lptfast._solver.lp.times import TimeLp
from lptfast._solver.search import turns as search

OBJECTIVES = {
    "makespan": lambda finishes: min(map(max, finishes)),
    "max_min": lambda finishes: max(map(min, finishes)),
    "spread": lambda finishes: min(max(times) - min(times) for times in finishes),
}
INTEGERS = POSITIVE[:2]
ENDLESS = {"time_limit": None, "max_iterations": 10**6}


def assert_is_best(schedule, problem, objective):
    schedule.validate()
    optimum = float(OBJECTIVES[objective](all_finishes(**problem)))
    blur = 3e-12 * (schedule.makespan if objective == "spread" else optimum)
    assert abs(schedule.value - optimum) <= blur
    assert schedule.optimal
    assert (schedule.lower_bound, schedule.upper_bound) == (schedule.value,) * 2
    assert schedule.gap == 0


class Idle:
    """Stands in for the local search, so that the branch and bound does all the work."""

    def __init__(self, *_):
        pass

    def run(self, *_):
        return False

    def restart(self):
        pass

    def stop_at(self, _):
        pass


@pytest.mark.differential
@pytest.mark.parametrize("local_search", [search.LocalSearch, Idle])
@pytest.mark.parametrize("objective", OBJECTIVES)
@given(problem=problems(8, 3) | problems(7, 4, INTEGERS) | problems(9, 3, INTEGERS, speeds=False))
def test_small_problems_are_solved_and_proven(problem, objective, local_search):
    if not all_finishes(**problem):
        with pytest.raises(lptfast.InfeasibleError):
            lptfast.solve(**problem, objective=objective)
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "LocalSearch", local_search)
        assert_is_best(lptfast.solve(**problem, objective=objective, **ENDLESS), problem, objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("whole", [True, False])
def test_ten_random_jobs_with_every_limit(objective, whole):
    rng = np.random.default_rng(0)
    for _ in range(5):
        sizes = rng.integers(1, 100, 10) if whole else rng.uniform(1, 100, 10)
        problem = {
            "sizes": sizes.tolist(),
            "machines": 3,
            "speeds": rng.uniform(1, 3, 3).tolist(),
            "max_size": [100, 70, 50],
            "initial_loads": rng.integers(0, 40, 3).tolist(),
            "max_jobs": [10, 4, 3],
        }
        assert_is_best(lptfast.solve(**problem, objective=objective, **ENDLESS), problem, objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@given(problem=problems(7, 3))
def test_bounds_hold_before_any_search(problem, objective):
    if finishes := all_finishes(**problem):
        schedule = lptfast.solve(**problem, objective=objective, max_iterations=0)
        optimum = float(OBJECTIVES[objective](finishes))
        blur = 3e-12 * (schedule.makespan if objective == "spread" else optimum)
        assert schedule.lower_bound - blur <= optimum <= schedule.upper_bound + blur


@pytest.mark.differential
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("speeds", [None, [1, 1.5, 2]])
@pytest.mark.parametrize("whole", [True, False])
def test_the_probe_finds_the_optimum_and_changes_no_schedule(objective, speeds, whole, monkeypatch):
    rng, probe, costs = np.random.default_rng(0), search.Search._probe, []

    def watched(self, branch):
        costs.append(probe(self, branch))
        return costs[-1]

    for _ in range(8):
        sizes = rng.integers(1, 100, 7) if whole else rng.uniform(1, 100, 7)
        problem = {"sizes": sizes.tolist(), "machines": 3, "speeds": speeds}
        monkeypatch.setattr(search.Search, "_probe", lambda *_: None)
        expected = lptfast.solve(**problem, objective=objective, **ENDLESS)
        monkeypatch.setattr(search.Search, "_probe", watched)
        before = len(costs)
        schedule = lptfast.solve(**problem, objective=objective, **ENDLESS)
        assert_is_best(schedule, problem, objective)
        assert schedule.groups() == expected.groups()
        assert all(abs(cost) == pytest.approx(schedule.value) for cost in costs[before:])
    assert costs


@pytest.mark.differential
def test_the_packing_bounds_equal_their_definitions():
    rng = np.random.default_rng(0)
    for _ in range(300):
        capacity, m = rng.integers(1, 40, 2).tolist()
        jobs = sorted(rng.integers(1, capacity + 1, rng.integers(0, 15)).tolist(), reverse=True)
        kinds, needed = count_kinds(np.array(jobs, float), 1.0), []
        for least in [size for size in jobs if 2 * size <= capacity] + [(capacity + 1) // 2]:
            alone = sum(size > capacity - least for size in jobs)
            between = [size for size in jobs if least <= size <= capacity - least]
            needed.append(alone + math.ceil(sum(between) / capacity))
            for parts in range(1, 13):
                worth = sum(((parts + 1) * size - 1) // capacity for size in between)
                needed.append(alone + math.ceil(worth / parts))
        assert machines_needed(kinds, capacity) == max(needed)
        m = 1 + m % 5
        shares = [
            math.ceil(sum(jobs[: q * m + r][-r * (q + 1) :]) / r)
            for q, r in itertools.product(range(len(jobs)), range(1, m + 1))
            if q * m + r <= len(jobs)
        ]
        assert cardinality_bound(kinds, m) == max(shares, default=0)


def bounds_of(kind, problem):
    """What the packing bounds or the LP prove, in real time."""
    scaled = rescale(check_problem(**problem))
    best = lptfast.lpt(**problem).assignment
    bound = float((scaled.initial_loads / scaled.speeds).max())
    if kind == "packing":
        bound = max(bound, scaled.sizes.max())
        return scaled.real_time(max(packing_bounds(scaled, bound, scaled.finishes(best).max())))
    finishes, covering = scaled.finishes(best), kind == "covering lp"
    bound, cost = (-finishes.max(), -finishes.min()) if covering else (bound, finishes.max())
    lp = TimeLp(scaled, covering, bound, cost, 0, may_dive=False)
    while not lp.settled:
        lp.turn(2000, cost)
    return scaled.real_time(abs(lp.bound))


@pytest.mark.differential
@pytest.mark.parametrize("whole", [True, False])
def test_each_bound_is_safe_and_often_tight(whole):
    rng, tight = np.random.default_rng(1), Counter()
    for trial in range(30):
        sizes = rng.integers(20, 35, 7) if whole else rng.uniform(20, 35, 7)
        problem = {"sizes": sizes, "machines": 3}
        if trial % 2:
            problem["initial_loads"] = rng.integers(0, 20, 3)
        fleet = {"speeds": rng.integers(1, 4, 3)} if trial % 3 == 0 else {}
        for kind, more in (("packing", {}), ("lp", fleet), ("covering lp", fleet)):
            finishes, bound = every_schedule(**problem, **more)[1], bounds_of(kind, problem | more)
            share = bound / finishes.max(axis=1).min()
            if kind == "covering lp":
                share = finishes.min(axis=1).max() / bound
            assert share <= 1 + 1e-15
            tight[kind] += share >= 1 - 1e-3
    assert tight >= Counter({"packing": 8, "lp": 20, "covering lp": 20})


@pytest.mark.differential
@pytest.mark.parametrize("objective", ["makespan", "max_min"])
def test_the_lp_proves_what_the_searches_cannot(objective, monkeypatch):
    sizes = np.random.default_rng(0).integers(20, 150, 90)
    effort = {"objective": objective, "time_limit": None, "max_iterations": 200_000}
    schedule = lptfast.solve(sizes, 40, **effort)
    schedule.validate()
    assert schedule.optimal
    monkeypatch.setattr(search, "_TURNS_BEFORE_LP", -1)
    assert not lptfast.solve(sizes, 40, **effort).optimal


@pytest.mark.differential
@given(problem=problems(7, 3, least_machines=2) | problems(7, 4, INTEGERS, least_machines=2))
def test_the_lp_and_its_dives_alone_stay_within_the_optimum(problem):
    finishes = all_finishes(**problem)
    for objective, best in OBJECTIVES.items() if finishes else ():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(search, "LocalSearch", Idle)
            patch.setattr(search, "steps_for", lambda *_: 0)
            patch.setattr(search, "_TURNS_BEFORE_LP", 0)
            effort = {"time_limit": None, "max_iterations": 14_000}
            schedule = lptfast.solve(**problem, objective=objective, **effort)
        schedule.validate()
        optimum = float(best(finishes))
        blur = 3e-12 * (schedule.makespan if objective == "spread" else optimum)
        assert schedule.lower_bound - blur <= optimum <= schedule.upper_bound + blur


def test_the_lps_of_both_ends_prove_a_spread():
    effort = {"objective": "spread", "time_limit": None, "max_iterations": 200_000}
    drawn = (np.random.default_rng(seed).integers(1, 101, 50) for seed in range(8))
    assert sum(lptfast.solve(sizes, 20, **effort).optimal for sizes in drawn) >= 7


@pytest.mark.differential
@pytest.mark.parametrize("fleet", ["identical", "speeds", "max_jobs"])
def test_sweeps_close_the_gap_on_many_machines(fleet):
    rng = np.random.default_rng(0)
    sizes = rng.uniform(20, 100, 6000)
    limits = {"speeds": {"speeds": rng.uniform(1, 1.3, 2000)}, "max_jobs": {"max_jobs": 3}}
    schedule = lptfast.solve(
        sizes, 2000, **limits.get(fleet, {}), time_limit=None, max_iterations=50_000
    )
    schedule.validate()
    assert schedule.gap < 0.001


@pytest.mark.differential
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_planted_schedule_is_nearly_found(objective, limited):
    problem = planted(np.random.default_rng(0), 20, 10, limited)
    schedule = lptfast.solve(**problem, objective=objective, time_limit=None, max_iterations=50_000)
    schedule.validate()
    assert abs(schedule.value - (objective != "spread")) < 0.002


HARD = [(37 * i * i + 11 * i) % 9973 + 5000 for i in range(60)]


def test_iterations_give_one_answer_everywhere():
    def run(seed):
        schedule = lptfast.solve(HARD, 13, time_limit=None, max_iterations=30_000, seed=seed)
        return "".join(f"{machine:x}" for machine in schedule.assignment)

    assert run(0) == "6284c4a80aac1b01b5ac7469325bab90874337551590c238277842c46196"
    assert run(1) != run(0)


def test_the_callback_sees_each_improvement_and_can_stop():
    seen = []
    schedule = lptfast.solve(HARD, 13, time_limit=None, max_iterations=30_000, callback=seen.append)
    values = [step.makespan for step in seen]
    assert values[0] == lptfast.lpt(HARD, 13).makespan
    assert values == sorted(set(values), reverse=True)
    assert values[-1] == schedule.makespan < values[0]
    for step in seen:
        step.validate()
    stopped = lptfast.solve(HARD, 13, time_limit=None, callback=lambda s: s.makespan < values[0])
    assert stopped.makespan == values[1]


def test_it_stops_within_the_tolerance():
    greedy = lptfast.lpt(HARD, 13)
    loose = lptfast.solve(HARD, 13, time_limit=None, tolerance=greedy.gap * 1.01)
    assert loose.groups() == greedy.groups()
    assert 0 < lptfast.solve(HARD, 13, time_limit=None, tolerance=1e-3).gap <= 1e-3


def test_it_stops_at_the_deadline(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) / 1000)
    sizes = np.random.default_rng(0).random(100)
    assert not lptfast.solve(sizes, 10, time_limit=0.2).optimal
    assert 200 <= next(ticks) <= 206
    assert lptfast.solve(sizes, 10, time_limit=0).groups() == lptfast.lpt(sizes, 10).groups()


@pytest.mark.parametrize("time_limit", [0, 1])
def test_jobs_of_size_zero_are_spread_by_count(time_limit):
    def counts(sizes, **limits):
        return [len(g) for g in lptfast.solve(sizes, 3, time_limit=time_limit, **limits).groups()]

    assert counts([0] * 7) == [3, 2, 2]
    assert counts([9, 1, 1, 1] + [0] * 8) == [4, 4, 4]
    assert counts([5] + [0] * 8, max_jobs=[1, 9, 2]) == [1, 6, 2]


def test_other_objectives_are_reported_and_pickled():
    schedule = lptfast.solve(HARD, 13, objective="max_min", max_iterations=0)
    for copy in (schedule, pickle.loads(pickle.dumps(schedule))):
        assert (copy.objective, copy.value) == ("max_min", copy.finish_times.min())
        assert (copy.lower_bound, copy.upper_bound) == (copy.value, sum(HARD) // 13)
        assert copy.gap == copy.upper_bound / copy.value - 1
    spread = lptfast.solve([5, 3], 2, objective="spread")
    assert repr(spread) == "Schedule(jobs=2, machines=2, makespan=5, spread=2)"


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"objective": "best"}, ValueError, "objective is 'best', but must be one of 'makespan', "),
        ({"time_limit": -1}, ValueError, "time_limit is -1"),
        ({"time_limit": math.nan}, ValueError, "time_limit is nan"),
        ({"time_limit": "1s"}, TypeError, "time_limit is '1s'"),
        ({"max_iterations": 1.5}, ValueError, "max_iterations is 1.5"),
        ({"tolerance": -0.1}, ValueError, "tolerance is -0.1"),
        ({"seed": -1}, ValueError, "seed is -1"),
        ({"callback": 3}, TypeError, "callback is 3"),
        ({"speeds": [1, 0]}, ValueError, "speeds[1] is 0"),
    ],
)
def test_bad_arguments(change, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        lptfast.solve([1, 2], 2, **change)


@given(st.lists(st.floats(0, 1e300), max_size=6), st.sampled_from(list(OBJECTIVES)))
def test_identical_machines_take_any_magnitude(sizes, objective):
    problem = {"sizes": sizes, "machines": 3}
    assert_is_best(lptfast.solve(**problem, objective=objective, **ENDLESS), problem, objective)
