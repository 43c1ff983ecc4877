"""MULTIFIT, largest differencing and best fit decreasing, as the textbooks give them."""

import math
import operator
from collections.abc import Iterable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Integers
from lptfast._model.checker import check_problem
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule
from lptfast._solver.base.bin_bounds import BISECTIONS
from lptfast._solver.base.capacity import Packing, check_packing
from lptfast._solver.base.resources import Needs
from lptfast._solver.base.vectors import RESERVE, SAMPLES, Vectors, pack_in_parts, vectors_of
from lptfast.reference._lpt import largest_first, schedule_groups


def multifit(sizes: Sizes, machines: int) -> Schedule:
    """The reference implementation of `lptfast.multifit`."""
    problem = check_problem(sizes, machines, quick=False)
    values, m = problem.sizes.tolist(), problem.fleet.machines
    order = largest_first(values)

    def first_fit(capacity: float) -> tuple[list[list[int]], float]:
        """The groups and the greatest load, which is infinite if the jobs do not fit."""
        groups: list[list[int]] = [[] for _ in range(m)]
        loads = [0.0] * m
        for job in order:
            machine = next((j for j in range(m) if loads[j] + values[job] <= capacity), None)
            if machine is None:
                return groups, math.inf
            groups[machine].append(job)
            loads[machine] += values[job]
        return groups, max(loads)

    total, largest = 0.0, max(values, default=0.0)
    for job in order:  # not sum(), which rounds otherwise from Python 3.12 on
        total += values[job]
    low = max(total / max(min(m, len(values)), 1), largest)
    high = min(first_fit(min(low + largest, total))[1], total)
    for _ in range(BISECTIONS):
        if high <= low:
            break
        middle = low + (high - low) / 2
        _, greatest = first_fit(middle)
        low, high = (middle, high) if greatest == math.inf else (low, greatest)
    return schedule_groups(problem, first_fit(high)[0])


class _Group(NamedTuple):
    load: float
    places: list[int]  # of its jobs in falling order, rising; so an empty group sorts first


def karmarkar_karp(sizes: Sizes, machines: int, *, equal_counts: bool = False) -> Schedule:
    """The reference implementation of `lptfast.karmarkar_karp`."""
    problem = check_problem(sizes, machines, quick=False)
    values, m = problem.sizes.tolist(), problem.fleet.machines
    order = largest_first(values)
    each = m if equal_counts else 1
    alone = [_Group(values[job], [place]) for place, job in enumerate(order)]
    starts = [alone[first : first + each] for first in range(0, max(len(order), 1), each)]
    partials = [sorted(groups + [_Group(0.0, [])] * (m - len(groups))) for groups in starts]

    def take_widest() -> list[_Group]:
        spreads = [partial[-1].load - partial[0].load for partial in partials]
        return partials.pop(spreads.index(max(spreads)))

    while len(partials) > 1:
        pairs = zip(take_widest(), reversed(take_widest()), strict=True)
        partials.append(
            sorted(_Group(a.load + b.load, sorted(a.places + b.places)) for a, b in pairs)
        )
    final = sorted(partials[0], key=lambda group: group.places or [len(order)])
    return schedule_groups(problem, [[order[place] for place in group.places] for group in final])


def pack(
    sizes: Sizes,
    capacity: float,
    *,
    max_jobs: int | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    multiple_of: int | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """The reference implementation of `lptfast.pack`, for its greedy rules alone."""
    if not multiple_of is time_limit is max_iterations is None:
        raise ValueError(
            "multiple_of, time_limit and max_iterations start a search, which has no reference "
            "implementation: use lptfast.pack"
        )
    packing = check_packing(sizes, capacity, max_jobs, needs, limits, quick=False)
    groups = _first_fits(packing) if packing.has_needs else _best_fit(packing)
    bound = float(packing.quick_bound())
    return schedule_groups(packing.on(len(groups)), groups, packing.terms, bound)


def _best_fit(packing: Packing) -> list[list[int]]:
    sizes, capacity = packing.problem.sizes.tolist(), packing.constraints.capacity
    max_jobs = packing.max_jobs or math.inf
    groups: list[list[int]] = []
    loads: list[float] = []
    for job in largest_first(sizes):
        fitting = [
            j
            for j, load in enumerate(loads)
            if load + sizes[job] <= capacity and len(groups[j]) < max_jobs
        ]
        machine = max(fitting, key=loads.__getitem__, default=len(loads))
        if not fitting:
            groups.append([])
            loads.append(0.0)
        groups[machine].append(job)
        loads[machine] += sizes[job]
    return groups


def _first_fits(packing: Packing) -> list[list[int]]:
    """The better of plain and steered first fit."""
    vectors = vectors_of(packing)
    plain = pack_in_parts(vectors, partial(_first_fit, steered=False))
    steered = pack_in_parts(vectors.by_scarcity(), partial(_first_fit, steered=True))
    best = steered if steered.max() < plain.max() else plain
    groups: list[list[int]] = [[] for _ in range(best.max() + 1)]
    for job in largest_first(packing.problem.sizes.tolist()):
        groups[best[job]].append(job)
    return groups


def _first_fit(vectors: Vectors, steered: bool) -> Integers:
    """Fill one machine after another, from jobs that are in order of falling weight."""
    n, shares, demand = len(vectors.amounts), vectors.shares(), vectors.demand()
    assignment, waiting = np.full(n, -1, np.int64), list(range(n))

    def fits(job: int) -> bool:
        return bool(assignment[job] < 0 and (vectors.amounts[job] <= room).all())

    def offer(job: int) -> None:
        size = vectors.amounts[job, 0]
        if size > 0 and room[0] - size < 2 * vectors.blur:  # so full that rounding decides
            sizes = [size, *vectors.amounts[assignment == machine, 0]]
            if _in_order(sorted(sizes, reverse=True)) > vectors.capacity:
                room[0] = max(min(room[0], size) - 2 * vectors.blur, 0)
                return
            room[0] = size
        room[:] -= vectors.amounts[job]
        used[:] += shares[job]
        demand[:] -= shares[job]
        assignment[job] = machine
        waiting[waiting.index(job)] = waiting[-1]
        waiting.pop()

    def deviation(job: int) -> float:
        after = used + shares[job]
        along = _in_order(after * demand)
        return _in_order(after * after) * _in_order(demand * demand) - along * along

    machine = 0
    while waiting:
        room, used = vectors.most.copy(), np.zeros(len(demand))
        offer(min(waiting))
        while steered and waiting and ((1 - used) * len(waiting) > RESERVE * demand).all():
            stride = max(len(waiting) // SAMPLES, 1)
            sample = waiting[(n - len(waiting)) % stride :: stride][:SAMPLES]
            if not any(map(fits, sample)):
                break
            offer(min(filter(fits, sample), key=deviation))
        for job in filter(fits, range(n)):
            offer(job)
        machine += 1
    return assignment


def _in_order(values: Iterable[float]) -> float:
    """Their sum from left to right, which `sum` does not promise."""
    return reduce(operator.add, values)
