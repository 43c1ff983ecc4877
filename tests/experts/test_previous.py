"""Placing experts that are already somewhere."""

import itertools
from functools import partial

import numpy as np
import pytest
from placements import LOADS, SHAPES, busiest, check_constraints, makespans

import lptfast
from lptfast.experts import place


def check_limit(plan, loads, fresh, devices, tolerance=0.01):
    limit = busiest(loads, fresh.experts, devices) * (1 + tolerance + 1e-9)
    assert (busiest(loads, plan.experts, devices) <= limit).all()


@pytest.mark.differential
@pytest.mark.parametrize(("n", "devices", "slots", "groups", "nodes"), SHAPES)
def test_any_previous_placement_is_repaired_and_then_left_alone(n, devices, slots, groups, nodes):
    rng = np.random.default_rng(n)
    call = partial(place, devices=devices, slots=slots, groups=groups, nodes=nodes)
    loads = np.vstack([np.zeros(n), *(make(rng, (1, n)) for make in LOADS.values())])
    fresh, shape = call(loads), (len(loads), slots)
    starts = [
        (call(loads * rng.lognormal(0, 0.1, loads.shape)).experts, 0.01),
        (fresh.experts[::-1], 0),
        (rng.permuted(fresh.experts, axis=1), 0.1),
        (np.where(rng.random(shape) < 0.2, -1, fresh.experts), np.inf),
        (rng.integers(-1, n, shape), 0.01),
        (np.zeros(shape, int), 0.01),
        (np.full(shape, -1), 0),
    ]
    for previous, tolerance in starts:
        plan = call(loads, previous=previous, tolerance=tolerance)
        check_constraints(plan, loads, devices, slots, groups, nodes, previous)
        check_limit(plan, loads, fresh, devices, min(tolerance, devices))
        again = call(loads, previous=plan.experts, tolerance=tolerance)
        assert np.array_equal(again.experts, plan.experts)
    assert np.array_equal(call(loads, previous=fresh, tolerance=0).experts, fresh.experts)


@pytest.mark.parametrize(("n", "devices", "width"), [(4, 5, 1), (5, 3, 2), (4, 4, 2), (5, 3, 3)])
def test_small_layers_change_little_more_than_they_must(n, devices, width):
    rng = np.random.default_rng(0)
    sets = itertools.combinations(range(n), width)
    every = np.array(list(itertools.product(sets, repeat=devices))).reshape(-1, devices * width)
    every = every[[len(set(row)) == n for row in every.tolist()]]
    loads = rng.lognormal(0, 0.5, (20, n))
    call = partial(place, devices=devices, slots=devices * width, tolerance=0.03)
    previous = call(loads * rng.lognormal(0, 0.2, loads.shape)).experts
    limits = busiest(loads, call(loads).experts, devices) * 1.03
    fewest = []
    for row, old, limit in zip(loads, previous, limits, strict=True):
        allowed = every[makespans(row, every, devices) <= limit].reshape(-1, devices, width, 1)
        kept = (allowed == old.reshape(devices, 1, width)).sum(axis=(1, 2, 3))
        fewest.append(devices * width - kept.max())
    changed = (call(loads, previous=previous).experts != previous).sum(axis=1)
    assert (changed >= fewest).all()
    assert 0 < changed.sum() <= sum(fewest) * (1 if width == 1 else 1.5)


@pytest.mark.parametrize(
    ("devices", "nodes", "layers"), [(32, 1, 4), (72, 1, 4), (144, 1, 2), (32, 4, 2)]
)
def test_drift_changes_few_slots_and_the_balance_lasts(devices, nodes, layers):
    rng = np.random.default_rng(1)
    call = partial(place, devices=devices, slots=288, groups=8, nodes=nodes)
    loads = rng.lognormal(0, 0.5, (layers, 256))
    plan, changed = call(loads), []
    for _ in range(15):
        loads = loads * rng.lognormal(0, 0.02, loads.shape)
        previous, plan = plan.experts, call(loads, previous=plan.experts)
        changed.append(np.mean(plan.experts != previous))
        check_limit(plan, loads, call(loads), devices)
    assert changed[0] <= 0.15
    assert 0 < np.mean(changed) <= 0.15


@pytest.mark.differential
@pytest.mark.parametrize("kind", LOADS)
@pytest.mark.parametrize(("n", "devices", "width"), [(7, 12, 3), (20, 16, 2), (48, 14, 5)])
def test_trading_replicas_keeps_the_constraints_and_the_limit(kind, n, devices, width):
    rng = np.random.default_rng(n)
    call = partial(place, devices=devices, slots=devices * width)
    loads = LOADS[kind](rng, (8, n))
    previous = call(loads * rng.lognormal(0, 0.3, loads.shape)).experts
    plan = call(loads, previous=previous, tolerance=0.02)
    check_constraints(plan, loads, devices, devices * width, previous=previous)
    check_limit(plan, loads, call(loads), devices, 0.02)


def test_greedy_replicas_packed_by_lpt_lose_their_doubles_in_few_changes():
    loads = np.random.default_rng(0).lognormal(0, 0.5, (20, 64))
    previous = np.empty((20, 80), int)
    for row, old in zip(loads, previous, strict=True):
        replicas = np.r_[np.arange(64), np.argsort(-row)[:16]]
        packed = lptfast.lpt((row / np.bincount(replicas))[replicas], 8, max_jobs=10)
        old[:] = replicas[np.concatenate(packed.groups())]
    doubles = (np.diff(np.sort(previous.reshape(20, 8, 10))) == 0).sum(axis=(1, 2))
    plan = place(loads, 8, 80, previous=previous, tolerance=np.inf)
    check_constraints(plan, loads, 8, 80, previous=previous)
    assert doubles.any()
    assert np.array_equal((plan.experts != previous).sum(axis=1), doubles)


def test_a_missing_expert_takes_the_slot_of_a_spare_replica():
    plan = place([[9, 1, 1, 1, 1]], 3, 6, previous=[[1, 0, 0, 2, 3, 2]], tolerance=np.inf)
    assert plan.experts.tolist() in ([[1, 0, 0, 4, 3, 2]], [[1, 0, 0, 2, 3, 4]])


def test_groups_change_nodes_only_when_the_limit_calls_for_it():
    previous = [[0, 1, 2, 3, 4, 5, 6, 7]]
    call = partial(place, [[5, 5, 5, 5, 4, 4, 4, 4]], 2, 8, groups=4, nodes=2, previous=previous)
    assert call(tolerance=0.12).experts.tolist() == previous
    assert np.count_nonzero(call(tolerance=0.1).experts != previous) == 4


def test_new_devices_are_filled_and_the_old_keep_most():
    loads = np.random.default_rng(0).lognormal(0, 0.5, (4, 256))
    old = place(loads, 32, 288).experts
    plan = place(loads, 40, 360, previous=np.hstack([old, np.full((4, 72), -1)]))
    check_limit(plan, loads, place(loads, 40, 360), 40)
    assert np.mean(plan.experts[:, :288] != old) < 0.25
