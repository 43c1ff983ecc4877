"""`rebalance` for the spread, against brute force."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from constrained_problems import (
    drifted,
    planted_with_constraints,
    row_of,
    small_problem,
    small_problem_with_zones,
    with_old_assignments,
)

import lptfast
from lptfast._solver.constrained import target_search

ENDLESS = {"objective": "spread", "time_limit": None, "max_iterations": 10**6}
FIRST = ENDLESS | {"max_iterations": 0}


def small_cases(seed, count):
    """A third each with zones, with other constraints, and with none."""
    rng, plain = np.random.default_rng(seed), {"sizes", "machines", "speeds", "initial_loads"}

    def problem(trial):
        drawn = small_problem_with_zones(rng) if trial < count / 3 else small_problem(rng, 7)
        return drawn if trial < 2 * count / 3 else {key: drawn[key] for key in drawn.keys() & plain}

    for given, rows, finishes, *moves in with_old_assignments(rng, map(problem, range(count))):
        yield given, rows, np.ptp(finishes, axis=1), *moves


def within_target(schedule, spreads):
    return spreads <= schedule._terms.constraints.target_spread + 1e-12 * schedule.makespan


@pytest.mark.differential
@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_the_fewest_moves_equal_brute_force(tolerance):
    for problem, rows, spreads, _, paid in small_cases(int(10 * tolerance), 45):
        if not len(rows):
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.rebalance(**problem, tolerance=tolerance, **ENDLESS)
            continue
        schedule = lptfast.rebalance(**problem, tolerance=tolerance, **ENDLESS)
        good, row = within_target(schedule, spreads), row_of(schedule, rows)
        assert good[row]
        assert schedule.optimal
        assert schedule.value == pytest.approx(paid[row]) == paid[good].min()


@pytest.mark.differential
@pytest.mark.parametrize("max_moves", [1, 3])
def test_the_best_within_max_moves_equals_brute_force(max_moves):
    for problem, rows, spreads, moves, paid in small_cases(2 + max_moves, 36):
        if not (within := moves <= max_moves).any():
            with pytest.raises(lptfast.InfeasibleError):
                lptfast.rebalance(**problem, max_moves=max_moves, **ENDLESS)
            continue
        schedule = lptfast.rebalance(**problem, max_moves=max_moves, **ENDLESS)
        best = within & (spreads <= spreads[within].min() + 1e-13 * schedule.makespan)
        assert best[row := row_of(schedule, rows)]
        assert paid[row] == pytest.approx(paid[best].min())
        assert (schedule.objective, schedule.optimal) == ("spread", True)


def test_the_bounds_hold_without_the_branch_and_bound(monkeypatch):
    monkeypatch.setattr(target_search, "make_branch", lambda *_: None)
    brief, tight = ENDLESS | {"max_iterations": 500}, np.zeros(2, int)
    for problem, rows, spreads, moves, paid in small_cases(7, 60):
        if len(rows):
            schedule = lptfast.rebalance(**problem, **brief)
            least = paid[within_target(schedule, spreads)].min()
            assert schedule.lower_bound <= least + 1e-9
            tight[0] += 0 < least <= schedule.lower_bound + 1e-9
        if (moves == 0).any():
            bound, least = (
                lptfast.rebalance(**problem, max_moves=1, **brief).lower_bound,
                spreads[moves <= 1].min(),
            )
            assert bound <= least + 1e-9
            tight[1] += 0 < least <= bound + 1e-9
    assert tight.min() > 6


def test_a_new_machine_gets_its_share():
    sizes, old = [1] * 9, [0, 1, 2] * 3
    assert lptfast.rebalance(sizes, old, 4).moves == ()
    schedule = lptfast.rebalance(sizes, old, 4, objective="spread")
    assert sorted(schedule.loads) == [2, 2, 2, 3]
    assert (schedule.objective, schedule.value, schedule.optimal) == ("moves", 2, True)


@pytest.mark.parametrize(("m", "each", "new"), [(200, 100, 1), (150, 200, 1), (300, 50, 5)])
def test_equal_jobs_fill_new_machines_no_further_than_the_tolerance_asks(m, each, new):
    schedule = lptfast.rebalance(np.ones(m * each), np.arange(m * each) % m, m + new, **FIRST)
    assert (schedule.value, schedule.optimal) == (new * (each - 1 - each // 100), True)


@pytest.mark.parametrize(("tolerance", "moves"), [(0, 10), (0.19, 10), (0.2, 9), (math.inf, 0)])
def test_the_tolerance_is_a_share_of_the_fresh_makespan(tolerance, moves):
    assert lptfast.rebalance([3] * 20, [0] * 20, 2, tolerance=tolerance, **ENDLESS).value == moves


@pytest.mark.differential
@pytest.mark.parametrize("kind", ["plain", "speeds", "costs", "tolerance", "equal"])
def test_a_machine_joins_a_large_fleet_without_a_search(kind):
    rng, n, m = np.random.default_rng(0), 10_000, 20
    speeds = rng.uniform(1, 3, m + 1) if kind == "speeds" else np.ones(m + 1)
    sizes = np.ones(n) if kind == "equal" else rng.lognormal(sigma=0.7, size=n)
    more = {"costs": {"move_costs": rng.integers(1, 9, n)}, "tolerance": {"tolerance": 0}}
    old, fresh = lptfast.lpt(sizes, speeds=speeds[:m]), lptfast.lpt(sizes, speeds=speeds)
    schedule = lptfast.rebalance(sizes, old, speeds=speeds, **more.get(kind, {}), **FIRST)
    slack = (1e-12 if kind == "tolerance" else 0.01) * fresh.makespan
    assert np.ptp(schedule.finish_times) <= np.ptp(fresh.finish_times) + slack
    assert schedule.lower_bound <= schedule.value <= 1.2 * schedule.lower_bound


@pytest.mark.differential
def test_few_moves_fill_a_new_machine_with_the_largest_jobs():
    sizes, old = drifted(np.random.default_rng(0), 10_000, 20, 0)
    schedule = lptfast.rebalance(sizes, old, 21, max_moves=10, **FIRST)
    schedule.validate()
    assert schedule.loads[20] == pytest.approx(np.sort(sizes)[-10:].sum())
    assert schedule.gap < 0.001


@pytest.mark.differential
def test_full_machines_swap_few_jobs():
    sizes, old = drifted(np.random.default_rng(0), 4000, 200, 0.1, max_jobs=20)
    schedule = lptfast.rebalance(sizes, old, max_jobs=20, **FIRST)
    schedule.validate()
    assert 0 < schedule.lower_bound <= schedule.value < 300


@pytest.mark.differential
@pytest.mark.parametrize("choices", [None, 4])
def test_few_jobs_move_under_every_constraint(choices):
    rng = np.random.default_rng(0)
    problem = planted_with_constraints(rng, 600, 20, choices=choices)
    old = lptfast.solve(**problem, time_limit=None, max_iterations=10_000)
    problem["sizes"] *= rng.lognormal(sigma=0.2, size=600)
    schedule = lptfast.rebalance(assignment=old, **problem, **ENDLESS | {"max_iterations": 20_000})
    schedule.validate()
    assert 0 < schedule.lower_bound <= schedule.value < 70


@pytest.mark.parametrize("size", [0, 5e-324, 1e-300, 1 / 3, 1e300])
@pytest.mark.parametrize("goal", [{}, {"max_moves": 2}, {"tolerance": 1e308}], ids=str)
def test_sizes_of_any_magnitude(size, goal):
    schedule = lptfast.rebalance([size] * 6, [0, 1] * 3, 3, move_costs=range(6), **goal, **ENDLESS)
    schedule.validate()
    assert len(schedule.moves) == (2 if size and "tolerance" not in goal else 0)


def test_no_jobs_and_spare_machines():
    empty = lptfast.rebalance([], [], initial_loads=[1, 4], max_moves=1, **ENDLESS)
    assert (empty.objective, empty.value, empty.optimal) == ("spread", 3, True)
    spare = lptfast.rebalance([2, 1, 1], [500] * 3, 1000, max_moves=1, **ENDLESS)
    assert (spare.objective, spare.value, spare.optimal) == ("spread", 2, True)


def test_it_is_pickled_and_validated_with_its_target():
    schedule = pickle.loads(pickle.dumps(lptfast.rebalance([1] * 3, [0] * 3, 2, **ENDLESS)))
    schedule.validate()
    narrower = replace(schedule._terms.constraints, target_spread=0.9)
    with pytest.raises(ValueError, match=r"its spread is 1\.0, but must be at most 0\.9"):
        schedule._with_terms(constraints=narrower).validate()


def test_other_objectives_are_refused():
    with pytest.raises(ValueError, match="'max_min', but must be one of 'makespan', 'spread'"):
        lptfast.rebalance([1], [0], objective="max_min")
