"""MULTIFIT, largest differencing and best fit decreasing, as the textbooks give them."""

import math
from typing import NamedTuple

from lptfast._model.checker import check_problem
from lptfast._model.problem import Fleet, Sizes
from lptfast._model.schedule import Schedule
from lptfast._model.terms import Terms
from lptfast._solver.capacity import CapacityRules, check_packing, fewest_machines
from lptfast._solver.packing import BISECTIONS
from lptfast.reference._lpt import largest_first, schedule_groups


def multifit(sizes: Sizes, machines: int) -> Schedule:
    """The twin of `lptfast.multifit`."""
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
    """The twin of `lptfast.karmarkar_karp`."""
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


def pack(sizes: Sizes, capacity: float) -> Schedule:
    """The twin of `lptfast.pack`."""
    problem, capacity = check_packing(sizes, capacity, quick=False)
    values = problem.sizes.tolist()
    groups: list[list[int]] = []
    loads: list[float] = []
    for job in largest_first(values):
        fitting = [j for j, load in enumerate(loads) if load + values[job] <= capacity]
        machine = max(fitting, key=loads.__getitem__, default=len(loads))
        if not fitting:
            groups.append([])
            loads.append(0.0)
        groups[machine].append(job)
        loads[machine] += values[job]
    bound = fewest_machines(problem, capacity)
    problem = problem._replace(fleet=Fleet(len(groups)))
    return schedule_groups(problem, groups, Terms("machines", rules=CapacityRules(capacity)), bound)
