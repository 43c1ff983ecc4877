"""Bounds on the makespan that count set-ups. All are in scaled units."""

from itertools import combinations

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.scaled import Scaled
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.setups.nesting import nesting

_MARGIN = 1e-9  # for rounding in sums
_BISECTIONS = 36


def alone(blocks: Blocks) -> Floats:
    """Each block's size with all of its set-ups."""
    setups = blocks.setups_of
    extra = np.bincount(setups.owners(), blocks.setup_sizes[setups.items], len(blocks.needs))
    return blocks.scaled.sizes + extra


def relaxation(blocks: Blocks) -> Scaled:
    """A plain problem whose loads are never greater: each set-up is added to just one block."""
    users, sizes = blocks.users, blocks.scaled.sizes
    order = np.argsort(-alone(blocks), kind="stable")
    carriers = order[np.minimum.reduceat(np.argsort(order)[users.items], users.starts[:-1])]
    return blocks.scaled._replace(
        sizes=sizes + np.bincount(carriers, blocks.setup_sizes, len(sizes)),
        max_size=np.full(len(blocks.limits), np.inf),
    )


def copies_bound(blocks: Blocks, high: float) -> float:
    """A time below `high` that is too short for the jobs and the copies of set-ups that it forces.

    A machine with a set-up has all that its users share. That leaves limited room for those users
    and for the set-ups that only they need, and so it takes some number of machines.
    """
    sizes, speeds, _, loads, *_ = blocks.scaled
    shared, inner = _shared_and_inner(blocks)
    work, m = sizes.sum() * (1 - _MARGIN), len(speeds)

    def is_too_short(time: float) -> bool:
        rooms = (time * speeds * (1 + _MARGIN) - loads).clip(0)
        with np.errstate(all="ignore"):
            copies = np.fmax(np.ceil(inner / (rooms.max() - shared).clip(0) * (1 - _MARGIN)), 1)
        if copies.max() > m:
            return True
        return bool(work + (copies * blocks.setup_sizes).sum() * (1 - _MARGIN) > rooms.sum())

    low = 0.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_too_short(middle) else (low, middle)
    return low


def _shared_and_inner(blocks: Blocks) -> tuple[Floats, Floats]:
    """For each set-up, the size of those that all its users need; and of what is only theirs."""
    users, sizes, count = np.diff(blocks.users.starts), blocks.setup_sizes, len(blocks.setup_sizes)
    shared = sizes.copy()
    inner = np.bincount(blocks.users.owners(), blocks.scaled.sizes[blocks.users.items], count)
    by_users, paths = nesting(blocks, users.astype(float))
    if len(paths) > 1:
        pairs = [(outer * count + own)[own < count] for outer, own in combinations(paths, 2)]
        codes, common = np.unique(np.concatenate(pairs), return_counts=True)
        wide, narrow = by_users[codes // count], by_users[codes % count]
        within, same = common == users[narrow], common == users[wide]
        shared += np.bincount(narrow, sizes[wide] * within, count)
        shared += np.bincount(wide, sizes[narrow] * same, count)
        inner = inner + np.bincount(wide, sizes[narrow] * (within & ~same), count)
    return shared, inner.astype(float)
