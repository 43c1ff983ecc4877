"""A first schedule that satisfies the constraints, or the proof that there is none."""

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.problem import Problem
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, Target
from lptfast._solver.constrained.conflict import smallest_conflict
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.greedy import place_greedily, takers
from lptfast._solver.constrained.obstacles import (
    refuse_contradictions,
    refuse_overload,
    refuse_shortage,
    refuse_unmatchable_labels,
)
from lptfast._solver.constrained.target_search import TargetSearch
from lptfast._solver.constrained.weighted import WeightedSearch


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
    starts, leaders = blocks.labels.starts, np.arange(len(assignment))
    marked = np.flatnonzero(np.diff(starts))
    labels = blocks.labels.items[starts[marked]]  # a block goes with its first label
    largest = np.full(len(blocks.members.starts), len(assignment))
    np.minimum.at(largest, labels, marked)
    leaders[marked] = largest[labels]
    order, other = np.argsort(leaders, kind="stable"), assignment.copy()
    valid = place_greedily(blocks, assignment)
    if valid and (np.diff(blocks.scaled.sizes[order]) <= 0).all():  # which is largest first too
        return True
    if place_greedily(blocks, other, order=order) and (
        not valid or blocks.finishes(other).max() < blocks.finishes(assignment).max()
    ):
        assignment[:], valid = other, True
    return valid


def feasible_start(
    problem: Problem, constraints: PlacementConstraints, blocks: Blocks, effort: Effort
) -> Integers:
    """The greedy one, repaired if need be."""
    start, valid = greedy_start(problem, constraints, blocks)
    return start if valid else repair(problem, constraints, blocks, start, effort)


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
