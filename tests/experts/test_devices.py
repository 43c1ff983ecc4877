"""Devices that die, leave and join."""

import numpy as np
import pytest
from placements import busiest, check_constraints, recorded_loads

import lptfast
from lptfast.experts import Placement, place

LOADS = np.random.default_rng(0).lognormal(0, 0.5, (3, 24))


def on_live_devices(plan, alive):
    """The same placement, as if the dead devices had never been there."""
    live = np.repeat(np.array(alive, bool), plan.experts.shape[1] // len(alive))
    assert (plan.experts[:, ~live] == -1).all()
    assert live[plan.slots[plan.slots >= 0]].all()
    slots = np.where(plan.slots < 0, -1, live.cumsum(dtype=np.int64)[plan.slots] - 1)
    return Placement(plan.experts[:, live], slots, plan.counts)


@pytest.mark.differential
@pytest.mark.parametrize(
    ("alive", "groups", "nodes"),
    [
        ("11 11 11 11", 4, 4),
        ("01 11 11 11", 1, 1),
        ("10 01 10 01", 4, 4),  # each node loses as many
        ("00 11 00 11", 4, 2),  # whole nodes die
        ("11 00 11 11", 1, 1),  # and the rest cannot share four groups
        ("11 11 11 10", 1, 1),
    ],
)
def test_dead_devices_get_nothing_and_groups_stay_together_if_they_can(alive, groups, nodes):
    alive = [int(flag) for flag in alive.replace(" ", "")]
    old, left = place(LOADS, 8, 56, groups=4, nodes=4), sum(alive)
    for previous in (None, old.experts):
        plan = place(LOADS, 8, 56, groups=4, nodes=4, alive=alive, previous=previous)
        kept = None if previous is None else previous[:, np.repeat(alive, 7) == 1]
        expected = place(LOADS, left, 7 * left, groups=groups, nodes=nodes, previous=kept)
        assert all(map(np.array_equal, on_live_devices(plan, alive), expected))
        check_constraints(expected, LOADS, left, 7 * left, groups, nodes, kept)


def test_a_device_that_comes_back_is_filled_again():
    alive = [True] * 7 + [False]
    plan = place(LOADS, 8, 32, alive=alive)
    assert np.array_equal(place(LOADS, 8, 32, alive=alive, previous=plan).experts, plan.experts)
    back = place(LOADS, 8, 32, previous=plan, tolerance=np.inf)
    check_constraints(back, LOADS, 8, 32)
    assert np.array_equal(back.experts[:, :28], plan.experts[:, :28])


def test_too_few_live_slots_are_infeasible():
    with pytest.raises(lptfast.InfeasibleError, match="alive leaves 5 of 8 devices, with 20 slots"):
        place(LOADS, 8, 32, alive=np.arange(8) < 5)


@pytest.mark.parametrize("devices", [6, 7, 9, 12])
def test_the_last_devices_are_those_that_leave_or_join(devices):
    old = place(LOADS, 8, 32)
    fitted = np.hstack([old.experts, np.full((3, 16), -1)])[:, : 4 * devices]
    plan = place(LOADS, devices, 4 * devices, previous=old)
    check_constraints(plan, LOADS, devices, 4 * devices, previous=fitted)
    assert np.array_equal(plan.experts, place(LOADS, devices, 4 * devices, previous=fitted).experts)


def changed_after_a_death(before, after, device):
    """The share of all slots that change, the dead ones included."""
    old, alive = place(before, 72, 288).experts, np.arange(72) != device
    plan = on_live_devices(place(after, 72, 288, alive=alive, previous=old), alive)
    kept = old[:, np.repeat(alive, 4)]
    check_constraints(plan, after, 71, 284, previous=kept)
    fresh = busiest(after, place(after, 71, 284).experts, 71)
    assert (busiest(after, plan.experts, 71) <= fresh * (1.01 + 1e-9)).all()
    return 1 - np.sum(plan.experts == kept) / old.size


@pytest.mark.differential
def test_a_death_changes_few_slots():
    rng = np.random.default_rng(0)
    before = rng.lognormal(0, 0.5, (6, 256))
    after = before * rng.lognormal(0, 0.07, before.shape)
    assert changed_after_a_death(before, after, 5) <= 0.18


@pytest.mark.parametrize(
    ("pair", "most"),
    [
        (("decode_in1000out1000", "decode_in500out1500"), 0.175),
        (("prefill_in512", "prefill_in1024"), 0.195),
        (("prefill_in1024", "prefill_in2048"), 0.195),
        (("prefill_in2048", "prefill_in4096"), 0.195),
    ],
)
def test_a_death_changes_few_slots_on_recorded_loads(public_data, pair, most):
    first, second = (recorded_loads(public_data, workload) for workload in pair)
    assert changed_after_a_death(first, second, 40) <= most
    assert changed_after_a_death(second, first, 9) <= most
