"""The public call."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from lptfast._model.fixed_times import seat_jobs
from lptfast._model.options import read_choice
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.periodic._best import search
from lptfast.periodic._bound import lower_bound
from lptfast.periodic._constraints import PeriodicConstraints, unrolled
from lptfast.periodic._greedy import busiest_resource, first_fit
from lptfast.periodic._powers_of_two import check_powers_of_two, powers_of_two
from lptfast.periodic._race import Labels, check_entries

Method = Literal["best", "first_fit", "busiest_resource", "powers_of_two"]

_RULES = {rule.__name__: rule for rule in (first_fit, busiest_resource, powers_of_two)}


def schedule(
    counts: Sizes,
    resources: Labels,
    periods: Sizes | int,
    machines: int,
    *,
    method: Method = "best",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Make a start list that ends as early as possible.

    The schedule has a job of size 1 for each start, by category and then in order. Minutes count
    from 0, so the makespan is one more than the last start. `timetable` sums it up.

    Parameters
    ----------
    counts
        The starts of each category: a sequence, or a mapping from the categories' names.
    resources
        A label for each category, such as its first control. Two starts with the same label
        never share a minute. A sequence in the order of `counts`, or a mapping with its names.
    periods
        Likewise the fewest minutes between two starts of each category; or one number for all.
    machines
        The most starts in one minute.
    method
        "best" searches, and may lengthen periods. The others are rules after Koštejn and Sgall:
        "first_fit", "busiest_resource" and, for one machine, "powers_of_two".
    time_limit, max_iterations, seed
        As for `lptfast.solve`, for "best". With neither limit, the search is short and
        deterministic.

    Examples
    --------
    >>> from lptfast import periodic
    >>> plan = periodic.schedule([3, 2, 4], [31, 31, 32], [2, 2, 1], 2)
    >>> plan.makespan, plan.optimal, periodic.timetable(plan)[1]
    (5.0, True, Series(category=1, first=1, period=2))
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", get_args(Method))
    entries = check_entries(counts, resources, periods, machines)
    if method == "powers_of_two":
        check_powers_of_two(entries)
    race, run = entries.race(), entries.counts > 0
    firsts, chosen = np.zeros_like(entries.counts), entries.periods.copy()
    bound: float | Callable[[], float] = 0.0
    if run.any() and method == "best":
        with effort.holding_back(0.75):
            bound = float(lower_bound(race, effort.deadline))
        firsts[run], chosen[run] = search(race, int(bound), effort)
    elif run.any():
        firsts[run], chosen[run] = _RULES[method](race)
        bound = lambda: float(lower_bound(race))  # noqa: E731
    owners, ranks, minutes = unrolled(entries.counts, firsts, chosen)
    names = entries.names and tuple(
        f"{entries.names[j]} #{rank + 1}"
        for j, rank in zip(owners.tolist(), ranks.tolist(), strict=True)
    )
    problem = Problem(np.ones(len(owners)), names or None, Fleet(entries.machines))
    starts = minutes.astype(float)
    terms = Terms(constraints=PeriodicConstraints(*entries[:4], firsts, chosen))
    return timed_schedule(problem, starts, *seat_jobs(starts, starts + 1), terms, bound)
