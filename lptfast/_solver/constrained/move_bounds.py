"""Bounds on moves: a machine that holds too much must lose at least its largest few blocks."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import TOLERANCE
from lptfast._solver.constrained.blocks import Blocks

MOVES, COST = 0, 1


class _StayingBlocks(NamedTuple):
    """The blocks that could stay at their best home, and would cost more anywhere else."""

    blocks: Integers  # by home, and then largest first
    homes: Integers
    regrets: Floats  # how much more, at least
    certain: float  # what is spent even if they all stay


def staying_blocks(blocks: Blocks, currency: int) -> _StayingBlocks:
    owners, savings = blocks.homes.owners(), blocks.savings[:, currency]
    best = np.diff(owners, prepend=-1) > 0
    some, homes = owners[best], blocks.homes.items[best]
    elsewhere = np.zeros(len(blocks.needs))
    np.maximum.at(elsewhere, owners[~best], savings[~best])
    at_home = np.zeros(len(blocks.needs), np.int64)
    at_home[some] = homes
    may_stay = blocks.may_take(at_home)[some]
    regrets = (savings[best] - elsewhere[some]).clip(0) * may_stay
    certain = float((blocks.move_costs[some, currency] - elsewhere[some] - regrets).clip(0).sum())
    order = np.flatnonzero(regrets)
    order = order[np.argsort(homes[order], kind="stable")]
    return _StayingBlocks(some[order], homes[order], regrets[order], certain)


def from_here(values: Floats, homes: Integers, exact: bool) -> Floats:
    """For each block, the total of it and the later ones of its home, or a little less."""
    totals = np.append(np.cumsum(values[::-1])[::-1], 0)
    blur = 0 if exact else len(values) * 2.0**-51 * totals[0]
    rest: Floats = totals[:-1] - totals[np.searchsorted(homes, homes, side="right")] - blur
    return rest


def least_cost(blocks: Blocks, end: float, currency: int = COST) -> float:
    """What it costs at least to satisfy the constraints and finish by `end`."""
    some, homes, regrets, certain = staying_blocks(blocks, currency)
    scaled, m = blocks.scaled, len(blocks.limits)
    room = blocks.limits.copy()
    with np.errstate(over="ignore"):
        room[:, 0] = end * scaled.speeds * (1 + 2.0**-50) - scaled.initial_loads
    leaving, fractional = _most_clashes(blocks, some, homes), np.zeros(m)
    for needs, most in zip(blocks.needs[some].T, room[homes].T, strict=True):
        exact = not (needs % 1).any() and needs.sum() < 2.0**53
        order = np.lexsort((-needs, homes))
        over = from_here(needs[order], homes, exact) > most
        leaving = np.maximum(leaving, np.bincount(homes[over], minlength=m))
        if regrets.min(initial=np.inf) < regrets.max(initial=0):  # the cheapest relief goes first
            with np.errstate(all="ignore"):
                order = np.lexsort((regrets / needs, homes))
                share = (from_here(needs[order], homes, exact) - most) / needs[order]
            paid = np.nan_to_num(share).clip(0, 1) * regrets[order] * (needs[order] > 0)
            fractional = np.maximum(fractional, np.bincount(homes, paid, m))
    cheapest = regrets[np.lexsort((regrets, homes))]
    rank = np.arange(len(homes)) - np.searchsorted(homes, homes)
    counted = np.bincount(homes, cheapest * (rank < leaving[homes]), m)
    costs = np.maximum(counted, fractional * (1 - TOLERANCE))
    if blocks.zones is not None:
        zones = blocks.zones.of_machines[homes]
        costs = np.maximum(blocks.zones.totals(costs), _clash_costs(blocks, some, zones, regrets))
    return certain + float(costs.sum())


def least_moves(blocks: Blocks) -> float:
    """What it takes at least to satisfy the constraints."""
    return least_cost(blocks, np.inf, MOVES)


def _most_clashes(blocks: Blocks, some: Integers, homes: Integers) -> Integers:
    """For each machine, how many must leave for the sake of one label."""
    m, home_of = len(blocks.limits), np.full(len(blocks.needs), -1)
    home_of[some] = homes
    machines = home_of[blocks.members.items]
    seats = (blocks.members.owners() * m + machines)[machines >= 0]
    seats, counts = np.unique(seats, return_counts=True)
    most = np.zeros(m, np.int64)
    np.maximum.at(most, seats % m, counts - 1)
    return most


def _clash_costs(blocks: Blocks, some: Integers, zones: Integers, regrets: Floats) -> Floats:
    """For each zone, the cost of all blocks of a label but the dearest. Each counts just once."""
    starts, number = blocks.labels.starts, blocks.zone_count
    marked = starts[some] < starts[some + 1]
    seats = blocks.labels.items[starts[some[marked]]] * number + zones[marked]
    order = np.lexsort((regrets[marked], seats))
    leaving = order[:-1][np.diff(seats[order]) == 0]
    return np.bincount(zones[marked][leaving], regrets[marked][leaving], number).astype(float)


def least_makespan(blocks: Blocks, max_moves: float) -> float:
    """A lower bound on the makespan within this number of moves."""
    some, homes, _, certain = staying_blocks(blocks, MOVES)
    scaled, spare = blocks.scaled, max(max_moves - certain, 0)
    if spare >= len(some):
        return 0.0
    loads = scaled.initial_loads[homes] + from_here(scaled.sizes[some], homes, bool(scaled.unit))
    return float(np.sort(loads / scaled.speeds[homes])[-1 - int(spare)])
