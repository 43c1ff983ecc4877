"""The public call."""

import math
from typing import Literal, get_args

import numpy as np

from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.checker import check_problem
from lptfast._model.numbers import read_count
from lptfast._model.options import read_choice
from lptfast._model.problem import MAX_MACHINES, Problem, Sizes
from lptfast._model.schedule import Schedule, timed_schedule, with_units_of
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.batteries._best import search
from lptfast.batteries._constraints import BatteryConstraints
from lptfast.batteries._search import drive
from lptfast.batteries._three_step import three_step
from lptfast.batteries._work import Battery, Plan, Work, check_battery, work_of

Method = Literal["best", "three_step"]


def schedule(
    durations: Sizes,
    energies: Sizes,
    vehicles: int,
    *,
    capacity: float,
    recharge_time: float,
    method: Method = "best",
    time_limit: float | None = 1.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Schedule jobs on vehicles with batteries, so that the last ends as early as possible.

    Vehicles start full. A recharge is a wait between two jobs that fills the battery; `recharges`
    lists them.

    Parameters
    ----------
    durations
        As the sizes of `lptfast.lpt`.
    energies
        What each job uses: a sequence in the jobs' order, or a mapping with their names.
    vehicles
        The number of identical vehicles.
    capacity
        The energy of a full battery, all of which may be used.
    recharge_time
        How long a recharge takes, whatever is left in the battery.
    method
        "best" searches until it has a proof or reaches a limit. "three_step" is the matheuristic
        of Boccia, Masone, Sterle and Murino.
    time_limit, max_iterations, seed
        As for `lptfast.solve`.

    Raises
    ------
    InfeasibleError
        If a job needs more energy than the capacity.

    Examples
    --------
    >>> from lptfast import batteries
    >>> plan = batteries.schedule([25, 5, 5], [3, 5, 6], 2, capacity=10, recharge_time=10)
    >>> plan.makespan, plan.optimal, len(batteries.recharges(plan))
    (25.0, True, 1)
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", get_args(Method))
    vehicles = read_count(vehicles, "vehicles", 1, MAX_MACHINES)
    problem = check_problem(durations, vehicles, label="durations")
    battery = check_battery(problem, energies, capacity, recharge_time)
    if not len(problem.sizes):
        none, never = np.empty(0, np.int64), np.empty(0)
        constraints = BatteryConstraints(*battery, none, none, never, problem.names)
        result = timed_schedule(problem, never, none, none, Terms(constraints=constraints), 0.0)
    else:
        work = work_of(problem, battery)
        plan, bound = (search if method == "best" else three_step)(work, effort)
        result = _in_real_time(problem, battery, work, plan, bound)
    return with_units_of(durations, result)


def _in_real_time(
    problem: Problem, battery: Battery, work: Work, plan: Plan, bound: float
) -> Schedule:
    order, vehicles, wait = plan.order(), plan.vehicles.copy(), battery.recharge_time
    starts, charges = np.empty(len(order)), np.empty_like(order)
    scaled = drive(work, work.durations, work.recharge, order, vehicles, starts, charges)
    makespan = drive(work, problem.sizes, wait, order, vehicles, starts, charges)
    if work.meets(scaled, bound):
        bound = makespan
    else:
        bound = bound / work.scale * (1 if work.unit else 1 - ROUNDING)
        bound = min(bound, math.nextafter(makespan, 0))
    gaps = np.flatnonzero((np.diff(charges[order]) > 0) & (np.diff(vehicles[order]) == 0))
    before, after = order[gaps], order[gaps + 1]
    ends = starts[before] + problem.sizes[before]
    constraints = BatteryConstraints(*battery, after, vehicles[after], ends, problem.names)
    return timed_schedule(problem, starts, vehicles, order, Terms(constraints=constraints), bound)
