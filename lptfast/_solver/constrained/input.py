"""Checking the constraints that `solve` and `rebalance` are given."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lptfast._kernel.arrays import Integers
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import (
    as_array,
    is_scalar,
    place,
    read_count,
    show,
)
from lptfast._model.per_job import as_given, by_job, is_missing, one_a_job, read_rows
from lptfast._model.problem import Problem
from lptfast._solver.base.resources import Needs, check_resources
from lptfast._solver.constrained.constraints import PlacementConstraints

Labels: TypeAlias = Iterable[Hashable] | Mapping[Any, Hashable]
Allowed: TypeAlias = ArrayLike | Mapping[Any, Iterable[int] | int | None]

_MOST_CELLS = 10**9  # of the table of allowed machines


def check_constraints(
    problem: Problem,
    together: Labels | None,
    apart: Labels | None,
    allowed: Allowed | None,
    needs: Needs | None,
    limits: ArrayLike | None,
) -> PlacementConstraints:
    """A constraint that mentions no job is left out."""
    return PlacementConstraints(
        _read_labels(together, "together", problem),
        _read_labels(apart, "apart", problem),
        *_read_allowed(allowed, problem),
        *check_resources(needs, limits, problem),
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


def _read_labels(labels: Labels | None, argument: str, problem: Problem) -> Integers | None:
    if labels is None:
        return None
    entries: Iterable[tuple[int, Any]]
    if isinstance(labels := as_given(labels, problem), Mapping):
        entries = by_job(labels, argument, problem)
    else:
        entries = enumerate(one_a_job(labels, argument, "a label", problem))
    codes, known = [-1] * len(problem.sizes), dict[Hashable, int]()
    for job, label in entries:
        if type(label) in (int, str) or not is_missing(label):
            try:
                codes[job] = known.setdefault(label, len(known))
            except TypeError:
                raise TypeError(
                    f"{place(argument, job, problem.names)} is {show(label)}, but one label is "
                    "needed, such as a string or a number"
                ) from None
    found = np.array(codes, np.int64)
    found[np.bincount(found + 1)[found + 1] == 1] = -1  # a label that no other job has
    return found if (found >= 0).any() else None


def _read_allowed(
    allowed: Allowed | None, problem: Problem
) -> tuple[NDArray[np.bool_], Integers] | tuple[None, None]:
    if allowed is None:
        return None, None
    n, m = len(problem.sizes), problem.fleet.machines
    table: NDArray[Any]
    if isinstance(given := as_given(allowed, problem), Mapping):
        if getattr(allowed, "ndim", 0) == 2:
            given = {job: dict(enumerate(row)) for job, row in given.items()}
        table, rows = _allowed_by_job(given, problem)
    else:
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
        table, rows = np.array(table, bool, order="C"), np.arange(n, dtype=np.int64)
    return (None, None) if table.all() else (table, rows)


def _allowed_by_job(
    allowed: Mapping[Any, Any], problem: Problem
) -> tuple[NDArray[np.bool_], Integers]:
    m, rows = problem.fleet.machines, np.zeros(len(problem.sizes), np.int64)
    known: dict[frozenset[int], int] = {}
    for job, machines in by_job(allowed, "allowed", problem):
        if isinstance(machines, Mapping):  # from machine to whether it may
            machines = [j for j, may in machines.items() if may]
        if not is_missing(machines):
            listed = [machines] if is_scalar(machines) else list(machines)
            if not all(type(j) is int and 0 <= j < m for j in listed):
                where = f"a machine in {place('allowed', job, problem.names)}"
                listed = [read_count(j, where, 0, m - 1) for j in listed]
            rows[job] = known.setdefault(frozenset(listed), len(known) + 1)
    if len(known) * m > _MOST_CELLS:
        raise ValueError(
            f"allowed has {len(known):,} different sets of {m:,} machines, but the limit on their "
            f"product is {_MOST_CELLS:,}"
        )
    table = np.zeros((len(known) + 1, m), bool)
    table[0] = True
    for machines, row in known.items():
        table[row, list(machines)] = True
    return table, rows
