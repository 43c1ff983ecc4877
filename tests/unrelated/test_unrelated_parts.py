"""Each kernel alone, as in the whole search another part could cover for it."""

import math
import random

import numpy as np
import pytest
from unrelated_problems import best_makespan, small_problem

from lptfast.reference import _unrelated as reference
from lptfast.unrelated._bounds import forced_bound, price_bound, price_slack, priced
from lptfast.unrelated._branch import Prover
from lptfast.unrelated._chains import ChainSearch
from lptfast.unrelated._greedy import augment, place_greedily
from lptfast.unrelated._prepare import in_ticks, pairs_within, shortlists
from lptfast.unrelated._proving import _kinds, counting
from lptfast.unrelated._race import Race
from lptfast.unrelated._work import ANY_TIME, Work

pytestmark = pytest.mark.differential


def work_of(times, loads, places):
    return Work(np.array(times, float), np.array(loads, float), np.array(places, np.int64))


def matched(work):
    assignment, levels = np.full(len(work.times), -1, np.int64), np.empty_like(work.places)
    augment(work, ANY_TIME, assignment, levels)
    return assignment


def feasible_problems(seed, count, most_jobs=7):
    """Each with its optimum, and random prices."""
    rng = random.Random(seed)
    for _ in range(count):
        problem = small_problem(rng, most_jobs)
        if (best := best_makespan(*problem)) is not None:
            rates, fees = (np.array([rng.random() + 0.1 for _ in problem[1]]) for _ in range(2))
            yield work_of(*problem), best, rates, fees * rng.choice([0, 3])


def is_schedule(work, assignment, target):
    counts = np.bincount(assignment, minlength=len(work.places))
    return work.makespan(assignment) <= target and (counts <= work.places).all()


@pytest.mark.parametrize("by_finish", [True, False])
def test_the_greedy_rules_and_the_matching_equal_their_references(by_finish):
    rng = random.Random(by_finish)
    for _ in range(300):
        times, loads, places = small_problem(rng, 30)
        work = work_of(times, loads, places)
        assignment, levels = np.full(len(times), -1, np.int64), np.empty_like(work.places)
        place_greedily(work, ANY_TIME, work.times.min(axis=1), by_finish, assignment)
        assert assignment.tolist() == reference.place_greedily(times, loads, places, by_finish)
        augment(work, ANY_TIME, assignment, levels)
        placed = np.flatnonzero(assignment >= 0)
        assert len(placed) == reference.most_placed(times, places)
        assert np.isfinite(work.times[placed, assignment[placed]]).all()
        assert (np.bincount(assignment[placed], minlength=len(places)) <= places).all()
        trapped = (assignment < 0) | (levels[assignment] >= 0)
        assert np.isinf(work.times[trapped][:, (levels < 0) & (work.places > 0)]).all()


def test_one_path_moves_every_job():
    n = 300
    times = np.where(np.eye(n) + np.eye(n, k=1), 1.0, math.inf)[::-1]
    times[0] = np.append(1, [math.inf] * (n - 1))
    assignment = np.append(-1, np.arange(n - 1)[::-1]).astype(np.int64)
    work = work_of(times.tolist(), [0] * n, [1] * n)
    augment(work, ANY_TIME, assignment, np.empty(n, np.int64))
    assert assignment.tolist() == [0, *range(n - 1, 0, -1)]


def test_no_prices_give_a_bound_above_the_optimum():
    for work, best, rates, fees in feasible_problems(0, 200):
        assert price_bound(work, priced(work, best, rates, fees)) <= best
        assert max(forced_bound(work, i) for i in range(len(rates))) <= best


def test_counting_never_passes_the_optimum_and_meets_it_with_one_job_a_machine():
    for work, best, _, _ in feasible_problems(1, 200):
        race = Race(work, work.times.min(axis=1), matched(work), work.initial_loads.max())
        list(counting(race))
        assert race.bound <= best <= race.makespan
        assert race.done or work.places.max() > 1


@pytest.mark.parametrize("seed", range(3))
def test_the_branch_and_bound_decides_each_target(seed):
    for work, best, rates, fees in feasible_problems(seed, 80, 8):
        kinds, found = (_kinds(work.times), _kinds(work.times.T)), matched(work)
        for target in {best, max(best - 1, work.initial_loads.max())}:
            prices = priced(work, best, rates, fees)
            pairs = pairs_within(work, target, prices, price_slack(work, prices, target), 99)
            point = np.append(prices.least * (seed > 0), fees)
            assert Prover(work, pairs, kinds, target, point, found).run(10**9) is (target == best)
            assert target < best or is_schedule(work, found, best)


@pytest.mark.parametrize("seed", range(12))
def test_the_branch_and_bound_finds_a_planted_schedule(seed):
    """No machine has a tick to spare. With many jobs, the knapsacks run out of states."""
    rng = np.random.default_rng(seed)
    n, m, high = [(12, 3, 10**6), (24, 6, 30), (16, 2, 2**40), (60, 3, 20)][seed % 4]
    times = rng.integers(high // 2, high, (n, 1)) + rng.integers(0, 4, (n, m))
    loads = np.bincount(np.arange(n) % m, times[np.arange(n), np.arange(n) % m])
    work, target = work_of(times, loads.max() - loads, [n // m + seed % 2] * m), loads.max()
    prices = priced(work, target, np.ones(m), np.zeros(m))
    pairs = pairs_within(work, target, prices, price_slack(work, prices, target), n * m)
    kinds, found = (_kinds(work.times), _kinds(work.times.T)), np.empty(n, np.int64)
    assert Prover(work, pairs, kinds, target, np.append(prices.least, [0] * m), found).run(10**9)
    assert is_schedule(work, found, target)


def test_the_chains_keep_count_and_mostly_reach_the_optimum():
    reached = []
    for work, best, rates, fees in feasible_problems(2, 120):
        start = matched(work)
        found, first = start.copy(), work.makespan(start)
        prices = priced(work, first, rates, fees)
        chains = ChainSearch(
            work, prices, shortlists(work, first, prices, start, 4), start, found, 0
        )
        chains.run(200_000, first, best)
        assert chains.makespan == work.makespan(found)
        assert is_schedule(work, found, first)
        reached.append(chains.makespan == best)
    assert np.mean(reached) > 0.9


@pytest.mark.parametrize(
    ("times", "loads", "scale", "unit"),
    [
        ([120, 180, 1e9 + 0.5], [0, 0, 0], 1, 60),
        ([120, 180, math.inf], [0, 45, 0], 1, 15),
        ([0.25, 1.5, 0], [0, 0, 0], 100, 25),
        ([1, 2, 3], [0, 0, 1e-9], 1e9, 1),
        ([0, 0, 0], [0, 0, 0], 1, 1),
    ],
)
def test_decimals_are_whole_ticks(times, loads, scale, unit):
    work = in_ticks(work_of([times], loads, [1] * 3), 200)
    assert (work.exact, work.scale, work.unit) == (True, scale, unit)


@pytest.mark.parametrize("power", [-1070, -500, 0, 1020])
def test_other_times_are_rounded_down_alike_in_python_and_in_the_kernels(power):
    times = np.ldexp(np.random.default_rng(0).random((200, 1)) ** 9, power)
    work = in_ticks(work_of(times, [0], [200]), times.max())
    ticks, exact = work.ticks(times[:, 0]), times[:, 0] * work.scale * work.boost
    assert 2**51 - 1 <= ticks.max() < 2**52
    assert ((exact - 1 <= ticks) & (ticks <= exact)).all()
    assert priced(work, 2**52, np.ones(1), np.zeros(1)).least.tolist() == ticks.tolist()
