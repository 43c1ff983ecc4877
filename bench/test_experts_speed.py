"""Placing experts: balance, speed and changed slots, on generated and recorded loads."""

import heapq
import json
from functools import partial

import numpy as np
import pytest

from lptfast import experts

LAYERS, EXPERTS, SLOTS = 58, 256, 288
SEEDS = range(5)
CLUSTERS = {
    "32 devices": {"devices": 32},
    "72 devices": {"devices": 72},
    "144 devices": {"devices": 144},
    "32 devices, 8 groups, 4 nodes": {"devices": 32, "groups": 8, "nodes": 4},
}


def generate(rng):
    return rng.lognormal(0, 0.5, (LAYERS, EXPERTS))


def drift(rng, loads):
    return loads * rng.lognormal(0, 0.02, loads.shape)


def replicate(loads):
    """Greedily: the expert of each replica, and its load."""
    counts = np.ones(loads.shape, int)
    for _ in range(SLOTS - EXPERTS):
        counts[np.arange(LAYERS), (loads / counts).argmax(axis=1)] += 1
    replicas = np.array([np.repeat(np.arange(EXPERTS), row) for row in counts])
    return replicas, np.take_along_axis(loads / counts, replicas, axis=1)


def heapq_lpt(layers, devices):
    """Each layer's replica in each slot."""
    placed, width = [], SLOTS // devices
    for sizes in layers:
        heap, held = [(0.0, first) for first in range(0, SLOTS, width)], [0] * SLOTS
        for replica in sorted(range(SLOTS), key=sizes.__getitem__, reverse=True):
            load, slot = heap[0]
            held[slot] = replica
            if (slot + 1) % width:
                heapq.heapreplace(heap, (load + sizes[replica], slot + 1))
            else:
                heapq.heappop(heap)
        placed.append(held)
    return placed


def over_the_mean(loads, placed, devices):
    """How far the busiest device is above the mean, on average over the layers."""
    shares = np.array([(row / np.bincount(e))[e] for row, e in zip(loads, placed, strict=True)])
    totals = shares.reshape(LAYERS, devices, -1).sum(axis=2)
    return np.mean(totals.max(axis=1) / totals.mean(axis=1)) - 1


def doubled(placed, devices):
    """The share of layers in which some device holds an expert twice."""
    return (np.diff(np.sort(placed.reshape(LAYERS, devices, -1))) == 0).any(axis=(1, 2)).mean()


@pytest.mark.parametrize("devices", [32, 72, 144])
def test_balance(record, devices):
    loads = [generate(np.random.default_rng(seed)) for seed in SEEDS]
    record_balance(record, "generated", loads, devices)


def record_balance(record, kind, cases, devices):
    found = {"`place`": [], "greedy and LPT": []}
    for loads in cases:
        replicas, sizes = replicate(loads)
        order = np.array(heapq_lpt(sizes.tolist(), devices))
        both = experts.place(loads, devices, SLOTS).experts, np.take_along_axis(replicas, order, 1)
        for figures, placed in zip(found.values(), both, strict=True):
            figures.append((over_the_mean(loads, placed, devices), doubled(placed, devices)))
    table, row = "Experts: the busiest device over the mean", f"{kind}, {devices} devices"
    for name, figures in found.items():
        over, twice = np.mean(figures, axis=0)
        record(table, row, name, f"{over:.2%}")
        record(table, row, f"{name}: layers with a double", f"{twice:.0%}")


@pytest.mark.parametrize("cluster", CLUSTERS)
@pytest.mark.parametrize("call", ["one thread", "all threads", "`previous`, one thread"])
def test_speed(compare, record, rng, cluster, call):
    loads, options = generate(rng), CLUSTERS[cluster]
    place = partial(experts.place, slots=SLOTS, threads=1 if "one" in call else None, **options)
    previous = place(drift(rng, loads)).experts if "previous" in call else None
    sizes = replicate(loads)[1].tolist()
    seconds, ratio = compare(
        lambda: place(loads, previous=previous), lambda: heapq_lpt(sizes, options["devices"]), 25
    )
    table = "Experts: ms (and times a `heapq` LPT loop)"
    record(table, cluster, call, f"{seconds * 1e3:.1f} ({ratio:.2f})")


@pytest.mark.parametrize("cluster", CLUSTERS)
def test_drift(record, rng, cluster):
    place = partial(experts.place, slots=SLOTS, **CLUSTERS[cluster])
    devices, loads = CLUSTERS[cluster]["devices"], generate(rng)
    placed = place(loads).experts
    for step in range(1, 101):
        loads, previous = drift(rng, loads), placed
        placed = place(loads, previous=previous).experts
        if step in (1, 100):
            table, fresh = f"Experts: after drift number {step}, of 2%", place(loads).experts
            record(table, cluster, "slots changed", f"{np.mean(placed != previous):.1%}")
            record(table, cluster, "over the mean", f"{over_the_mean(loads, placed, devices):.2%}")
            record(table, cluster, "a fresh one", f"{over_the_mean(loads, fresh, devices):.2%}")


@pytest.mark.parametrize("tolerance", [0, 0.003, 0.01, 0.03])
def test_tolerance(record, rng, tolerance):
    loads = generate(rng)
    previous, loads = experts.place(loads, 72, SLOTS).experts, drift(rng, loads)
    placed = experts.place(loads, 72, SLOTS, previous=previous, tolerance=tolerance).experts
    table, row = "Experts: one drift on 72 devices", f"tolerance {tolerance}"
    record(table, row, "slots changed", f"{np.mean(placed != previous):.1%}")
    record(table, row, "over the mean", f"{over_the_mean(loads, placed, 72):.2%}")


WORKLOADS = [
    "decode_in1000out1000", "decode_in500out1500",
    "prefill_in512", "prefill_in1024", "prefill_in2048", "prefill_in4096",
]  # fmt: skip


@pytest.fixture(scope="module")
def recorded(public_data):
    """Each workload's tokens, in the layers that have experts."""
    texts = {name: (public_data / "experts" / f"{name}.json").read_bytes() for name in WORKLOADS}
    return {k: np.array(json.loads(text)["logical_count"])[-LAYERS:] for k, text in texts.items()}


@pytest.mark.parametrize("devices", [32, 72, 144])
def test_recorded_balance(record, recorded, devices):
    record_balance(record, "recorded", recorded.values(), devices)


PAIRS = [(0, 0), (0, 1), (1, 0), (2, 3), (3, 2), (3, 4), (4, 3), (4, 5), (5, 4), (2, 5), (3, 0)]


@pytest.mark.parametrize(("first", "second"), PAIRS)
@pytest.mark.parametrize("tolerance", [0.01, 0.03])
def test_a_device_dies(compare, record, recorded, first, second, tolerance):
    before, loads = recorded[WORKLOADS[first]], recorded[WORKLOADS[second]]
    previous, figures = experts.place(before, 72, SLOTS).experts, []
    place = partial(experts.place, loads, 72, SLOTS, tolerance=tolerance)
    for device in (0, 35, 71):
        alive = np.arange(72) != device
        live = np.repeat(alive, SLOTS // 72)
        plan = place(alive=alive, previous=previous)
        assert plan.counts.min() >= 1
        over = over_the_mean(loads, plan.experts[:, live], 71)
        figures.append((np.mean(plan.experts != previous), over))
    table = f"Experts: one device of 72 dies, tolerance {tolerance}"
    row, (changed, over) = f"{WORKLOADS[first]}, {WORKLOADS[second]}", np.transpose(figures)
    record(table, row, "slots changed or dead", f"{changed.min():.1%} to {changed.max():.1%}")
    record(table, row, "over the mean", f"{over.mean():.2%}")
    once = partial(place, alive=alive, threads=1)
    seconds, ratio = compare(partial(once, previous=previous), once, 3, warm_up=False)
    record(table, row, "ms (and times a fresh one)", f"{seconds * 1e3:.0f} ({ratio:.0f})")
