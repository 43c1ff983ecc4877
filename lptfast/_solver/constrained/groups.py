"""Groups of blocks that much the same machines suit. They speed up LPT, and never change it."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.lists import Lists

_CLASSES = 32  # of `max_size`
# Where needs and limits are cut into classes. What a machine has left is mostly little.
_QUANTILES = np.append(2.0 ** np.arange(-10, -4, 0.25), np.arange(2, 32) / 32)
_FEWEST = 32  # blocks of a set or a label, for it to make a group
_MOST_PARTS = 16  # zones with trees of their own
_LARGE_ZONE = 8  # machines


class Groups(NamedTuple):
    """Group 0 stands for all blocks."""

    of_blocks: Integers
    shared: Integers  # for each, a set of machines and a label that all its blocks have, or -1
    least: Floats  # for each, the least of its blocks' `largest`, and then of each resource
    part_of: Integers  # each machine, where there are large zones
    part_machines: Integers  # one of each part that is such a zone, and -1 for the rest


def group_blocks(blocks: Blocks) -> Groups:
    """By set, label and the machines that are too small. Those with none of that go by need."""
    sets, labels = _first_if_common(blocks.sets), _first_if_common(blocks.labels)
    reaches = np.unique(blocks.reach)
    too_small = -(-np.searchsorted(reaches, blocks.largest) * _CLASSES // len(reaches))
    keys = ((sets + 1) * len(blocks.members.starts) + labels + 1) * (_CLASSES + 1) + too_small
    if blocks.resources not in ([], [-1]):
        keys = np.where(keys, keys, -1 - _need_classes(blocks.needs[:, 1:], blocks.limits[:, 1:]))
    distinct, groups = np.unique(keys, return_inverse=True)
    groups, count = groups.astype(np.int64) + 1, len(distinct) + 1
    shared = np.full((count, 2), -1, np.int64)
    shared[groups, 0], shared[groups, 1] = sets, labels
    least = np.full((blocks.needs.shape[1], count), np.inf)
    for lowest, column in zip(least, (blocks.largest, *blocks.needs.T[1:]), strict=True):
        np.minimum.at(lowest, groups, column)
        lowest[0] = column.min()
    return Groups(groups, shared, least.T.copy(), *_parts(blocks))


def _parts(blocks: Blocks) -> tuple[Integers, Integers]:
    """A zone is large if it could do about all that the largest label leaves it, or more."""
    zones, none = blocks.zones, np.empty(0, np.int64)
    if zones is None:
        return none, none
    speeds = zones.totals(blocks.scaled.speeds)
    large = np.argsort(-speeds, kind="stable")[:_MOST_PARTS]
    large = large[2 * speeds[large] * np.diff(blocks.members.starts).max() >= speeds.sum()]
    large = large[np.diff(zones.machines.starts)[large] >= _LARGE_ZONE]
    if not len(large):
        return none, none
    parts = np.full(zones.number, len(large), np.int64)
    parts[large] = np.arange(len(large))
    machines = np.append(zones.machines.items[zones.machines.starts[large]], -1)
    return parts[zones.of_machines], machines.astype(np.int64)


def _first_if_common(lists: Lists) -> Integers:
    first, some = np.full(len(lists.starts) - 1, -1), np.diff(lists.starts) > 0
    first[some] = lists.items[lists.starts[:-1][some]]
    return np.where(np.bincount(first + 1)[first + 1] >= _FEWEST, first, -1)


def _need_classes(needs: Floats, limits: Floats) -> Integers:
    """By the resource in which a block ranks highest, that rank, and the limits it is past."""
    ranks, passed = np.zeros(needs.shape[::-1], np.int64), np.zeros(len(needs), np.int64)
    for rank, each, most in zip(ranks, needs.T, limits.T, strict=True):
        rank[:] = np.searchsorted(_marks(each), each)
        passed += np.searchsorted(np.unique(_marks(most)), each)
    highest = ranks.argmax(axis=0) * (len(_QUANTILES) + 1) + ranks.max(axis=0)
    classes: Integers = passed * len(ranks) * (len(_QUANTILES) + 1) + highest
    return classes


def _marks(values: Floats) -> Floats:
    sample = np.sort(values[:: max(len(values) // 8192, 1)])
    return sample[(_QUANTILES * len(sample)).astype(np.int64)]
