"""Each block's set-ups from the outermost in: the order in which they are best shared."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.constrained.blocks import Blocks

_DEPTH = 5  # of a block's set-ups, only this many of the weightiest are looked at


def nesting(blocks: Blocks, weights: Floats) -> tuple[Integers, Integers]:
    """The set-ups by falling weight; and by depth and block, a rank or, for none, the count."""
    by_weight = np.argsort(-weights, kind="stable")
    count, places = len(weights), np.argsort(by_weight)
    owners = blocks.setups_of.owners()
    ranks = np.sort(owners * count + places[blocks.setups_of.items]) - owners * count
    depths = np.arange(len(owners)) - blocks.setups_of.starts[owners]
    kept = depths < _DEPTH
    paths = np.full((min(int(depths.max()) + 1, _DEPTH), len(blocks.needs)), count)
    paths[depths[kept], owners[kept]] = ranks[kept]
    return by_weight, paths
