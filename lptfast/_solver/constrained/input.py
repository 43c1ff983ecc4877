"""Checking the constraints that `solve` and `rebalance` are given."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lptfast._kernel.arrays import Integers
from lptfast._model.errors import InfeasibleError
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import (
    as_array,
    is_scalar,
    place,
    read_count,
    show,
)
from lptfast._model.per_job import as_given, by_job, is_missing, number_labels, one_a_job, read_rows
from lptfast._model.problem import Problem
from lptfast._solver.base.resources import Needs, check_resources
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.lists import Lists
from lptfast._solver.constrained.machine_sets import MachineSets, machine_sets
from lptfast._solver.constrained.obstacles import name_jobs
from lptfast._solver.constrained.zone_input import GivenZones, read_zones
from lptfast._solver.constrained.zones import numbered

Labels: TypeAlias = Iterable[Hashable] | Mapping[Any, Hashable]
Allowed: TypeAlias = ArrayLike | Mapping[Any, Iterable[int] | int | None]

_PLAIN = frozenset([list, tuple, set])
_ONLY_INT = frozenset([int])
_SHORT = 8  # machines in a list that is as quickly read again as remembered


def check_constraints(
    problem: Problem,
    together: Labels | None,
    apart: Labels | None,
    allowed: Allowed | None,
    needs: Needs | None,
    limits: ArrayLike | None,
    zones: GivenZones | None = None,
) -> PlacementConstraints:
    """A constraint that mentions no job is left out."""
    joined, _ = _read_labels(together, "together", problem)
    parted, names = _read_labels(apart, "apart", problem)
    sets = _read_allowed(allowed, problem)
    constraints = PlacementConstraints(
        joined, parted, None, None, *check_resources(needs, limits, problem)
    )
    if zones is not None and (read := read_zones(zones, problem.fleet.machines)) is not None:
        constraints = replace(constraints, zones=read[0], zone_names=read[1])
        if parted is not None:
            _refuse_large_labels(problem, parted, names, int(numbered(read[0]).max()) + 1)
    return constraints if sets is None else constraints.with_sets(*sets)


def _refuse_large_labels(
    problem: Problem, apart: Integers, names: list[Hashable], zones: int
) -> None:
    """This is the last place that knows what the labels are called."""
    counts = np.bincount(apart[apart >= 0])
    if counts[label := int(counts.argmax())] > zones:
        others = int(np.count_nonzero(counts > zones)) - 1
        more = f"; {others:,} more label{'s have' if others > 1 else ' has'} too many jobs"
        raise InfeasibleError(
            f"apart needs {counts[label]:,} zones for the label {show(names[label])} "
            f"({name_jobs(problem, np.flatnonzero(apart == label))}), but there "
            f"{'is only one' if zones == 1 else f'are only {zones:,}'}{more * bool(others)}"
        )


def implied_machines(
    per_machine: Iterable[Any], allowed: Any, needs: Any, limits: Any
) -> int | None:
    """The number of machines that the constraints imply, where no fleet argument gives it."""
    if not all(value is None or is_scalar(value) for value in per_machine):
        return None
    if allowed is not None and not isinstance(allowed, Mapping) and len(_shape(allowed)) == 2:
        return _shape(allowed)[1]
    if needs is None or limits is None:
        return None
    one = next(iter(needs.values()), 0) if isinstance(needs, Mapping) else None
    dimensions = len(_shape(needs)) if one is None else 1 + len(_shape(one))
    rows = _shape(limits)[0] if len(_shape(limits)) >= dimensions >= 1 else 0
    return rows if rows > 1 else None  # one row is for all


def _shape(value: Any) -> tuple[int, ...]:
    """Without using up an iterator, or minding uneven rows."""
    if isinstance(value, list | tuple | range | Jobs):
        return (len(value), *_shape(next(iter(value), None)))
    return tuple(getattr(value, "shape", ()))


def _read_labels(
    labels: Labels | None, argument: str, problem: Problem
) -> tuple[Integers | None, list[Hashable]]:
    """A number for each job, and the label that each number stands for."""
    if labels is None:
        return None, []
    entries: Iterable[tuple[int, Any]]
    if isinstance(labels := as_given(labels, problem), Mapping):
        entries = by_job(labels, argument, problem)
    else:
        entries = enumerate(one_a_job(labels, argument, "a label", problem))
    found, known = number_labels(entries, len(problem.sizes), argument, problem.names)
    found[np.bincount(found + 1)[found + 1] == 1] = -1  # a label that no other job has
    return found if (found >= 0).any() else None, known


def _read_allowed(allowed: Allowed | None, problem: Problem) -> tuple[MachineSets, Integers] | None:
    if allowed is None:
        return None
    n, m = len(problem.sizes), problem.fleet.machines
    table: NDArray[Any]
    if isinstance(given := as_given(allowed, problem), Mapping):
        if getattr(allowed, "ndim", 0) == 2:
            given = {job: dict(enumerate(row)) for job, row in given.items()}
        return _allowed_by_job(given, problem)
    table = as_array(allowed) if hasattr(allowed, "__array__") else np.array(allowed, object)
    if table.shape != (n, m) and not (n == 0 == table.size):
        raise ValueError(
            f"allowed has shape {table.shape}, but must be jobs x machines, {(n, m)}, or a "
            "mapping from job to machines"
        )
    if table.dtype != bool or np.ma.is_masked(table):
        table = read_rows(table, "allowed", problem.names)
        for job, j in np.argwhere((table != 0) & (table != 1))[:1]:
            raise ValueError(
                f"{place('allowed', job, problem.names)}[{j}] is {table[job, j]:g}, but must "
                "be True or False; to list machines, give a mapping from job to machines"
            )
    if table.all():
        return None
    no_lists = Lists(np.zeros(1, np.int64), np.empty(0, np.int64))
    return MachineSets(np.array(table, bool, order="C"), no_lists), np.arange(n, dtype=np.int64)


def _allowed_by_job(
    allowed: Mapping[Any, Any], problem: Problem
) -> tuple[MachineSets, Integers] | None:
    """A long list that many jobs share is read once, and so is a range."""
    m, rows = problem.fleet.machines, [-1] * len(problem.sizes)
    lists: list[Collection[Any]] = []
    known: dict[tuple[int, ...], int] = {}
    seen: dict[
        int | range, tuple[int, object]
    ] = {}  # with the object, so that its id is not reused
    for job, machines in by_job(allowed, "allowed", problem):
        if type(machines) in _PLAIN and len(machines) <= _SHORT:
            rows[job] = len(lists)
            lists.append(machines)
        elif (key := machines if type(machines) is range else id(machines)) in seen:
            rows[job] = seen[key][0]
        elif (listed := _listed(machines)) is not None:
            if not _ONLY_INT.issuperset(map(type, listed)):
                listed = _checked(listed, job, problem)
            rows[job] = known.setdefault(listed, len(lists))
            if rows[job] == len(lists):
                lists.append(listed)
            seen[key] = rows[job], machines
    items = list(chain.from_iterable(lists))
    if (
        not _ONLY_INT.issuperset(map(type, items))
        or not 0 <= min(items, default=0) <= max(items, default=0) < m
    ):
        first_job = {row: job for job, row in reversed(list(enumerate(rows)))}
        items = [j for i, each in enumerate(lists) for j in _checked(each, first_job[i], problem)]
    owners = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))
    sets, numbers = machine_sets(owners, np.array(items, np.int64), len(lists), m)
    return (sets, np.append(numbers, -1)[rows]) if (numbers >= 0).any() else None


def _listed(machines: Any) -> tuple[Any, ...] | None:
    """One job's machines, unchecked; or None for a free job."""
    if type(machines) is np.ndarray and machines.ndim == 1 and machines.dtype.kind in "iu":
        return tuple(machines.tolist())
    if isinstance(machines, Mapping):  # from machine to whether it may
        return tuple(j for j, may in machines.items() if may)
    if is_missing(machines):
        return None
    return (machines,) if is_scalar(machines) else tuple(machines)


def _checked(listed: Collection[Any], job: int, problem: Problem) -> tuple[int, ...]:
    m = problem.fleet.machines
    if all((type(j) is int or isinstance(j, np.integer)) and 0 <= j < m for j in listed):
        return tuple(map(int, listed))
    where = f"a machine in {place('allowed', job, problem.names)}"
    return tuple(read_count(j, where, 0, m - 1) for j in listed)
