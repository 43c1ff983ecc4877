"""Checking the assignment that `rebalance` starts from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import is_scalar, place, read_count
from lptfast._model.per_job import as_given, by_job, is_missing, one_a_job
from lptfast._model.problem import MAX_MACHINES, Problem
from lptfast._model.schedule import Schedule


def read_previous(assignment: Any, problem: Problem) -> Integers:
    """Each job's machine, which may be past the last; or -1 for a new job."""
    entries: Iterable[tuple[int, Any]]
    if isinstance(assignment, Schedule):
        earlier, assignment = assignment._problem.names, assignment.assignment
        if earlier is not None and problem.names is not None:
            assignment = match_names(earlier, assignment.tolist(), problem.names)
    if _is_plain(assignment) and assignment.shape == problem.sizes.shape:
        return np.array(assignment, np.int64)
    if isinstance(assignment := as_given(assignment, problem), Mapping):
        entries = list(by_job(assignment, "assignment", problem, strict=False))
        if assignment and len(problem.sizes) and not entries:
            how = "names" if problem.names else "indices"
            raise ValueError(f"assignment has none of the jobs: its keys must be job {how}")
    else:
        entries = enumerate(one_a_job(assignment, "assignment", "a machine", problem))
    machines = [-1] * len(problem.sizes)
    for job, machine in entries:
        if type(machine) is int and -1 <= machine < MAX_MACHINES:
            machines[job] = machine
        elif not is_missing(machine):
            where = place("assignment", job, problem.names)
            machines[job] = read_count(machine, where, -1, MAX_MACHINES - 1)
    return np.array(machines, np.int64)


def match_names(earlier: Iterable[Any], machines: Iterable[Any], names: Iterable[Any]) -> list[Any]:
    """The earlier machine of each name, or None. Repeats of a name are matched in their order."""
    waiting = defaultdict(list)
    for name, machine in reversed(list(zip(earlier, machines, strict=True))):
        waiting[name].append(machine)
    return [waiting[name].pop() if waiting.get(name) else None for name in names]


def machines_used(assignment: Any) -> int | None:
    """The number of machines that an unchecked assignment implies."""
    if isinstance(assignment, Schedule):
        return len(assignment.loads)
    if _is_plain(assignment):
        return int(assignment.max()) + 1 or None
    if is_scalar(assignment):
        return 1  # so that the error is about the assignment
    entries = assignment.values() if isinstance(assignment, Mapping) else assignment
    machines = [
        read_count(machine, "a machine in assignment", -1, MAX_MACHINES - 1)
        for machine in getattr(entries, "tolist", lambda: entries)()
        if not is_missing(machine)
    ]
    return max(machines, default=-1) + 1 or None


def _is_plain(assignment: Any) -> bool:
    """Whether it is an array that needs no closer look."""
    if type(assignment) is not np.ndarray or assignment.dtype.kind != "i" or not assignment.size:
        return False
    return bool(assignment.min() >= -1 and assignment.max() < MAX_MACHINES)
