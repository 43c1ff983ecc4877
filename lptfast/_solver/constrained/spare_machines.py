"""With far more machines than jobs, the few that a best schedule can be found on.

Of machines that are alike, n jobs use at most n. One more stands for the idle rest, so that the
earliest finish stays the same too. Where none has an initial load, a faster machine is as good as a
slower one, and so speed does not tell them apart.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Fleet, Problem
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.machine_sets import MachineSets
from lptfast._solver.constrained.zones import numbered, zone_kinds

_MACHINES_A_JOB = 4  # up to which all are kept
_FEW = 64


class Narrowed(NamedTuple):
    """A problem on some of its machines, in their order. Its optimum and its LPT are the same."""

    problem: Problem
    constraints: PlacementConstraints
    kept: Integers | None = None  # None for all


def has_spare_machines(problem: Problem) -> bool:
    return problem.fleet.machines > _MACHINES_A_JOB * len(problem.sizes) + _FEW


def without_spare_machines(
    problem: Problem, constraints: PlacementConstraints, homes: Integers | None = None
) -> Narrowed:
    """Keeps the machines that a list of `allowed` names, and those in `homes`."""
    m, sets = problem.fleet.machines, constraints.machine_sets
    if not has_spare_machines(problem):
        return Narrowed(problem, constraints)
    named = [] if homes is None else [homes[homes >= 0]]
    named += [] if sets is None else [sets.lists.items]
    ordinary = np.ones(m, bool)
    for machines in named:
        ordinary[machines] = False
    kept = np.unique(np.concatenate([_best_of_each_kind(problem, constraints, ordinary), *named]))
    fleet = Fleet(len(kept), *(None if each is None else each[kept] for each in problem.fleet[1:]))
    if constraints.limits is not None:
        constraints = replace(constraints, limits=constraints.limits[kept])
    if constraints.zones is not None:
        constraints = replace(constraints, zones=constraints.zones[kept])
    if sets is not None:
        lists = sets.lists._replace(items=np.searchsorted(kept, sets.lists.items))
        sets = MachineSets(sets.table.take(kept, axis=1), lists)
        constraints = constraints.with_sets(sets, constraints.allowed_row)
    return Narrowed(problem._replace(fleet=fleet), constraints, kept)


def _best_of_each_kind(
    problem: Problem, constraints: PlacementConstraints, ordinary: NDArray[np.bool_]
) -> Integers:
    _, speeds, max_size, loads, max_jobs = problem.fleet
    count, machines = len(problem.sizes) + 1, np.flatnonzero(ordinary)
    loaded = loads is not None and loads.any()
    given: list[Any] = [max_size, loads, max_jobs, speeds if loaded else None]
    given += [] if constraints.limits is None else list(constraints.limits.T)
    given += [] if constraints.allowed is None else list(np.packbits(constraints.allowed, axis=0))
    if constraints.zones is not None and constraints.apart is not None:
        given.append(zone_kinds(numbered(constraints.zones)))
    traits = [trait[machines] for trait in given if _varies(trait)]
    slowness = [-speeds[machines]] if speeds is not None and _varies(speeds) else []
    if len(machines) <= count or not (traits or slowness):
        return machines[:count]
    if not traits:
        last = np.partition(slowness[0], count - 1)[count - 1]
        return np.append(machines[slowness[0] < last], machines[slowness[0] == last][:count])
    order = np.lexsort(slowness + traits)
    # In that order, a machine is spare if the one `count` places before it is of its kind.
    spare = np.ones(len(order) - count, bool)
    for trait in traits:
        in_order = trait[order]
        spare &= in_order[count:] == in_order[:-count]
    return machines[np.append(order[:count], order[count:][~spare])]


def _varies(trait: Floats | None) -> bool:
    return trait is not None and bool(trait.min() < trait.max())
