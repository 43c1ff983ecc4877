"""Start lists against brute force, and what the calls refuse."""

import pickle
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from periodic_problems import fits, optimum, small_race

import lptfast
from lptfast import periodic


def made(race, **options):
    plan = periodic.schedule(*race, **options)
    plan.validate()
    return plan


@pytest.mark.differential
def test_the_search_finds_the_optimum_and_the_bound_stays_below():
    for seed in range(80):
        race = small_race(seed)
        plan = made(race)
        assert plan.lower_bound <= optimum(*race) == plan.makespan, race


@pytest.mark.differential
def test_the_bound_is_exact_for_a_few_categories_of_one_resource():
    rng = np.random.default_rng(0)
    for n in [2, 3, 4] * 15:
        race = rng.integers(2, 9 - n, n).tolist(), [0] * n, rng.integers(1, 5, n).tolist(), 2
        assert made(race, method="first_fit").lower_bound == optimum(*race), race


@pytest.mark.parametrize(
    ("method", "kind", "ratio"),
    [
        ("first_fit", {"equal": True}, 3),
        ("first_fit", {"periods": [1]}, 2),
        ("busiest_resource", {"periods": [1]}, 1.83),
        ("powers_of_two", {"periods": [1, 2, 4], "machines": [1]}, 2),
    ],
)
def test_rules_keep_their_ratios(method, kind, ratio):
    for seed in range(50):
        race = small_race(seed, **kind)
        plan, best = made(race, method=method), optimum(*race)
        assert plan.lower_bound <= best <= plan.makespan <= ratio * best, race


def test_powers_of_two_stay_within_twice_the_bound_on_larger_races():
    rng = np.random.default_rng(0)
    for n in range(1, 40):
        race = rng.integers(0, 30, n), rng.integers(0, 4, n), 2 ** rng.integers(0, 7, n), 1
        plan = made(race, method="powers_of_two")
        assert plan.makespan <= 2 * plan.lower_bound


@pytest.mark.parametrize("method", ["first_fit", "busiest_resource"])
def test_greedy_rules_do_as_their_definitions_say(method):
    for seed in range(60):
        counts, resources, periods, machines = race = small_race(seed)
        waiting, placed, firsts = list(range(len(counts))), set(), {}
        while waiting:
            left = np.bincount(np.take(resources, waiting), np.take(counts, waiting))
            keys = [(-left[resources[j]], -counts[j], j) for j in waiting]
            j = waiting[0] if method == "first_fit" else min(keys)[2]
            waiting.remove(j)
            steps = periods[j] * np.arange(counts[j])
            firsts[j] = next(t for t in count() if fits(t + steps, resources[j], placed, machines))
            placed |= {(t, resources[j]) for t in firsts[j] + steps}
        expected = [(j, firsts[j], period) for j, period in enumerate(periods)]
        assert periodic.timetable(made(race, method=method)) == expected


def test_a_longer_period_lets_two_categories_interleave():
    race = [10, 10], ["a", "a"], [2, 3], 5
    assert made(race, method="first_fit").makespan > 40
    plan = made(race)
    assert (plan.makespan, plan.optimal) == (29, True)
    assert [series.period for series in periodic.timetable(plan)] == [3, 3]


@pytest.mark.differential
def test_counted_work_gives_one_result_everywhere():
    j = np.arange(12)
    race = 8 + j * 7 % 11, j % 5, 2 + j % 3, 3
    firsts = [[series.first for series in periodic.timetable(made(race, seed=s))] for s in (0, 1)]
    assert firsts[0] == [41, 0, 3, 0, 1, 1, 2, 0, 4, 2, 2, 1]  # as recorded on x86-64
    assert firsts[0] != firsts[1]
    assert made(race).makespan < made(race, time_limit=0).makespan


def test_names_empty_categories_and_pickles():
    counts, controls = {"M21": 2, "W16": 0, "Open": 1}, {"Open": 31, "M21": 31, "W16": 32}
    plan = pickle.loads(pickle.dumps(made((counts, controls, 2, 4))))
    plan.validate()
    assert periodic.timetable(plan) == [("M21", 0, 2), ("W16", None, 2), ("Open", 1, 2)]
    starts = [(row["name"], row["start"]) for row in plan.to_records()]
    assert starts == [("M21 #1", 0), ("M21 #2", 2), ("Open #1", 1)]


@pytest.mark.parametrize("method", ["best", "first_fit", "busiest_resource", "powers_of_two"])
@pytest.mark.parametrize("counts", [[], [0], {}, {"a": 0}])
def test_no_starts(method, counts):
    plan = made((counts, [1] * len(counts), 1, 1), method=method)
    assert (plan.makespan, plan.optimal) == (0, True)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("least_periods", [3, 2], r"counts\[0\] has period 2, but needs at least 3"),
        ("periods", [2, 3], r"start 1 of counts\[1\] is at 2, but its period puts it at 3"),
        ("resources", [0, 0], "share a resource, but both have a start at 0"),
        ("counts", [2, 3], "must have 5 jobs"),
    ],
)
def test_validate_finds_broken_constraints(field, value, message):
    plan = made(([2, 2], [0, 1], 2, 2))
    broken = plan._with_terms(
        constraints=replace(plan._terms.constraints, **{field: np.array(value)})
    )
    with pytest.raises(ValueError, match=message):
        broken.validate()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"counts": [2, -1]}, ValueError, r"counts\[1\] is -1"),
        ({"counts": {"a": 2, "b": 1.5}}, ValueError, r"counts\['b'\] is 1.5"),
        ({"counts": 2}, TypeError, "counts is 2, but a sequence"),
        ({"counts": range(10**12)}, ValueError, "limit of 1,000 categories"),
        ({"counts": [10**6, 1]}, ValueError, "2,000,000 minutes, but the limit"),
        ({"periods": [2, 0]}, ValueError, r"periods\[1\] is 0"),
        ({"periods": [2]}, ValueError, "periods has 1 entries, but counts has 2"),
        ({"resources": [1, np.nan]}, ValueError, r"resources\[1\] is nan"),
        ({"resources": [1, [2]]}, TypeError, r"resources\[1\] is \[2\]"),
        ({"resources": {"a": 1}}, TypeError, "so counts must be one too"),
        ({"counts": {"a": 1}, "resources": {"b": 1}}, ValueError, "no entry for 'a'"),
        ({"machines": 0}, ValueError, "machines is 0"),
        ({"method": "lpt"}, ValueError, "method is 'lpt'"),
        ({"method": "powers_of_two", "machines": 2}, ValueError, "machines is 2, but method"),
        ({"method": "powers_of_two", "periods": [2, 3]}, ValueError, r"periods\[1\] is 3"),
    ],
)
def test_bad_input(change, error, message):
    good = {"counts": [2, 2], "resources": [1, 2], "periods": 2, "machines": 1}
    with pytest.raises(error, match=message):
        periodic.schedule(**good | change)


def test_a_search_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="101 resources over"):
        periodic.schedule([1000] * 101, range(101), 3, 1)


def test_timetable_needs_a_start_list():
    with pytest.raises(ValueError, match=r"not from periodic\.schedule"):
        periodic.timetable(lptfast.lpt([1], 1))
    with pytest.raises(TypeError, match="a Schedule is needed"):
        periodic.timetable([])


def test_with_a_limit_a_race_too_large_to_search_gets_the_best_rule():
    race = [1000] * 101, range(101), 3, 1
    plan = periodic.schedule(*race, max_iterations=10)
    assert plan.makespan <= periodic.schedule(*race, method="first_fit").makespan


def test_tidying_in_short_turns_ends_as_in_one(monkeypatch):
    rng = np.random.default_rng(0)
    race = rng.integers(5, 30, 30), rng.integers(0, 9, 30), rng.integers(2, 5, 30), 4
    monkeypatch.setattr("lptfast.periodic._best._TURNS", 5)
    expected = periodic.timetable(periodic.schedule(*race))
    monkeypatch.setattr("lptfast.periodic._best._TIDY_STEPS", 1)
    assert periodic.timetable(periodic.schedule(*race)) == expected
    cut_short = periodic.schedule(*race, max_iterations=10_000)
    cut_short.validate()
    assert periodic.timetable(cut_short) != expected
