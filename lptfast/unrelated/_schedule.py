"""The public call."""

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.bounds import settle
from lptfast._model.numbers import place
from lptfast._model.problem import Problem
from lptfast._model.scaled import Scaled
from lptfast._model.schedule import Schedule, schedule_of
from lptfast._model.terms import Terms
from lptfast._model.units import Unit, Units
from lptfast._solver.base.effort import Effort
from lptfast.unrelated._bounds import plain_bound
from lptfast.unrelated._constraints import TimeConstraints
from lptfast.unrelated._first import first_schedule, real_makespan
from lptfast.unrelated._input import PerMachine, Table, Times, read_fleet, read_table
from lptfast.unrelated._prepare import as_given, in_ticks
from lptfast.unrelated._race import Race
from lptfast.unrelated._search import search
from lptfast.unrelated._work import ANY_TIME, Work


def schedule(
    times: Times,
    *,
    initial_loads: PerMachine | None = None,
    max_jobs: PerMachine | None = None,
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Assign jobs that have their own time on each machine, so that the last ends earliest.

    A job's size in the result is its time on the machine that it got.

    Parameters
    ----------
    times
        A row for each job and a column for each machine: an array, a list of rows, a DataFrame, or
        a mapping from each job to a mapping from machines to times. Labels and keys are kept as
        names. Infinity, NaN, None or a missing entry means that the machine cannot take the job.
    initial_loads
        When each machine becomes free: a sequence in the machines' order, or a mapping from some of
        their names.
    max_jobs
        The most jobs on a machine: one number for all, or as `initial_loads`.
    time_limit, max_iterations, seed
        As for `lptfast.solve`.

    Raises
    ------
    InfeasibleError
        If no machine can take some job, or `max_jobs` leaves some jobs too few places.

    Examples
    --------
    >>> from lptfast import unrelated
    >>> plan = unrelated.schedule({"a": {"cpu": 9, "gpu": 2}, "b": {"cpu": 4, "gpu": 3}})
    >>> plan.groups(), plan.makespan, plan.optimal
    ([['b'], ['a']], 4.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    return schedule_table(read_table(times), effort, initial_loads, max_jobs)


def schedule_table(
    table: Table,
    effort: Effort,
    initial_loads: PerMachine | None = None,
    max_jobs: PerMachine | None = None,
    unit: Unit | None = None,
) -> Schedule:
    """`schedule`, for a table from `check_table` whose times may have a unit."""
    table, fleet = read_fleet(table, initial_loads, max_jobs)
    terms = Terms(
        machine_names=table.machines,  # type: ignore[arg-type]
        constraints=TimeConstraints(table.times),
        units=Units(unit, unit),
    )
    given = as_given(table, fleet)
    if not len(table.times):
        problem, latest = Problem(np.empty(0), None, fleet), given.initial_loads.max(initial=0)
        return schedule_of(problem, np.empty(0, np.int64), terms, float(latest))
    best = first_schedule(table, given)
    work, bound = _improve(table, given, best, effort)
    problem = Problem(table.sizes(best), table.jobs, fleet)
    plan = schedule_of(problem, best, terms)
    speeds, max_size, loads, places = fleet.filled()
    if work.exact:
        sizes, loads = work.ticks(problem.sizes), work.initial_loads
        scaled = Scaled(sizes, speeds, max_size, loads, places, work.unit, work.scale, 1.0, True)
    else:
        scaled = Scaled(problem.sizes, speeds, max_size, loads, places, 0.0, 1.0, 1.0, True)
        bound = max(bound / work.scale / work.boost, plain_bound(table.shortest, loads))
    bound = settle(scaled, "makespan", bound, best, plan.makespan)
    return Schedule(plan._parts, None, bound, terms)


def _improve(table: Table, given: Work, best: Integers, effort: Effort) -> tuple[Work, float]:
    """Search from `best`, in place. Returns the ticks that were used last, and a bound in them."""
    while True:
        work = in_ticks(given, _checked_makespan(table, given, best))
        bound = work.round_up(plain_bound(work.ticks(table.shortest), work.initial_loads))
        race = Race(work, table.shortest, best, bound)
        floor = 0 if work.exact else 2**50  # below it finer ticks are due, and perhaps exact ones
        search(race, effort, floor)
        if race.makespan >= floor or not effort.lasts:
            return work, race.bound


def _checked_makespan(table: Table, given: Work, assignment: Integers) -> float:
    makespan = real_makespan(table, given, assignment)
    if makespan > ANY_TIME / (1 + len(assignment) * 2.0**-52):  # another order may round up
        job = int((sizes := table.sizes(assignment)).argmax())
        where = place(place("times", job, table.jobs), int(assignment[job]), table.machines)
        raise ValueError(
            f"a machine's total of times overflows float64: {where} is {sizes[job]}; use a larger "
            "unit, and inf where a machine cannot take a job"
        )
    return makespan
