"""The first schedule, or the reason why there is none."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import place, show
from lptfast.unrelated._greedy import augment, place_greedily
from lptfast.unrelated._input import Table
from lptfast.unrelated._work import ANY_TIME, Work

_MOST_NAMED = 5  # machines in a message
_QUICK = 2**22  # entries that take no time to read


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
    found, unloaded = [], given._replace(initial_loads=np.zeros(m))  # an overflow bars no machine
    for by_finish in True, False:
        assignment = place_all(given, ANY_TIME, table.shortest, by_finish)
        augment(unloaded, ANY_TIME, assignment, levels := np.empty(m, np.int64))
        if assignment.min() < 0:
            raise _overfull(table, given, assignment, levels)
        found.append(assignment)
    return min(found, key=lambda assignment: real_makespan(table, given, assignment))


def place_all(work: Work, target: float, shortest: Floats, by_finish: bool) -> Integers:
    """Longest first or, if that leaves more jobs without a place, those with fewest machines first.

    The second spares the matching many phases where the jobs' sets of machines are nested.
    """
    longest, pickiest = (np.full(len(shortest), -1, np.int64) for _ in range(2))
    place_greedily(work, target, shortest, by_finish, longest)
    if not (stuck := np.count_nonzero(longest < 0)):
        return longest
    barred = np.isinf(work.times).sum(axis=1, dtype=np.int64)
    if not barred.any():
        return longest
    place_greedily(work, target, barred + shortest / (shortest.max() or 1) / 2, by_finish, pickiest)
    return pickiest if np.count_nonzero(pickiest < 0) < stuck else longest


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


def within_places(work: Work, target: float, shortest: Floats, assignment: Integers) -> bool:
    """Move the jobs that are too many for their machines. False if that would take long."""
    excess = np.bincount(assignment, minlength=len(work.places)) - work.places
    if excess.max() <= 0:
        return True
    order = np.lexsort((shortest, assignment))
    machines = assignment[order]
    ranks = np.arange(len(order)) - np.searchsorted(machines, machines)
    assignment[order[ranks < excess[machines]]] = -1
    place_greedily(work, target, shortest, True, assignment)
    most_rows = 2 * len(assignment) + _QUICK // len(work.places)
    augment(work, target, assignment, np.empty_like(work.places), most_rows)
    return bool(assignment.min() >= 0)
