"""MULTIFIT, largest differencing and best fit decreasing, as the textbooks give them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats
from lptfast._model.checker import check_problem
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule
from lptfast._solver.base.bin_bounds import BISECTIONS
from lptfast._solver.base.capacity import check_packing
from lptfast._solver.base.resources import Needs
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
    """The reference implementation of `lptfast.pack`, for best fit decreasing alone."""
    if not multiple_of is time_limit is max_iterations is None:
        raise ValueError(
            "multiple_of, time_limit and max_iterations start a search, which has no reference "
            "implementation: use lptfast.pack"
        )
    packing = check_packing(sizes, capacity, max_jobs, needs, limits, quick=False)
    amounts = np.column_stack([packing.problem.sizes, packing.amounts])
    most = np.append(packing.constraints.capacity, packing.most)
    groups: list[list[int]] = []
    used: list[Floats] = []  # the load, and then the needs
    for job in largest_first(packing.problem.sizes.tolist()):
        fitting = [j for j, row in enumerate(used) if (row + amounts[job] <= most).all()]
        machine = max(fitting, key=lambda j: float(used[j][0]), default=len(used))
        if not fitting:
            groups.append([])
            used.append(np.zeros(len(most)))
        groups[machine].append(job)
        used[machine] += amounts[job]
    bound = float(packing.quick_bound())
    return schedule_groups(packing.on(len(groups)), groups, packing.terms, bound)
