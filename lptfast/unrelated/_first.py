"""The first schedule, or the reason why there is none."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import place, show
from lptfast.unrelated._greedy import augment, place_greedily
from lptfast.unrelated._input import Table
from lptfast.unrelated._work import ANY_TIME, Work

_MOST_NAMED = 5  # machines in a message


def real_makespan(table: Table, given: Work, assignment: Integers) -> float:
    """Infinite if it overflows."""
    with np.errstate(over="ignore"):
        totals = np.bincount(assignment, table.sizes(assignment), len(given.places))
        return float((given.initial_loads + totals).max())


def first_schedule(table: Table, given: Work) -> Integers:
    """The better of two greedy rules: the earliest finish, and the fastest machine."""
    n, m = table.times.shape
    if given.places.sum() < n:
        raise InfeasibleError(f"max_jobs allows only {given.places.sum()} of the {n} jobs in times")
    found = []
    for by_finish in True, False:
        assignment, levels = np.full(n, -1, np.int64), np.empty(m, np.int64)
        place_greedily(given, ANY_TIME, table.shortest, by_finish, assignment)
        augment(given, ANY_TIME, assignment, levels)
        if assignment.min() < 0:
            raise _overfull(table, given, assignment, levels)
        found.append(assignment)
    return min(found, key=lambda assignment: real_makespan(table, given, assignment))


def _overfull(table: Table, given: Work, assignment: Integers, levels: Integers) -> InfeasibleError:
    """Name a set of jobs that has too few places (Hall's condition)."""
    stuck = np.flatnonzero(assignment < 0)
    shut = (given.places == 0) & np.isfinite(table.times[stuck[0]])
    machines = np.flatnonzero((levels >= 0) | shut)
    places = int(given.places[machines].sum())
    names = [show(i if table.machines is None else table.machines[i]) for i in machines.tolist()]
    listed = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
    job, others = place("times", int(stuck[0]), table.jobs), places + len(stuck) - 1
    jobs = f"{job} and {others:,} more of the jobs" if others else job
    return InfeasibleError(
        f"{jobs} can run only on machine{'s' * (len(names) > 1)} {listed}, where max_jobs allows "
        f"only {places:,}"
    )


def within_places(work: Work, target: float, shortest: Floats, assignment: Integers) -> None:
    """Move the jobs that are too many for their machines. Some schedule ends by `target`."""
    excess = np.bincount(assignment, minlength=len(work.places)) - work.places
    if excess.max() <= 0:
        return
    order = np.lexsort((shortest, assignment))
    machines = assignment[order]
    ranks = np.arange(len(order)) - np.searchsorted(machines, machines)
    assignment[order[ranks < excess[machines]]] = -1
    place_greedily(work, target, shortest, True, assignment)
    augment(work, target, assignment, np.empty_like(work.places))
