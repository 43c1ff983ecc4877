"""What a placement of experts must be, in plain Python, and the best one by brute force."""

import json
from itertools import combinations, combinations_with_replacement

import numpy as np

LOADS = {
    "log-normal": lambda rng, shape: rng.lognormal(0, 0.5, shape),
    "skewed": lambda rng, shape: rng.lognormal(0, 2, shape),
    "tied": lambda rng, shape: rng.integers(0, 4, shape),
    "mostly idle": lambda rng, shape: rng.random(shape) * (rng.random(shape) < 0.2),
    "one hot": lambda rng, shape: rng.random(shape) + 1e4 * (np.arange(shape[1]) == 0),
}
# Experts, devices, slots, groups and nodes.
SHAPES = [
    (1, 1, 1, 1, 1),
    (1, 3, 6, 1, 1),
    (5, 1, 7, 1, 1),
    (3, 4, 20, 1, 1),  # more slots a device than experts
    (4, 3, 12, 1, 1),
    (6, 10, 10, 1, 1),  # one slot a device
    (5, 6, 24, 1, 1),
    (3, 9, 18, 1, 1),
    (16, 8, 16, 1, 1),
    (40, 36, 72, 1, 1),
    (30, 12, 36, 1, 1),
    (60, 2, 70, 1, 1),
    (8, 4, 24, 4, 2),
    (12, 12, 12, 6, 3),
    (12, 8, 16, 4, 2),
    (18, 6, 24, 9, 3),
    (12, 6, 18, 3, 3),
    (10, 4, 12, 5, 2),  # groups that are ignored
]


def busiest(loads, experts, devices):
    """Each layer's greatest load on a device."""
    return np.array(
        [
            (np.asarray(row) / np.bincount(placed))[placed].reshape(devices, -1).sum(axis=1).max()
            for row, placed in zip(loads, experts, strict=True)
        ]
    )


def check_constraints(plan, loads, devices, slots, groups=1, nodes=1, previous=None):
    layers, n = np.shape(loads)
    if groups % nodes:
        groups = nodes = 1
    most = plan.counts.max()
    assert [array.dtype for array in plan] == [np.int64] * 3
    assert [array.shape for array in plan] == [(layers, slots), (layers, n, most), (layers, n)]
    width = slots // devices
    for layer, (placed, lists, counts) in enumerate(zip(*(a.tolist() for a in plan), strict=True)):
        where = {expert: [] for expert in range(n)}
        for slot, expert in enumerate(placed):
            where[expert].append(slot)
        assert min(counts) >= 1
        assert counts == list(map(len, where.values()))
        assert lists == [own + [-1] * (most - len(own)) for own in where.values()]
        homes = {(e // (n // groups), slot // (slots // nodes)) for slot, e in enumerate(placed)}
        assert sorted(node for _, node in homes) == sorted(list(range(nodes)) * (groups // nodes))
        for first in range(0, slots, width):
            now = placed[first : first + width]
            assert len(set(now)) == min(width, n // nodes)
            if previous is not None:
                before = previous[layer][first : first + width].tolist()
                kept = [new for new, old in zip(now, before, strict=True) if new == old]
                assert all(kept.count(e) == min(now.count(e), before.count(e)) for e in now)


def all_placements(n, devices, width):
    """Every placement without a doubled expert, but for the order of devices and of their slots."""
    sets = combinations(range(n), width)
    rows = np.array(list(combinations_with_replacement(sets, devices))).reshape(-1, devices * width)
    return rows[[len(set(row)) == n for row in rows.tolist()]]


def makespans(loads, placements, devices):
    """Of one layer's loads, under each placement."""
    counts = (placements[:, :, None] == placements[:, None, :]).sum(axis=2)
    return (
        (loads[placements] / counts).reshape(len(placements), devices, -1).sum(axis=2).max(axis=1)
    )


def recorded_loads(public_data, workload):
    """Tokens by layer and expert, without the layers that have no experts."""
    text = (public_data / "experts" / f"{workload}.json").read_text("utf-8")
    loads = np.array(json.loads(text)["logical_count"])
    return loads[loads.any(axis=1)]
