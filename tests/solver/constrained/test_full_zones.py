"""Zones with no room to spare: ejection chains for places, and prices for loads."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from constrained_problems import (
    every_schedule,
    planted_replicas,
    row_of,
    small_problem_with_zones,
    with_old_assignments,
)

import lptfast
from lptfast._model.checker import check_problem
from lptfast._solver.constrained import move_search, target_search
from lptfast._solver.constrained.blocks import make_blocks
from lptfast._solver.constrained.first import chained
from lptfast._solver.constrained.input import check_constraints
from lptfast._solver.constrained.zone_choice import cheapest_zones

pytestmark = pytest.mark.differential

FIRST = {"time_limit": None, "max_iterations": 0}


def blocks_of(sizes, machines, together=None, apart=None, zones=None, **more):
    given = [more.pop(name, None) for name in ("allowed", "needs", "limits")]
    problem = check_problem(sizes, machines, **more)
    return make_blocks(problem, check_constraints(problem, together, apart, *given, zones))


def test_chains_fill_every_place_whenever_gale_and_ryser_allow_it():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(150):
        zones = np.repeat(np.arange(6), [2, *rng.integers(1, 4, 5)])
        copies = rng.integers(1, 7, rng.integers(2, 30))
        apart, m = np.repeat(np.arange(len(copies)), copies), len(zones)
        max_jobs = np.bincount(rng.integers(m, size=len(apart)), minlength=m)
        places = np.sort(np.bincount(zones, max_jobs))[::-1].cumsum()
        possible = all(places[p] <= np.minimum(copies, p + 1).sum() for p in range(6))
        blocks = blocks_of(rng.random(len(apart)), m, None, apart, zones, max_jobs=max_jobs)
        found = chained(blocks, rng.integers(-1, m, len(apart)))
        assert (found is not None and blocks.is_feasible(found)) == possible
        verdicts.append(possible)
    assert 30 < sum(verdicts) < 120


def test_chains_keep_every_other_constraint():
    rng, repaired = np.random.default_rng(1), 0
    for _ in range(60):
        problem = small_problem_with_zones(rng)
        rows, _ = every_schedule(**problem)
        if len(rows) and (blocks := blocks_of(**problem)).zones is not None:
            found = chained(blocks, np.zeros(len(blocks.needs), np.int64))
            if found is not None:
                assert (rows == found[blocks.block_of]).all(axis=1).any()
                repaired += 1
    assert repaired > 15


@pytest.mark.parametrize(("racks", "equal"), [(4, True), (5, True), (5, False)])
def test_full_machines_need_no_search(racks, equal):
    problem, home = planted_replicas(np.random.default_rng(0), 1500, 45, racks, equal)
    problem["max_jobs"] = np.bincount(home)
    schedule = lptfast.solve(**problem, **FIRST)
    schedule.validate()
    assert schedule.makespan < 1.15
    old = np.random.default_rng(0).permutation(home)
    repaired = lptfast.rebalance(**problem, assignment=old, max_moves=2000, **FIRST)
    repaired.validate()
    assert len(repaired.moves) <= 2000


def test_each_label_takes_its_cheapest_zones():
    rng, starts = np.random.default_rng(2), np.cumsum([0, *[1, 2, 3, 4] * 5], dtype=np.int64)
    for number in (4, 5, 6):
        sizes, regrets = rng.integers(0, 5, (2, starts[-1])).astype(float)
        homes = rng.integers(-1, number, starts[-1], np.int64)
        prices = rng.integers(0, 3, number).astype(float)
        costs = sizes[:, None] * prices + regrets[:, None] * (homes[:, None] != np.arange(number))
        chosen = cheapest_zones(starts, sizes, homes, regrets, prices)
        for first, stop in pairwise(starts.tolist()):
            blocks, ways = np.arange(first, stop), list(permutations(range(number), stop - first))
            assert tuple(chosen[blocks]) in ways
            assert costs[blocks, chosen[blocks]].sum() == costs[blocks, ways].sum(axis=1).min()


@pytest.mark.parametrize("objective", ["makespan", "spread"])
def test_prices_bound_the_moves_of_brute_force(objective, monkeypatch):
    rng, raised, priced_zones = np.random.default_rng(3), [], move_search.priced_zones

    def spy(blocks, start, end, floor, effort):
        bound, plan = priced_zones(blocks, start, end, 0.0, effort)
        raised.append(bound > floor)
        return bound, plan

    monkeypatch.setattr(move_search, "priced_zones", spy)
    monkeypatch.setattr(target_search, "make_branch", lambda *_: None)
    fleet = {"machines": 4, "zones": [0, 1, 1, 1], "apart": [0, 0, 1, 1, 2, 2]}
    problems = (fleet | {"sizes": rng.integers(1, 30, 6)} for _ in range(30))
    for problem, rows, finishes, _, paid in with_old_assignments(rng, problems):
        schedule = lptfast.rebalance(**problem, objective=objective, **FIRST)
        kept, spread = schedule._terms.constraints, objective == "spread"
        values = np.ptp(finishes, axis=1) if spread else finishes.max(axis=1)
        good = values <= (kept.target_spread if spread else kept.target) + 1e-9
        assert good[row_of(schedule, rows)]
        assert schedule.lower_bound <= paid[good].min() + 1e-9
    assert any(raised)


@pytest.mark.parametrize("objective", ["makespan", "spread"])
def test_unequal_replicas_in_three_racks_are_repaired_near_the_bound(objective):
    problem, _ = planted_replicas(np.random.default_rng(0), 2000, 30, 3, equal=False)
    old = lptfast.solve(problem["sizes"], 30, apart=problem["apart"], **FIRST)
    schedule = lptfast.rebalance(**problem, assignment=old, objective=objective, **FIRST)
    schedule.validate()
    assert schedule.lower_bound <= schedule.value < 1.15 * schedule.lower_bound


def test_the_bound_knows_that_a_new_rack_takes_one_replica_of_a_shard():
    sizes = np.repeat(np.random.default_rng(0).lognormal(size=1000), 3)
    problem = {"sizes": sizes, "apart": np.arange(3000) // 3, **FIRST}
    old = lptfast.solve(**problem, zones=np.arange(15) // 5).assignment
    schedule = lptfast.rebalance(**problem, assignment=old, zones=np.arange(20) // 5)
    assert schedule.lower_bound <= schedule.value < 1.15 * schedule.lower_bound
