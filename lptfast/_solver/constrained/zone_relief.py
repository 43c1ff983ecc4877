"""Relieving late machines in two steps, where zones forbid the direct move.

A large zone has most labels already, and the few blocks that may still enter it are often not on
the late machines. So the early zones draw work from any machine, and the late ones fill the gaps.
Where no block may enter, they give up small blocks for larger ones of the same label.
"""

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.greedy import draw_in, place_greedily, relieve

_DRAWN = (1.1, 1.1, 1.2, 1.5, 2, 4, 8, 16)  # in each round, in multiples of the work that is late


def relieve_through_zones(
    blocks: Blocks, assignment: Integers, end: float, order: Integers
) -> Integers:
    """An assignment with no more work after `end`. Blocks move in this order."""
    if (zones := blocks.zones) is None:
        return assignment
    speeds = blocks.scaled.speeds
    zone_speeds = zones.totals(speeds)

    def late_work(of: Integers) -> float:
        return float(((blocks.finishes(of) - end).clip(0) * speeds).sum())

    best = now = assignment
    sated = np.zeros(zones.number, bool)  # those that found too little to draw
    for share in _DRAWN:
        if not (wanted := share * late_work(now)) or sated.all():
            break
        loads = zones.totals(blocks.finishes(now) * speeds)
        early = loads / zone_speeds < loads[~sated].sum() / zone_speeds[~sated].sum()
        receivers = early[zones.of_machines]
        drawn = draw_in(blocks, now, receivers, end, wanted, order)
        if (lacking := wanted - blocks.scaled.sizes[drawn != now].sum()) > 0:
            drawn, enough = _trade_up(blocks, drawn, receivers, lacking)
            sated |= early & (not enough)
        if not np.array_equal(drawn, now):
            now = relieve(blocks, drawn, end, order)
            best = min(best, now, key=late_work)
    return best


def _trade_up(
    blocks: Blocks, assignment: Integers, receivers: NDArray[np.bool_], amount: float
) -> tuple[Integers, bool]:
    """Place anew, larger first, the pairs of one label that would bring the receivers most work.

    Also returns whether there were pairs enough for this amount.
    """
    sizes, members, n = blocks.scaled.sizes, blocks.members, len(assignment)
    labels, inside = members.owners(), receivers[assignment[members.items]]
    large, small = np.full(len(members.starts), n), np.full(len(members.starts), -1)
    np.minimum.at(large, labels[~inside], members.items[~inside])
    np.maximum.at(small, labels[inside], members.items[inside])
    pairs = np.column_stack([large, small])[large < small]
    gains = sizes[pairs[:, 0]] - sizes[pairs[:, 1]]
    falling = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    count = 1 + int(np.searchsorted(np.cumsum(gains[falling]), amount))
    lifted, traded = pairs[falling[:count]].ravel(), assignment.copy()
    turns = np.full(n, len(lifted))
    np.minimum.at(turns, lifted, np.arange(len(lifted)))
    traded[lifted] = -1
    if len(lifted) and place_greedily(blocks, traded, order=np.argsort(turns, kind="stable")):
        return traded, count <= len(falling)
    return assignment, False
