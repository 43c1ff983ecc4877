"""Bags keep their guarantees against exact optima, with no time for a search."""

import json
import pickle
import random
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from brute_force import best_makespan

import lptfast
from lptfast._views.json_text import as_json
from lptfast._views.text import as_summary
from lptfast.uncertain import assign_bags, consistency, predicted_bags, robust_bags
from lptfast.uncertain._bricks import brick_counts

SLACK = 1 + 1e-12


def optimum(sizes, speeds):
    working = [speed for speed in speeds if speed]
    return best_makespan(sizes=sizes, machines=len(working), speeds=working)


def small_problem(rng):
    """Sizes, and two sets of speeds with failures among them."""
    m = rng.choice([1, 2, 2, 3, 3, 3, 4, 4])
    pool = rng.choice([[1], [0, 3], range(6), [1, 2, 30], [0.3, 0.7, 1.9]])
    sizes = [rng.choice(pool) for _ in range(rng.choice([0, 2, 4, 8 - m, 9 - m]))]
    fleets = [[rng.choice([0, 1, 1, 2, 3, 7.5]) for _ in range(m)] for _ in range(2)]
    return sizes, *(speeds if any(speeds) else [1] * m for speeds in fleets)


def greedy_makespan(bags, speeds):
    return assign_bags(bags, speeds, time_limit=0).makespan


def test_robust_bags_keep_their_guarantee():
    rng = random.Random(0)
    for _ in range(120):
        sizes, speeds, _ = small_problem(rng)
        bags = robust_bags(sizes, len(speeds))
        bags.validate()
        assert bags.guarantee <= 2 - 1 / len(speeds)
        assert greedy_makespan(bags, speeds) <= bags.guarantee * optimum(sizes, speeds) * SLACK


def test_unequal_jobs_get_the_bags_of_lpt():
    sizes = [1.0] * 100 + [2.0]  # which look equal at first
    bags = robust_bags(sizes, 7)
    assert (bags.groups(), bags.guarantee) == (lptfast.lpt(sizes, 7).groups(), 2 - 1 / 7)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_the_bags_of_lpt_reach_their_bound(m):
    sizes, speeds = [1] * m * (2 * m - 1), [m] + [1] * (m - 1)
    plan = assign_bags(lptfast.lpt(sizes, m), speeds)
    assert (plan.makespan, plan.optimal) == (2 * m - 1, True)
    assert lptfast.lpt(sizes, speeds=speeds).makespan == m
    assert assign_bags(robust_bags(sizes, m), speeds).makespan < plan.makespan


@pytest.mark.parametrize(("n", "m"), [(3, 5), (8, 2), (13, 3), (14, 4)])
def test_equal_jobs_keep_their_guarantee_at_all_whole_speeds(n, m):
    bags = robust_bags([1] * n, m)
    fleets = [s for s in combinations_with_replacement(range(n + 1), m) if sum(s) == n]
    assert max(greedy_makespan(bags, speeds) for speeds in fleets) <= bags.guarantee  # optimum 1


def test_equal_jobs_reach_their_bound():
    bags = robust_bags([1] * 45, 9)
    assert (bags.loads.tolist(), bags.guarantee) == ([8, 8, 6, 6, 4, 4, 4, 3, 2], 1.6)
    plan = assign_bags(bags, [5] * 9)
    assert (plan.makespan, plan.optimal) == (1.6, True)


def test_equal_jobs_all_find_a_bag_within_the_factor():
    rng = random.Random(1)
    pairs = [(rng.randint(1, 90 * m), m) for m in range(1, 300, 2)]
    for n, m in [*pairs, (2**31 - 1, 1), (2**31 - 1, 1000)]:
        counts, factor = brick_counts(n, m)
        assert counts.sum() == n
        assert factor <= min(1.6, 2 - 1 / m)


def test_zeros_do_not_hide_that_jobs_are_equal():
    bags = robust_bags([0] * 70 + [0.1, 0] * 45, 9)
    bags.validate()
    assert bags.guarantee == 1.6


@pytest.mark.parametrize("time_limit", [0, None])
def test_predicted_bags_keep_both_guarantees(time_limit):
    rng = random.Random(2)
    for _ in range(50):
        sizes, predicted, speeds = small_problem(rng)
        alpha = rng.choice([0.05, 0.3, 0.5, 1])
        bags = predicted_bags(sizes, predicted, alpha=alpha, time_limit=time_limit)
        bags.validate()
        assert bags.guarantee <= 2 + 2 / alpha
        assert time_limit == 0 or consistency(bags) <= (1 + alpha) * (1 + 1e-11)
        near = [speed * rng.choice([0.8, 1, 1.25]) for speed in predicted]
        for true, factor in [
            (speeds, bags.guarantee),
            (predicted, consistency(bags)),
            (near, 1.25**2 * consistency(bags)),
        ]:
            assert greedy_makespan(bags, true) <= factor * optimum(sizes, true) * SLACK


@pytest.mark.parametrize("equal", [False, True])
def test_predicted_bags_end_up_even(equal):
    rng = np.random.default_rng(3)
    for _ in range(30):
        n, m, alpha = rng.integers(20, 200), rng.integers(2, 15), rng.uniform(0.02, 1)
        sizes = np.full(n, 0.1) if equal else rng.lognormal(0, 1, n)
        bags = predicted_bags(sizes, rng.lognormal(0, 2, m), alpha=alpha, time_limit=0)
        heaviest = bags.loads[np.bincount(bags.assignment, minlength=m) > 1].max()
        spread = heaviest / bags.loads.min()
        assert spread <= 2 + (1 if equal else 2) / alpha
        assert bags.guarantee <= max(2, spread)


@pytest.mark.parametrize(
    ("alpha", "loads", "factor"), [(0, [10, 1, 1], 1), (0.05, [10, 1, 1], 1), (0.5, [4, 4, 4], 1.2)]
)
def test_alpha_buys_even_bags(alpha, loads, factor):
    bags = predicted_bags([1] * 12, [10, 1, 1], alpha=alpha)
    assert (bags.loads.tolist(), consistency(bags)) == (loads, factor)


def test_a_right_prediction_needs_no_second_search():
    bags = predicted_bags([1] * 7, [1, 4, 5], alpha=0.25)
    assert greedy_makespan(bags.loads, [5, 1, 4]) == 1  # by LPT alone
    assert greedy_makespan(bags, [5, 1, 4]) == optimum([1] * 7, [5, 1, 4]) == 0.8


@pytest.mark.differential
def test_the_second_stage_is_the_best_for_its_bags():
    rng = random.Random(4)
    for _ in range(60):
        sizes, _, speeds = small_problem(rng)
        bags = lptfast.lpt(sizes, rng.randint(1, 6))
        best = optimum(bags.loads.tolist(), speeds)
        hasty, plan = (assign_bags(bags, speeds, time_limit=limit) for limit in (0, None))
        for each in (hasty, plan):
            each.validate()
            assert all(len(set(each.assignment[bag])) <= 1 for bag in bags.groups())
            assert all(speeds[machine] for machine in each.assignment)
        assert hasty.lower_bound <= best * SLACK
        assert (plan.makespan, plan.optimal) == (pytest.approx(best), True)


def test_names_and_machine_indices_are_kept():
    plan = assign_bags(robust_bags({"a": 6, "b": 4, "c": 3, "d": 2}, 3), [0, 1, 0, 2])
    for each in (plan, pickle.loads(pickle.dumps(plan))):
        each.validate()
        assert each.groups() == [[], ["c", "d"], [], ["a", "b"]]
        assert each.finish_times.tolist() == [0, 5, 0, 5]
        assert each.guarantee is None


def test_the_unit_of_a_file_is_kept(tmp_path):
    (tmp_path / "jobs.csv").write_text("name,duration (min)\na,5\nb,4\nc,3\n")
    jobs = lptfast.read_jobs(tmp_path / "jobs.csv")
    for bags in (robust_bags(jobs, 2), predicted_bags(jobs, [1, 2])):
        assert json.loads("".join(as_json(assign_bags(bags, [1, 0]))))["unit"] == "min"


def test_no_jobs_need_no_machine():
    assert assign_bags(predicted_bags([], [0, 0]), [0, 0]).groups() == [[], []]


def test_bags_tell_their_factors():
    bags = pickle.loads(pickle.dumps(predicted_bags([1] * 12, [10, 1, 1])))
    stored = json.loads("".join(as_json(bags)))
    assert (bags.guarantee, consistency(bags)) == (stored["guarantee"], stored["consistency"])
    assert "1.667 times the optimum" in as_summary(bags)
    assert "consistency" not in as_summary(robust_bags([2, 1], 2))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"guarantee": 1.5}, "prove only 1.66"), ({"homes": np.array([0, 3, 0])}, "predicted mach")],
)
def test_a_false_claim_is_invalid(change, message):
    bags = predicted_bags([1] * 12, [10, 1, 1])
    with pytest.raises(ValueError, match=message):
        bags._with_terms(constraints=replace(bags._terms.constraints, **change)).validate()


BAGS = robust_bags([3, 2, 1], 2)
APART = lptfast.solve([1, 1], 2, apart=["x", "x"])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: robust_bags([1, -1], 2), ValueError, r"sizes\[1\] is -1"),
        (lambda: robust_bags([1], 0), ValueError, "machines is 0"),
        (lambda: predicted_bags([1], [1, -1]), ValueError, r"predicted_speeds\[1\] is -1"),
        (lambda: predicted_bags([1], [1], alpha=-1), ValueError, "alpha is -1"),
        (lambda: predicted_bags([1], [1], time_limit="1"), TypeError, "time_limit is '1'"),
        (lambda: assign_bags(BAGS, [0, 0]), lptfast.InfeasibleError, "speeds are all 0"),
        (lambda: assign_bags(BAGS, []), ValueError, "speeds is empty"),
        (lambda: assign_bags(BAGS, [0, np.nan]), ValueError, r"speeds\[1\] is nan"),
        (lambda: assign_bags(BAGS, {1, 2}), TypeError, "speeds is a set"),
        (lambda: assign_bags(BAGS.groups(), [1]), TypeError, r"bags\[0\] is \[0\]"),
        (lambda: assign_bags(APART, [1]), ValueError, "made under constraints"),
        (lambda: assign_bags(lptfast.lpt([1], initial_loads=[1]), [1]), ValueError, "initial_l"),
        (lambda: consistency(BAGS), ValueError, "no predicted speeds"),
        (lambda: consistency([1]), TypeError, "a Schedule is needed"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
