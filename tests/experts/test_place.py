"""Placing experts from nothing."""

import heapq

import numpy as np
import pytest
from placements import LOADS, SHAPES, all_placements, busiest, check_constraints, makespans
from processes import posix_only, run_python

import lptfast
from lptfast.experts import place


def over_the_mean(loads, plan, devices):
    return busiest(loads, plan.experts, devices) / loads.sum(axis=1) * devices - 1


def greedy_counts(loads, slots):
    counts = np.ones(len(loads), int)
    heap = sorted((-load, expert) for expert, load in enumerate(loads))
    for _ in range(slots - len(loads)):
        expert = heap[0][1]
        counts[expert] += 1
        heapq.heapreplace(heap, (-loads[expert] / counts[expert], expert))
    return counts


def test_it_is_reached_from_the_package():
    assert lptfast.experts.place is place


@pytest.mark.differential
@pytest.mark.parametrize(("n", "devices", "slots", "groups", "nodes"), SHAPES)
def test_every_constraint_is_satisfied(n, devices, slots, groups, nodes):
    rng = np.random.default_rng(n)
    loads = np.vstack([np.zeros(n), np.ones(n), *(make(rng, (2, n)) for make in LOADS.values())])
    plan = place(loads, devices, slots, groups=groups, nodes=nodes)
    check_constraints(plan, loads, devices, slots, groups, nodes)


@pytest.mark.differential
@pytest.mark.parametrize(
    ("n", "devices", "width"), [(4, 6, 1), (6, 3, 2), (4, 3, 2), (6, 4, 2), (5, 2, 3), (7, 3, 3)]
)
def test_small_layers_are_near_the_optimum(n, devices, width):
    rng = np.random.default_rng(0)
    loads = np.vstack([make(rng, (8, n)) for make in LOADS.values()])
    loads = loads[loads.any(axis=1)]
    every = all_placements(n, devices, width)
    best = np.array([makespans(row, every, devices).min() for row in loads])
    ratios = busiest(loads, place(loads, devices, devices * width).experts, devices) / best
    assert ratios.min() > 1 - 1e-12
    assert ratios.max() < (1 + 1e-12 if width == 1 or n == 2 * devices else 1.01)
    assert np.mean(ratios < 1.0002) >= 0.9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("devices", "most"), [(32, 0.0005), (72, 0.003)])
def test_a_large_model_is_balanced(seed, devices, most):
    loads = np.random.default_rng(seed).lognormal(0, 0.5, (58, 256))
    assert over_the_mean(loads, place(loads, devices, 288), devices).mean() < most


def test_with_two_slots_it_beats_the_best_pairs_of_the_greedy_counts():
    loads = np.random.default_rng(0).lognormal(0, 0.5, (20, 256))
    greedy = []
    for row in loads:
        counts = greedy_counts(row, 288)
        sizes = np.sort(np.repeat(row / counts, counts))
        greedy.append((sizes + sizes[::-1]).max() / row.sum() * 144 - 1)
    assert over_the_mean(loads, place(loads, 144, 288), 144).mean() < 0.7 * np.mean(greedy)


def test_a_light_expert_is_replicated_where_that_is_better():
    plan = place([[10, 10, 2]], 2, 4)  # two replicas of a heavy one would leave a load of 15
    assert plan.counts.tolist() == [[1, 1, 2]]


def test_a_hot_expert_gets_one_replica_a_device():
    plan = place([[1000, 1, 2, 3, 4]], 4, 12)
    assert plan.counts[0, 0] == 4
    assert (plan.slots[0, 0] // 3).tolist() == [0, 1, 2, 3]


def test_an_idle_layer_spreads_its_replicas():
    assert place(np.zeros((1, 6)), 6, 12).counts.tolist() == [[2] * 6]


def test_more_slots_a_device_than_experts_give_equal_loads():
    loads = np.array([[7.0, 1, 3]])
    assert over_the_mean(loads, place(loads, 4, 20), 4) == pytest.approx(0)


def test_groups_go_to_nodes_in_the_best_way():
    loads = np.random.default_rng(0).lognormal(0, 1, (20, 18))
    plan = place(loads, 4, 24, groups=6, nodes=2)
    every = all_placements(6, 2, 3)
    best = [makespans(row.reshape(6, 3).sum(axis=1), every, 2).min() for row in loads]
    assert busiest(loads, plan.experts, 2) == pytest.approx(best, rel=1e-3)


def test_hot_experts_are_separated_where_a_node_has_too_few_spare_slots():
    loads = [[10, 0, 9, 0, 6, 6, 4, 3]]  # by their totals, the first two groups belong together
    plan = place(loads, 10, 10, groups=4, nodes=2)
    assert busiest(loads, plan.experts, 10) == 6


def test_groups_that_nodes_do_not_divide_are_ignored():
    loads = np.random.default_rng(0).random((3, 20))
    plain = place(loads, 8, 24).experts
    assert np.array_equal(place(loads, 8, 24, groups=7, nodes=3).experts, plain)
    assert np.array_equal(place(loads, 8, 24, groups=4).experts, plain)


@pytest.mark.differential
@pytest.mark.usefixtures("simd_path")
def test_a_layer_depends_on_neither_the_threads_nor_other_layers():
    rng = np.random.default_rng(0)
    loads, previous = rng.integers(1, 40, (16, 256)), rng.integers(0, 256, (16, 288))
    for old in (None, previous):
        one, many = (place(loads, 72, 288, previous=old, threads=n) for n in (1, 3))
        assert all(map(np.array_equal, one, many))
    assert np.array_equal(place(loads[9:], 72, 288, previous=previous[9:])[0], one.experts[9:])


@pytest.mark.differential
@pytest.mark.parametrize("exponent", [-1074, -500, 1013])
def test_the_unit_does_not_matter(exponent):
    loads = np.random.default_rng(0).integers(0, 1000, (3, 40))
    assert np.array_equal(place(np.ldexp(loads, exponent), 12, 48)[0], place(loads, 12, 48)[0])


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_layer_and_other_threads_run_meanwhile(threads):
    # The kernel counts a layer's replicas once it is placed, so zeros show that it was cut short.
    code = f"""
        import os, signal, threading, time
        import numpy as np
        from lptfast.experts import _place
        signal.signal(signal.SIGINT, signal.default_int_handler)
        kernel, started = _place.place_layers, []
        def watched(*arguments):
            started.append(arguments[-2])
            kernel(*arguments)
        def interrupt():
            while not started:
                time.sleep(0.001)
            time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)
        _place.place_layers = watched
        threading.Thread(target=interrupt, daemon=True).start()
        loads = np.random.default_rng(0).lognormal(0, 0.5, (2, 60_000))
        try:
            _place.place(loads, 32_768, 65_536, threads={threads})
        except KeyboardInterrupt:
            print(any(counts.any() for counts in started))
            print([thread for thread in threading.enumerate() if thread.name == "lptfast"])
    """
    assert run_python(code).splitlines() == ["False", "[]"]
