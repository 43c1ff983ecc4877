"""Bounds and guarantees, against brute force."""

import math

import numpy as np
import pytest
from brute_force import best_makespan
from hypothesis import given
from strategies import POSITIVE, problems

import lptfast

ROUNDING = 1 + 1e-12
INTEGERS = POSITIVE[:2]


@given(problems(7, 3))
def test_the_optimum_lies_between_bound_and_makespan(problem):
    optimum = best_makespan(**problem)
    if optimum is None:
        with pytest.raises(lptfast.InfeasibleError):
            lptfast.lpt(**problem)
        return
    schedule = lptfast.lpt(**problem)
    schedule.validate()
    assert schedule.lower_bound <= optimum * ROUNDING
    assert optimum <= schedule.makespan * ROUNDING
    assert schedule.optimal == (schedule.gap == 0)


@given(problems(8, 3, INTEGERS, max_jobs=False, max_size=False) | problems(7, 4, INTEGERS))
def test_on_integers_there_is_no_tolerance(problem):
    optimum = best_makespan(**problem)
    if optimum is not None:
        schedule = lptfast.lpt(**problem)
        assert schedule.lower_bound <= optimum <= schedule.makespan


@pytest.mark.parametrize(
    ("speeds", "max_size", "ratio"),
    [
        (False, False, lambda m: 4 / 3 - 1 / (3 * m)),
        (True, False, lambda m: 1.58),
        (True, True, lambda m: (1 + math.sqrt(5)) / 2),
    ],
    ids=["identical", "speeds", "ranges"],
)
def test_approximation_ratios(speeds, max_size, ratio):
    rng = np.random.default_rng(0)
    worst = 1.0
    for _ in range(300):
        m = int(rng.integers(2, 4))
        problem = {"sizes": rng.integers(2, 12, rng.integers(3, 8)).tolist(), "machines": m}
        if speeds:
            problem["speeds"] = rng.uniform(1, 3, m).tolist()
        if max_size:
            problem["max_size"] = [*rng.integers(2, 12, m - 1).tolist(), math.inf]
        found = lptfast.lpt(**problem).makespan / best_makespan(**problem)
        assert found <= ratio(m) * ROUNDING
        worst = max(worst, found)
    assert worst > 1.1


@pytest.mark.parametrize("m", [2, 3, 7, 100])
def test_grahams_family_reaches_his_bound(backend, m):
    schedule = backend.lpt([*range(m, 2 * m), *range(m, 2 * m), m], m)
    assert (schedule.makespan, schedule.lower_bound) == (4 * m - 1, 3 * m)
    assert schedule.gap == pytest.approx(1 / 3 - 1 / (3 * m))
    assert not schedule.optimal


@pytest.mark.parametrize(
    ("problem", "bound"),
    [
        ({"sizes": [], "initial_loads": [3, 8], "speeds": [1, 2]}, 4),
        ({"sizes": [9, 1], "speeds": [1, 3]}, 3),
        ({"sizes": [6, 6, 1], "speeds": [1, 9], "max_size": [6, 1]}, 12),
        ({"sizes": [5], "initial_loads": [2, 4]}, 7),
        ({"sizes": [7, 6, 5], "machines": 2}, 11),
        ({"sizes": [4, 4, 2, 2, 2], "machines": 2}, 8),
        ({"sizes": [0.4, 0.4, 0.2, 0.2, 0.2], "machines": 2}, 0.8),
        ({"sizes": [math.pi] * 4, "speeds": [1, 2]}, 1.5 * math.pi),
        ({"sizes": [9, 2, 1, 1], "machines": 2, "max_jobs": 2}, 10),
        ({"sizes": [1e308], "machines": 3}, 1e308),
        ({"sizes": [5e-324] * 3, "machines": 2}, 1e-323),
        ({"sizes": [2, 2], "speeds": [1e308, 1e308]}, 2e-308),
    ],
)
def test_bounds_that_prove_lpt_optimal(problem, bound):
    schedule = lptfast.lpt(**problem)
    assert schedule.lower_bound == pytest.approx(bound, rel=1e-15, abs=0)
    assert schedule.optimal


def test_one_unit_in_a_trillion_is_not_optimal():
    big = 10**13
    schedule = lptfast.lpt([big, big, 3, 3, 2, 2, 2], 2)
    assert (schedule.makespan, schedule.lower_bound, schedule.optimal) == (big + 7, big + 6, False)
