"""A first schedule that satisfies the constraints, or the proof that there is none."""

import time

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.problem import Problem
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target, held_to
from lptfast._solver.constrained.chains import place_by_chains
from lptfast._solver.constrained.conflict import smallest_conflict
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.greedy import place_greedily, takers
from lptfast._solver.constrained.obstacles import (
    refuse_contradictions,
    refuse_overload,
    refuse_shortage,
    refuse_unmatchable_labels,
)
from lptfast._solver.constrained.swaps import swap_off_latest
from lptfast._solver.constrained.target_search import TargetSearch
from lptfast._solver.constrained.weighted import WeightedSearch

_NEAR = 1.005  # times the mean finish; the search does better than swaps from there


def greedy_start(
    problem: Problem, constraints: PlacementConstraints, blocks: Blocks
) -> tuple[Integers, bool]:
    """LPT under constraints, and whether its result satisfies them all.

    Blocks that fit only one machine are placed before all others.
    """
    order = np.arange(len(blocks.limits))
    first, last = takers(blocks, order), order[-1] - takers(blocks, order[::-1])
    refuse_contradictions(problem, constraints, blocks, first == len(order))
    if (blocks.needs.sum(axis=0) > blocks.limits.clip(0, 1e290).sum(axis=0)).any():
        refuse_shortage(problem, blocks)  # sooner than LPT would, at one dead end after another
    assignment = np.where(first == last, first, -1)
    return assignment, _complete(blocks, assignment)


def _complete(blocks: Blocks, assignment: Integers) -> bool:
    """`place_greedily`; with zones also a label at a time, if that ends earlier.

    Largest first, a small zone takes large blocks while it is early, and must then take one of
    every label that is left. A label at a time, the latest zone gets the smallest of each.
    """
    if blocks.zones is None:
        return place_greedily(blocks, assignment)
    order, other = _by_label(blocks), assignment.copy()
    valid = place_greedily(blocks, assignment)
    if valid and _is_largest_first(blocks, order):
        return True
    if place_greedily(blocks, other, order=order) and (
        not valid or blocks.finishes(other).max() < blocks.finishes(assignment).max()
    ):
        assignment[:], valid = other, True
    return valid


def _by_label(blocks: Blocks) -> Integers:
    """The order in which the blocks of a label follow its largest."""
    starts, leaders = blocks.labels.starts, np.arange(len(blocks.needs))
    marked = np.flatnonzero(np.diff(starts))
    labels = blocks.labels.items[starts[marked]]  # a block goes with its first label
    largest = np.full(len(blocks.members.starts), len(leaders))
    np.minimum.at(largest, labels, marked)
    leaders[marked] = largest[labels]
    return np.argsort(leaders, kind="stable")


def _is_largest_first(blocks: Blocks, order: Integers) -> bool:
    return bool((np.diff(blocks.scaled.sizes[order]) <= 0).all())


def chained(blocks: Blocks, assignment: Integers, rather: Blocks | None = None) -> Integers | None:
    """A copy that ejection chains have made feasible. None if they cannot, or without zones.

    `rather` has stricter constraints, which each block satisfies if there is room.
    """
    if blocks.zones is None:
        return None
    found = assignment.copy()
    if rather is not None:
        place_by_chains(rather, found)
    if rather is None or found.min() < 0:
        place_by_chains(blocks, found)
    return found if place_greedily(blocks, found) else None


def past_dead_end(blocks: Blocks, greedy: Integers) -> Integers | None:
    """The same for the result of `greedy_start`, with an eye on the makespan.

    Chains bring large blocks to machines that have their share of the work already. So only their
    choice of zones is kept, and LPT runs again within each, if that ends earlier.
    """
    if blocks.zones is None:
        return None
    starts, found = [greedy], []
    order, zones = _by_label(blocks), blocks.zones.of_machines
    if not _is_largest_first(blocks, order):
        starts.append(np.full_like(greedy, -1))
        place_greedily(blocks, starts[-1], order=order)
    for start in starts:
        if (valid := chained(blocks, start)) is not None:
            dealt = chained(blocks, np.full_like(greedy, -1), held_to(blocks, zones, zones[valid]))
            found += [valid] if dealt is None else [valid, dealt]
    return min(found, key=lambda each: blocks.finishes(each).max(), default=None)


def feasible_start(
    problem: Problem, constraints: PlacementConstraints, blocks: Blocks, effort: Effort
) -> Integers:
    """The greedy one, repaired if need be."""
    began = time.perf_counter()
    start, valid = greedy_start(problem, constraints, blocks)
    if valid:
        return start
    if (found := past_dead_end(blocks, start)) is None:
        return repair(problem, constraints, blocks, start, effort)
    if effort.moves <= 0 or not effort.has_time_for((time.perf_counter() - began) / 2):
        return found
    # With so little room, the search is slow to relieve the few machines that are far behind.
    mean = np.average(blocks.finishes(found), weights=blocks.scaled.speeds)
    return swap_off_latest(blocks, found, _NEAR * mean, np.inf)


def repair(
    problem: Problem,
    constraints: PlacementConstraints,
    blocks: Blocks,
    start: Integers,
    effort: Effort,
) -> Integers:
    """From an assignment that violates some constraints to one that satisfies them all."""
    refuse_shortage(problem, blocks)
    refuse_unmatchable_labels(problem, blocks, effort)
    targeted = TargetSearch(blocks, Target(), start, 0.0, effort)
    assert isinstance(targeted.local, WeightedSearch)
    moves = 1000
    while effort.lasts:
        moves *= 2
        with effort.holding_back(0, moves):
            if targeted.first():
                return targeted.found
        if targeted.exhausted:
            raise smallest_conflict(problem, constraints, effort)
        for column in range(1, blocks.needs.shape[1]):
            by_weight = np.argsort(targeted.local.weights(column), kind="stable")
            refuse_overload(problem, blocks, column, by_weight)
    raise effort.in_vain("satisfies the constraints")
