"""The slot-MILP: jobs may be cut up, but each machine has a whole number from each class.

Equal jobs share their variables. Sizes and loads here are in units of the largest job.
"""

import math
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.base.effort import Effort
from lptfast._solver.highs.program import Program

MOST_SHARES = 50_000  # machines times distinct sizes
_WEIGHTS = {"makespan": (0, 1), "max_min": (-1, 0), "spread": (-1, 1)}  # of the two extreme loads


class Limits(NamedTuple):
    """What is known beforehand. A cost is the objective's value, negated for "max_min"."""

    floor: float  # no schedule's least load is above this
    ceiling: float  # and no schedule's greatest is below this
    cutoff: float  # only a cost up to this is of interest


class Slots(NamedTuple):
    """What the program gave."""

    bound: float  # on the cost
    assignment: Integers | None = None  # which fills the slots
    loads: Floats | None = None  # of the fractional solution


def solve_slots(
    rising: Floats, classes: Integers, machines: int, objective: str, limits: Limits, effort: Effort
) -> Slots:
    """Solve for sorted jobs, whose classes are numbered from 0 without gaps."""
    sizes, firsts, counts = np.unique(rising, return_index=True, return_counts=True)
    if machines * len(sizes) > MOST_SHARES:
        if not effort.unlimited:
            return Slots(-math.inf)
        raise ValueError(
            f"sizes has {len(sizes):,} distinct values and machines is {machines:,}, but the "
            f"limit of their product is {MOST_SHARES:,}: raise epsilon, or use solve"
        )
    kinds, totals, weights = classes[firsts], np.bincount(classes), _WEIGHTS[objective]
    program = Program()

    def table(most: Integers, whole: bool) -> Integers:
        """Variables by machine and column, where each column adds up to `most`."""
        each = np.tile(most, machines)
        block = program.variables(len(each), upper=each, whole=whole).reshape(machines, -1)
        program.enter(program.rows(len(most), most, most), block)
        return block

    shares, slots = table(counts, whole=False), table(totals, whole=True)
    filled = program.rows(slots.size, 0, 0).reshape(slots.shape)
    program.enter(filled[:, kinds], shares)
    program.enter(filled, slots, -1)
    ordered = program.rows(machines - 1, lower=0)  # machines are alike: sort them by the top class
    program.enter(ordered, slots[:-1, -1])
    program.enter(ordered, slots[1:, -1], -1)
    extremes = program.variables(2, [0, limits.ceiling], [limits.floor, np.inf], weights)
    cutoff = program.rows(1, upper=limits.cutoff)
    for extreme, weight in zip(extremes, weights, strict=True):
        if weight:
            within = program.rows(machines, upper=0)
            program.enter(within[:, None], shares, weight * sizes)
            program.enter(within, extreme, -weight)
            program.enter(cutoff, extreme, weight)

    result = program.solve(effort.seconds_left, effort.moves, effort.seed)
    bound = min(math.inf if result.status == "Infeasible" else result.bound, limits.cutoff)
    if result.solution is None:
        return Slots(bound)
    parts, places = result.solution[shares], np.rint(result.solution[slots]).astype(np.int64)
    return Slots(bound, _fill(parts, places, counts, kinds), parts @ sizes)


def _fill(parts: Floats, places: Integers, counts: Integers, kinds: Integers) -> Integers:
    """Jobs that were not cut stay where they are, and the others take the slots that are left."""
    uncut = np.floor(parts.T + 1e-6).clip(0).astype(np.int64)
    free, machines = places.T.copy(), np.arange(len(places))
    np.subtract.at(free, kinds, uncut)
    stays = np.arange(counts.sum()) < np.repeat(counts.cumsum() - counts + uncut.sum(1), counts)
    assignment = np.empty(len(stays), np.int64)
    assignment[stays] = np.repeat(np.tile(machines, len(uncut)), uncut.ravel())
    assignment[~stays] = np.repeat(np.tile(machines, len(free)), free.ravel())
    return assignment
