"""`solve`: LPT, then searches and bounds in turns until the best is proven or time is up."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, get_args

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._lpt import run_lpt
from lptfast._model.checker import check_problem
from lptfast._model.numbers import Numbers, show
from lptfast._model.options import read_amount, read_choice
from lptfast._model.problem import Problem, Sizes
from lptfast._model.scaled import Objective, rescale
from lptfast._model.schedule import Schedule, schedule_of, with_units_of
from lptfast._model.setups import Setups
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.zeros import spread_zeros
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.spare_machines import has_spare_machines, without_spare_machines
from lptfast._solver.search.turns import Search

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lptfast._solver.base.resources import Needs
    from lptfast._solver.constrained.input import Allowed, Labels
    from lptfast._solver.constrained.zone_input import GivenZones
    from lptfast._solver.setups.input import GivenSetups

_OBJECTIVES = get_args(Objective)

# Two stretches cannot be cut short. Their times, as multiples of LPT's on the same problem:
_SETTING_UP = 4
_FINISHING = 2
_SECONDS_A_MACHINE = 2e-7
_SHORT = 0.002  # seconds of LPT's below which both are too brief to plan for


def solve(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    together: "Labels | None" = None,
    apart: "Labels | None" = None,
    zones: "GivenZones | None" = None,
    allowed: "Allowed | None" = None,
    needs: "Needs | None" = None,
    limits: "ArrayLike | None" = None,
    setups: "GivenSetups | None" = None,
    objective: Objective = "makespan",
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    tolerance: float = 0.0,
    seed: int = 0,
    callback: Callable[[Schedule], object] | None = None,
) -> Schedule:
    """Improve on LPT until the schedule is proven best, or a limit is reached.

    Parameters
    ----------
    sizes, machines, speeds, max_size, initial_loads, max_jobs
        As for `lpt`.
    together, apart
        A label for each job (None for a free one), or a mapping from job to label. Jobs of one
        label share a machine, or never do.
    zones
        A label for each machine, such as its rack, or a mapping from machine index to label. Jobs
        of one `apart` label then go to different zones. A machine with None is a zone of its own.
    allowed
        A mapping from job to the machines that may take it, or a boolean array, jobs x machines.
    needs
        What each job uses of other resources, such as memory: a number per job, or a row.
    limits
        What a machine has of each resource: the same for all, or an entry per machine.
    setups
        A mapping from label to ``(size, jobs)``. A machine that gets any of those jobs pays that
        size once, before the first of them: a shared fixture, a model to load, an image to pull.
        Only for the makespan.
    objective
        "makespan" lowers the latest finish, "max_min" raises the earliest, and "spread" lowers
        the difference between the two.
    time_limit
        Seconds, or None for no limit.
    max_iterations
        The most moves of the local search. With ``time_limit=None`` the result is then
        deterministic: the same on every computer.
    tolerance
        Stop once `Schedule.gap` is at most this.
    seed
        For the search's random choices.
    callback
        Called with the first schedule and then with each better one. A true result stops it.

    Returns
    -------
    Schedule
        Without constraints, never worse than LPT's.

    Raises
    ------
    InfeasibleError
        If it is proven that no schedule satisfies the constraints.
    TimeoutError
        If neither a schedule nor that proof was found.

    Examples
    --------
    >>> import lptfast
    >>> schedule = lptfast.solve([3, 3, 2, 2, 2], 2)
    >>> schedule.makespan, schedule.optimal
    (6.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(objective, "objective", _OBJECTIVES)
    tolerance = read_amount(tolerance, "tolerance")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {show(callback)}, but a function or None is needed")
    fleet, constraints = (speeds, max_size, initial_loads, max_jobs), PlacementConstraints()
    if together is apart is zones is allowed is needs is limits is None:
        problem = check_problem(sizes, machines, *fleet)
    else:
        from lptfast._solver.constrained.input import check_constraints, implied_machines
        from lptfast._solver.constrained.zone_input import count_machines

        if zones is not None:
            zones, machines = count_machines(zones, machines, fleet)
        if machines is None:
            machines = implied_machines(fleet, allowed, needs, limits)
        problem = check_problem(sizes, machines, *fleet)
        constraints = check_constraints(problem, together, apart, allowed, needs, limits, zones)

    checked = None
    if setups is not None:
        from lptfast._solver.setups.input import check_setups

        checked = check_setups(setups, problem)
        if checked is not None and objective != "makespan":
            raise ValueError(f"objective is {objective!r}, but setups need 'makespan'")
    search: Search | None = None
    kept = None
    if checked is not None or constraints.given or has_spare_machines(problem):
        search, kept = _begin_search(problem, constraints, checked, objective, effort)
        terms = Terms(objective)
        if checked is not None or constraints.given:
            terms = Terms(objective, constraints=constraints, setups=checked)
        first = search.with_bound(_schedule(problem, search, kept, terms))
    else:
        first, pace = _by_lpt(problem, objective)
    if constraints.zones is not None:  # which are kept even where they constrain nothing
        first = first._with_terms(constraints=constraints)
    first = with_units_of(sizes, first)
    if callback is not None and callback(first):
        return first
    if search is None:
        if pace > _SHORT:
            if time.perf_counter() + (_SETTING_UP + _FINISHING) * pace > effort.deadline:
                return first
            effort.deadline -= _FINISHING * pace
        search = Search(rescale(problem), objective, first._assignment.copy(), effort)
    for _ in search.improvements(tolerance):
        if callback is not None and callback(_result(problem, search, kept, first)):
            break
    return _result(problem, search, kept, first)


def _begin_search(
    problem: Problem,
    constraints: PlacementConstraints,
    setups: Setups | None,
    objective: str,
    effort: Effort,
) -> tuple[Search, Integers | None]:
    """A search with a first schedule; and the machines that it has, unless that is all."""
    problem, constraints, kept = without_spare_machines(problem, constraints)
    if setups is not None:
        from lptfast._solver.setups.search import begin_setup_search

        return begin_setup_search(problem, constraints, setups, effort), kept
    if constraints.given:
        from lptfast._solver.constrained.search import begin_search

        return begin_search(problem, constraints, objective, effort), kept
    return Search(rescale(problem), objective, run_lpt(problem).assignment.copy(), effort), kept


def _by_lpt(problem: Problem, objective: str) -> tuple[Schedule, float]:
    """The first unconstrained schedule, and the seconds that a pass over the problem takes."""
    started = time.perf_counter()
    greedy = run_lpt(problem)
    # LPT may never look at most machines, but the bounds do.
    pace = time.perf_counter() - started + _SECONDS_A_MACHINE * problem.fleet.machines
    assignment = spread_zeros(problem, greedy._assignment)
    return Schedule((problem, assignment, greedy._loads), None, None, Terms(objective)), pace


def _schedule(problem: Problem, search: Search, kept: Integers | None, terms: Terms) -> Schedule:
    constraints = terms.constraints
    free = (
        constraints.free_jobs(len(problem.sizes))
        if isinstance(constraints, PlacementConstraints)
        else True
    )
    if terms.setups is not None:
        free = free & (np.bincount(terms.setups.jobs, minlength=len(problem.sizes)) == 0)
    assignment = search.of_jobs() if kept is None else kept[search.of_jobs()]
    return schedule_of(problem, spread_zeros(problem, assignment, free), terms)


def _result(problem: Problem, search: Search, kept: Integers | None, first: Schedule) -> Schedule:
    """The search's best schedule, with its bound."""
    if search.improved:
        found = _schedule(problem, search, kept, first._terms)
        # Its sums were rounded in another order, which can undo a very small gain.
        if search.sign * found.value <= search.sign * first.value:
            return search.with_bound(found)
    return search.with_bound(first)
