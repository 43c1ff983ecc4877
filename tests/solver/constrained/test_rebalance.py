"""`rebalance`, against brute force."""

import math
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from constrained_problems import (
    drifted,
    planted_with_constraints,
    row_of,
    small_problem,
    with_old_assignments,
)

import lptfast
from lptfast._solver.constrained import target_search

ENDLESS = {"time_limit": None, "max_iterations": 10**6}


def small_cases(seed, count):
    """A problem with an old assignment; all its schedules' makespans, moves and their costs."""
    rng = np.random.default_rng(seed)
    problems = (small_problem(rng) for _ in range(count))
    for problem, rows, finishes, moves, paid in with_old_assignments(rng, problems):
        yield problem, rows, finishes.max(axis=1), moves, paid


@pytest.mark.differential
@pytest.mark.parametrize("tolerance", [0, 0.01, 0.2])
def test_the_fewest_moves_equal_brute_force(tolerance):
    for problem, rows, makespans, _, paid in small_cases(int(100 * tolerance), 70):
        if not len(rows):
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.rebalance(**problem, tolerance=tolerance, **ENDLESS)
            continue
        schedule = lptfast.rebalance(**problem, tolerance=tolerance, **ENDLESS)
        good = makespans <= schedule._terms.constraints.target * (1 + 1e-13)
        assert good[row_of(schedule, rows)]
        assert schedule.value == pytest.approx(paid[row_of(schedule, rows)])
        assert schedule.value == pytest.approx(paid[good].min())
        assert schedule.optimal


@pytest.mark.differential
@pytest.mark.parametrize("max_moves", [0, 1, 3])
def test_the_best_within_max_moves_equals_brute_force(max_moves):
    for problem, rows, makespans, moves, paid in small_cases(max_moves, 70):
        within = moves <= max_moves
        if not within.any():
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.rebalance(**problem, max_moves=max_moves, **ENDLESS)
            continue
        schedule = lptfast.rebalance(**problem, max_moves=max_moves, **ENDLESS)
        best, row = (
            within & (makespans <= makespans[within].min() * (1 + 1e-13)),
            row_of(schedule, rows),
        )
        assert best[row]
        assert paid[row] == pytest.approx(paid[best].min())
        assert (schedule.objective, schedule.optimal) == ("makespan", True)


def test_the_bounds_hold_without_the_branch_and_bound(monkeypatch):
    monkeypatch.setattr(target_search, "make_branch", lambda *_: None)
    brief, tight = {"time_limit": None, "max_iterations": 2000}, 0
    for problem, rows, makespans, moves, paid in small_cases(7, 120):
        if len(rows):
            schedule = lptfast.rebalance(**problem, **brief)
            least = paid[makespans <= schedule._terms.constraints.target * (1 + 1e-13)].min()
            assert schedule.lower_bound <= least + 1e-9
            tight += 0 < least <= schedule.lower_bound + 1e-9
        if (moves <= 1).any():
            schedule = lptfast.rebalance(**problem, max_moves=1, **brief)
            assert schedule.lower_bound <= makespans[moves <= 1].min() * (1 + 1e-11)
    assert tight > 15


@pytest.mark.parametrize("fleet", [{}, {"max_jobs": 8}], ids=str)
def test_few_jobs_move_after_a_drift(fleet):
    moves = []
    for seed in range(5):
        sizes, old = drifted(np.random.default_rng(seed), **fleet)
        schedule = lptfast.rebalance(sizes, old, **fleet, time_limit=None, max_iterations=15_000)
        assert schedule.makespan <= 1.01 * lptfast.lpt(sizes, 32, **fleet).makespan
        assert schedule.value == len(schedule.moves) == np.count_nonzero(schedule.assignment != old)
        moves.append(schedule.value)
    assert 0 < np.mean(moves) < 0.06 * 256


@pytest.mark.differential
def test_few_jobs_move_under_every_constraint():
    rng, effort = np.random.default_rng(0), {"time_limit": None, "max_iterations": 20_000}
    problem = planted_with_constraints(rng, 600, 20)
    old = lptfast.solve(**problem, **effort)
    problem["sizes"] *= rng.lognormal(sigma=0.2, size=600)
    schedule = lptfast.rebalance(assignment=old, **problem, **effort)
    schedule.validate()
    assert 0 < schedule.lower_bound <= schedule.value < 30


@pytest.mark.parametrize("fleet", [{}, {"max_jobs": 30}], ids=str)
def test_no_time_is_no_reason_to_move_everything(fleet):
    sizes, old = drifted(np.random.default_rng(0), 3000, 100, **fleet)
    assert 0 < lptfast.rebalance(sizes, old, **fleet, time_limit=0).value < 200


@pytest.mark.differential
def test_twice_the_machines_take_no_search():
    sizes, old = drifted(np.random.default_rng(0), 5000, 25)
    schedule = lptfast.rebalance(sizes, old, 50, max_iterations=0)
    schedule.validate()
    assert 1000 < schedule.value == schedule.lower_bound
    for start, moves in [(old, schedule.value), ([0] * 5000, math.inf)]:
        within = lptfast.rebalance(
            sizes, start, 50, max_moves=moves, time_limit=None, max_iterations=0
        )
        assert within.makespan < 1.002 * schedule.makespan


def test_an_earlier_schedule_gives_its_fleet():
    old = lptfast.lpt([4] * 4, speeds=[3, 1])
    assert lptfast.rebalance([4] * 4, old).moves == ()
    assert lptfast.rebalance([4] * 4, old, speeds=[1, 1]).value == 1
    assert lptfast.rebalance([4] * 4, [0, 0, 1, 1], needs=[1] * 4, limits=[9]).moves == ()


@pytest.mark.parametrize(("dear", "cheap"), [(1e12, 1 / 3), (1e16, 1)])
def test_one_huge_cost_does_not_blur_the_others(dear, cheap):
    costs = [dear] + [cheap] * 5
    schedule = lptfast.rebalance([3, 9, 9, 2, 2, 3], [0, 1, 1, 1, 0, 0], move_costs=costs)
    assert (schedule.value, schedule.optimal) == (2 * cheap, True)


def test_what_is_good_enough_stays():
    sizes, _ = drifted(np.random.default_rng(0))
    old = lptfast.lpt(sizes, 32)
    for arguments in ({"tolerance": 0}, {"max_moves": 0}, {"move_costs": np.zeros(256)}):
        schedule = lptfast.rebalance(sizes, 31 - old.assignment, **arguments)
        assert (schedule.moves, schedule.optimal) == ((), True)
    assert lptfast.rebalance(sizes, [0] * 256, 32, tolerance=math.inf).moves == ()


def test_the_target_is_not_lost_to_rounding():
    assert 100 * 1.15 < 115
    assert lptfast.rebalance([100, 15, 85], [0, 0, 1], tolerance=0.15).moves == ()
    assert lptfast.rebalance([100, 16, 84], [0, 0, 1], tolerance=0.15).moves == ((1, 0, 1),)


def test_jobs_and_machines_come_and_go():
    old = lptfast.lpt({"a": 4, "b": 3, "c": 2, "gone": 1}, 3)
    sizes = {"new": 2, "c": 2, "b": 3, "a": 4}
    assert lptfast.rebalance(sizes, old).moves == (("new", None, 2),)
    fewer = lptfast.rebalance(sizes, old, 2, max_moves=0)
    assert (fewer.moves, fewer.makespan) == ((("new", None, 1), ("c", 2, 0)), 6)
    more = lptfast.rebalance([1] * 6, iter([0, 0, 0, 1, 1, 1]), 3)
    assert (more.value, more.loads.tolist()) == (2, [2, 2, 2])
    assert lptfast.rebalance([3, 3, 3], [None, -1, math.nan], speeds=[1, 2]).value == 0
    assert lptfast.rebalance([], [], 2).groups() == [[], []]


def test_costs_choose_the_jobs():
    sizes, old = {"big": 2, "x": 1, "y": 1}, dict.fromkeys(["big", "x", "y"], 0)
    assert lptfast.rebalance(sizes, old, 2).moves == (("big", 0, 1),)
    schedule = lptfast.rebalance(sizes, old, 2, move_costs={"big": 5, "x": 0.5})
    assert (schedule.objective, schedule.value, len(schedule.moves)) == ("move_cost", 1.5, 2)
    assert repr(schedule) == "Schedule(jobs=3, machines=2, makespan=2, move_cost=1.5)"


def test_it_is_pickled_and_validated_with_its_moves():
    schedule = pickle.loads(pickle.dumps(lptfast.rebalance([1] * 4, [0] * 4, 2)))
    assert (schedule.objective, schedule.value, len(schedule.moves)) == ("moves", 2, 2)
    for change, message in [
        ({"max_moves": 1}, "2 jobs have moved"),
        ({"target": 1.9}, "at most 1.9"),
    ]:
        with pytest.raises(ValueError, match=message):
            schedule._with_terms(
                constraints=replace(schedule._terms.constraints, **change)
            ).validate()
    assert lptfast.lpt([1], 1).moves == ()


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        (
            {"assignment": [0, 1]},
            ValueError,
            "assignment has 2 entries, one per job, but sizes has 3",
        ),
        ({"assignment": [0, -2, 0]}, ValueError, "is -2, but must be at least -1"),
        ({"assignment": [0, 0.5, 0], "machines": 2}, ValueError, "assignment[1] is 0.5"),
        ({"assignment": ["a", "b", "a"]}, TypeError, "a machine in assignment is 'a'"),
        ({"assignment": [[0, 1], [2], []]}, TypeError, "a machine in assignment is [0, 1]"),
        ({"assignment": 0}, TypeError, "assignment is 0 (int), but a machine for each job"),
        ({"assignment": {"0": 1}}, ValueError, "assignment has none of the jobs"),
        ({"assignment": [-1] * 3}, ValueError, "machines is None"),
        ({"max_moves": -1}, ValueError, "max_moves is -1"),
        ({"tolerance": -1}, ValueError, "tolerance is -1"),
        ({"move_costs": [1, -1, 1]}, ValueError, "move_costs[1] is -1.0"),
        ({"move_costs": [[1]] * 3}, ValueError, "move_costs has shape (3, 1)"),
        (
            {"machines": 3, "apart": [0] * 3, "max_moves": 1},
            lptfast.InfeasibleError,
            "max_moves is 1, but the number of moves needed to satisfy the constraints is at least "
            "2",
        ),
        (
            {"machines": 2, "apart": [0] * 3, "max_moves": 1},
            lptfast.InfeasibleError,
            "apart needs 3 machines",
        ),
    ],
)
def test_bad_arguments(change, kind, message):
    with pytest.raises(kind, match=re.escape(message)):
        lptfast.rebalance(**{"sizes": [1, 2, 3], "assignment": [0, 0, 0]} | change)
