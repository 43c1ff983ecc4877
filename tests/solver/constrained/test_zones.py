"""`zones` in `solve` and `rebalance`, against brute force."""

import json
import math
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from constrained_problems import (
    Idle,
    every_schedule,
    planted_replicas,
    racks_of,
    row_of,
    small_problem_with_zones,
    with_old_assignments,
)

import lptfast
from lptfast._model.checker import check_problem
from lptfast._solver.constrained import search, target_search
from lptfast._solver.constrained.blocks import make_blocks, with_homes
from lptfast._solver.constrained.input import check_constraints
from lptfast._solver.constrained.swaps import swap_off_latest
from lptfast._views.json_text import as_json
from lptfast._views.text import as_summary
from lptfast.reference._constrained import best_swaps, greedy_with_constraints

ENDLESS = {"time_limit": None, "max_iterations": 10**6}
FIRST = {"time_limit": None, "max_iterations": 0}
PAIR = {"sizes": {"a": 2, "b": 2}, "apart": ["db", "db"]}


def optima(finishes):
    return {
        "makespan": finishes.max(axis=1).min(),
        "max_min": finishes.min(axis=1).max(),
        "spread": np.ptp(finishes, axis=1).min(),
    }


@pytest.mark.differential
@pytest.mark.parametrize("alone", [False, True], ids=["both searches", "the branch and bound"])
def test_random_mixes_equal_brute_force(alone, monkeypatch):
    if alone:
        monkeypatch.setattr(target_search, "WeightedSearch", Idle)
        monkeypatch.setattr(search, "_IDLE_TURNS_FOR_A_PLAIN_ONE", -1)
    rng, impossible = np.random.default_rng(alone), 0
    for _ in range(40):
        problem = small_problem_with_zones(rng)
        rows, finishes = every_schedule(**problem)
        if not len(rows):
            impossible += 1
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.solve(**problem, **ENDLESS)
            continue
        for objective, best in optima(finishes).items():
            seen = []
            schedule = lptfast.solve(
                **problem, objective=objective, **ENDLESS, callback=seen.append
            )
            row_of(schedule, rows)
            assert (schedule.value, schedule.optimal) == (pytest.approx(best, abs=1e-9), True)
            assert seen[0].lower_bound - 1e-9 <= best <= seen[0].upper_bound + 1e-9
    assert 8 < impossible < 30


@pytest.mark.differential
def test_set_ups_equal_brute_force():
    rng, solved = np.random.default_rng(2), 0
    for _ in range(40):
        problem = small_problem_with_zones(rng)
        rows, finishes = every_schedule(**problem)
        if len(rows):
            jobs = np.flatnonzero(rng.random(rows.shape[1]) < 0.6)
            pays = (rows[:, jobs, None] == np.arange(problem["machines"])).any(axis=1)
            makespans = (finishes + 3 * pays / problem.get("speeds", 1)).max(axis=1)
            schedule = lptfast.solve(**problem, setups={"x": (3, jobs)}, **ENDLESS)
            assert makespans[row_of(schedule, rows)] == pytest.approx(makespans.min())
            solved += schedule.optimal
    assert solved > 15


@pytest.mark.differential
def test_rebalancing_equals_brute_force():
    rng, repaired = np.random.default_rng(3), 0
    problems = (small_problem_with_zones(rng) for _ in range(40))
    for problem, rows, finishes, moves, paid in with_old_assignments(rng, problems):
        makespans = finishes.max(axis=1)
        if (moves <= 1).any():
            schedule = lptfast.rebalance(**problem, max_moves=1, **ENDLESS)
            assert makespans[row_of(schedule, rows)] == pytest.approx(makespans[moves <= 1].min())
        else:
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.rebalance(**problem, max_moves=1, **ENDLESS)
        if len(rows):
            schedule = lptfast.rebalance(**problem, **ENDLESS)
            least = paid[makespans <= schedule._terms.constraints.target * (1 + 1e-13)].min()
            assert (paid[row_of(schedule, rows)], schedule.optimal) == (pytest.approx(least), True)
            repaired += moves.min() > 0
    assert repaired > 5


@pytest.mark.differential
def test_the_first_schedule_is_that_of_the_reference():
    rng, dead_ends = np.random.default_rng(4), 0
    for trial in range(20):
        n, m, racks = (60, 32, 3 + trial % 3) if trial % 5 == 0 else (30, 8, 4)
        sizes = rng.integers(1, 4 if trial % 3 else 1000, n)
        fleet = {"speeds": rng.integers(1, 4, m) if trial % 2 else None, "max_jobs": 2 + n // m}
        constraints = {
            "zones": [None, *racks_of(rng, m - 1, racks)],
            "apart": [label if label > 2 else None for label in rng.permutation(n) // 3],
            "together": None,
            "allowed": dict.fromkeys(range(0, n, 2), range(m // 4, m)) if trial % 4 == 0 else None,
            "needs": None,
            "limits": None,
        }
        constraints["together"] = {constraints["apart"].index(label): 0 for label in (3, 4)}
        problem = check_problem(sizes, m, **fleet)
        try:
            found = lptfast.solve(sizes, m, **fleet, **constraints, **FIRST).assignment.tolist()
        except (TimeoutError, lptfast.InfeasibleError):
            found, dead_ends = None, dead_ends + 1
        assert found == greedy_with_constraints(problem, check_constraints(problem, **constraints))
    assert dead_ends < 10


@pytest.mark.differential
def test_swaps_are_those_of_the_reference():
    rng, n, m, zones = np.random.default_rng(5), 18, 6, [0, 0, 1, 1, 2, 2]
    for _ in range(6):
        sizes, turns = np.sort(rng.uniform(1, 100, n))[::-1], rng.permutation(n)
        old, labels = turns % m, turns // m * 2 + turns % 2
        problem = check_problem(sizes, m, max_jobs=n // m)
        checked = check_constraints(problem, None, labels, None, None, None, zones)
        blocks = with_homes(make_blocks(problem, checked), old, np.ones(n))
        found = swap_off_latest(blocks, old, 0, 8).tolist()
        assert old.tolist() != found == best_swaps(problem, checked, old.tolist(), 8)


@pytest.mark.differential
@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("racks", [3, 5, 12])
def test_a_planted_schedule_is_nearly_found(racks, equal):
    problem, _ = planted_replicas(np.random.default_rng(0), 600, 36, racks, equal)
    schedule = lptfast.solve(**problem, time_limit=None, max_iterations=40_000)
    schedule.validate()
    assert schedule.lower_bound == pytest.approx(1, abs=1e-6)
    assert schedule.makespan < 1.002


def test_bounds_prove_what_no_search_could():
    problem = {"sizes": [1] * 3000, "apart": np.arange(3000) // 3, **FIRST}
    zones = [0] * 10 + [1] * 20 + [2] * 50
    for objective, best in {"makespan": 100, "max_min": 20, "spread": 80}.items():
        schedule = lptfast.solve(**problem, zones=zones, objective=objective)
        assert (schedule.value, schedule.optimal) == (best, True)


@pytest.mark.differential
@pytest.mark.parametrize("objective", ["makespan", "spread"])
@pytest.mark.parametrize(("racks", "equal"), [(4, True), (4, False), (5, True)])
def test_a_plan_that_ignores_the_zones_is_repaired_and_not_replaced(racks, equal, objective):
    problem, _ = planted_replicas(np.random.default_rng(0), 2000, 60, racks, equal)
    old = lptfast.solve(problem["sizes"], 60, apart=problem["apart"], **FIRST)
    schedule = lptfast.rebalance(**problem, assignment=old, objective=objective, **FIRST)
    schedule.validate()
    seats = set(zip(problem["apart"], problem["zones"][old.assignment], strict=True))
    assert 0 < 6000 - len(seats) <= schedule.lower_bound <= schedule.value
    assert schedule.value < (1.35 if equal else 1.7) * schedule.lower_bound


def test_a_job_can_move_within_its_zone():
    problem = {"sizes": [1] * 8, "apart": [0, 1, 2, 3] * 2, "zones": list("aabb")}
    schedule = lptfast.rebalance(**problem, assignment=[0] * 4 + [2] * 4, **FIRST)
    assert (schedule.value, schedule.loads.tolist()) == (4, [2] * 4)


def test_spare_machines_are_kept_from_every_zone():
    zones, speeds = [0] * 997 + [1, 1, None], [2] * 997 + [1] * 3
    schedule = lptfast.solve([4, 2, 1], speeds=speeds, apart=[0] * 3, zones=zones)
    assert (schedule.assignment.tolist(), schedule.optimal) == ([0, 997, 999], True)


def test_every_way_to_give_zones_means_the_same():
    for zones in [
        ["x", "x", None, None],
        iter([("eu", 1), ("eu", 1), ("eu", 2), ("us", 1)]),
        np.array([7, 7, math.nan, math.nan]),
        pd.Series(["x", "x", None, "y"], index=[9, 3, 5, 1], dtype="category"),
        {np.int64(1): "", 0: "", 3: None},
    ]:
        schedule = lptfast.solve([1] * 3, 4, apart=[("logs", 0)] * 3, zones=zones)
        assert schedule.assignment.tolist() == [0, 2, 3]


def test_zones_give_the_number_of_machines():
    assert lptfast.solve(**PAIR, zones=list("xxy")).groups() == [["a"], [], ["b"]]
    assert lptfast.rebalance(**PAIR, assignment=[0, 1], zones=iter("xxy")).moves == (("b", 1, 2),)
    assert lptfast.solve([], apart=[], zones=list("xy")).groups() == [[], []]


def test_zones_that_constrain_nothing_change_nothing():
    sizes, apart = np.random.default_rng(0).lognormal(size=60), np.arange(60) // 3
    brief = {"machines": 6, "time_limit": None, "max_iterations": 3000}
    for given, zones in [
        ({}, list("xxxyyy")),
        ({"apart": apart}, range(6)),
        ({"apart": apart}, {}),
    ]:
        with_zones = lptfast.solve(sizes, **given, zones=zones, **brief)
        assert with_zones.groups() == lptfast.solve(sizes, **given, **brief).groups()


def test_an_earlier_schedule_gives_its_zones():
    old = lptfast.solve(PAIR["sizes"], zones=list("xxy"))
    assert lptfast.rebalance(**PAIR, assignment=old).moves == (("b", 1, 2),)
    assert lptfast.rebalance(**PAIR, assignment=old, zones={}).moves == ()
    assert lptfast.rebalance(PAIR["sizes"], old, 4).moves == ()
    with pytest.raises(ValueError, match="zones for 3 machines, but there are now 4: give zones"):
        lptfast.rebalance(**PAIR, assignment=old, machines=4)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (
            {"apart": ["web", "db", "db", "db", "web"]},
            "apart needs 3 zones for the label 'db' (jobs 1, 2 and 3), but there are only 2",
        ),
        ({"zones": [0] * 4}, "(jobs 0 and 1), but there is only one; 1 more label has too many"),
        (
            {"allowed": {0: [0, 1], 1: [0, 1]}},
            "apart needs 2 zones for jobs 0 and 1, but they can use only one zone",
        ),
        (
            {"zones": list("xxxy"), "max_jobs": [9, 9, 9, 1]},
            "to stay apart, the jobs need 100% more than is available under max_jobs in the zone "
            "that has the least",
        ),
        (
            {"apart": [0, 0, 1, 1, None], "together": {1: 0, 2: 0}, "allowed": {0: 0, 3: 2}},
            "no placement of jobs 0, 1, 2 and 3 satisfies together, apart, zones and allowed",
        ),
    ],
)
def test_a_proof_names_the_label_or_the_jobs(problem, message):
    usual = {"sizes": [1] * 5, "apart": [0, 0, 1, 1, None], "zones": list("xxyy")}
    with pytest.raises(lptfast.InfeasibleError, match=re.escape(message)):
        lptfast.solve(**usual | problem, **ENDLESS)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"zones": "xy"}, TypeError, "zones is 'xy' (str), but a label for each machine"),
        ({"zones": {"x", "y"}}, TypeError, "(set), but a label for each machine"),
        ({"zones": pd.DataFrame({"a": [0], "b": [1]})}, TypeError, "(DataFrame), but a label"),
        ({"zones": [[0], [1]]}, TypeError, "zones[0] is [0], but one label is needed"),
        ({"zones": []}, ValueError, "zones is empty"),
        ({"zones": [0, 1], "speeds": [1] * 3}, ValueError, "zones has 2 entries, one per machine"),
        ({"zones": {"host": "x"}}, ValueError, "the key 'host', but machines go by their indices"),
        ({"zones": {2: "x"}, "machines": 2}, ValueError, "zones has 2, which is not a machine"),
        ({"zones": {-1: "x"}, "machines": 2}, ValueError, "zones has -1, which is not a machine"),
    ],
)
def test_bad_zones(change, kind, message):
    for call in (lptfast.solve, lambda **given: lptfast.rebalance(assignment=[0, 1], **given)):
        with pytest.raises(kind, match=re.escape(message)):
            call(**PAIR, **change)


def test_the_views_a_pickle_and_validate_know_the_zones():
    zones = ["x", "x", np.int64(2), None, ("eu", 1)]
    for made in (
        lptfast.solve(**PAIR, zones=zones),
        lptfast.rebalance(**PAIR, assignment=[0, 1], zones=zones),
    ):
        schedule = pickle.loads(pickle.dumps(made))
        schedule.validate()
        assert "zones        4, of 1 to 2 machines\n" in as_summary(schedule)
        assert json.loads("".join(as_json(schedule)))["zones"] == ["x", "x", 2, None, ["eu", 1]]
        one = replace(schedule._terms.constraints, zones=np.zeros(5, np.int64))
        with pytest.raises(ValueError, match=r"\['a'\] and sizes\['b'\] are both in zone 'x'"):
            schedule._with_terms(constraints=one).validate()


def test_a_schedule_without_zones_stores_nothing_new():
    for schedule in (lptfast.solve(**PAIR, machines=2), lptfast.rebalance([1, 1], [0, 0], 2)):
        assert not re.search(b"zone|spread", pickle.dumps(schedule))
