"""The fewest machines for a deadline, and plans that survive delays: section 6 of the paper."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.intervals import lowest_free
from lptfast._model.checker import check_problem
from lptfast._model.errors import InfeasibleError
from lptfast._model.fixed_times import seat_jobs
from lptfast._model.numbers import read_count, show
from lptfast._model.options import read_amount, read_seed
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.bounded_starts._bound import lower_bound, ramp_up_bounds, start_bounds
from lptfast.bounded_starts._constraints import GateConstraints, gate_of
from lptfast.bounded_starts._formulations import (
    MAX_VARIABLES,
    check_size,
    count_variables,
    least_characteristic,
    round_bound,
)
from lptfast.bounded_starts._greedy_rules import rules
from lptfast.bounded_starts._input import MOST_SLOTS, check_slots
from lptfast.bounded_starts._plans import (
    Plan,
    best_by_rule,
    by_rule,
    from_starts,
    searched,
    turns_before_highs,
)

_PERIODS = 16  # by default
_MOST_PERIODS = 30  # beyond which the lightest weight is lost in the solver's tolerances


def min_machines(
    durations: Sizes,
    deadline: int,
    max_starts: int = 1,
    *,
    theta: float = 0.0,
    periods: int | None = None,
    time_limit: float | None = 60.0,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """The fewest machines that finish by the deadline; with `theta`, a plan that resists delays.

    Parameters
    ----------
    durations, max_starts
        As for `schedule`.
    deadline
        The slot by which all jobs must have ended.
    theta, periods
        With `theta` above 0, it lowers `characteristic_value` instead of the number of machines.
    time_limit, max_iterations, seed
        As for `lptfast.solve`. At a limit it returns its best plan, which is then not `optimal`.

    Raises
    ------
    InfeasibleError
        If no number of machines meets the deadline.

    Examples
    --------
    >>> from lptfast import bounded_starts
    >>> plan = bounded_starts.min_machines([4, 4, 3, 3, 2, 2], deadline=8, max_starts=2)
    >>> plan.value, plan.optimal
    (3.0, True)
    """
    effort = Effort(time_limit, max_iterations, seed)
    problem, g = check_slots(durations, 1, max_starts, quick=True)
    sizes, deadline = problem.sizes, read_count(deadline, "deadline", 0, MOST_SLOTS)
    theta, periods = _read_weights(theta, periods, deadline)
    _check_deadline(sizes, g, deadline)
    if theta:
        check_size(sizes, deadline)

    def on(m: int) -> Problem:
        return problem._replace(fleet=Fleet(m))

    def value(plan: Plan) -> float:
        weights = _weights(plan.starts + sizes, deadline, periods)
        return float(_machines_used(plan.assignment) + theta * weights.sum())

    if len(sizes):
        by_load = 1 + int((ramp_up_bounds(sizes, len(sizes), g) <= deadline).argmax())
        fewest = _least(by_load, len(sizes), 1, lambda m: lower_bound(on(m), g) <= deadline)
        enough = _enough_by_rule(sizes, g, deadline, fewest, effort)
        plan = _fewer_by_search(sizes, g, deadline, enough if theta else fewest, enough, effort)
    else:
        fewest, plan = 0, from_starts(sizes, np.empty(0))
    bound = float(fewest)
    if theta:  # no job can end before its duration is over
        bound += theta * _weights(sizes, deadline, periods).sum()
    in_reach = effort.unlimited or count_variables(sizes, deadline) <= MAX_VARIABLES
    if value(plan) > bound and effort.lasts and in_reach:
        check_size(sizes, deadline)
        weights = theta * _weights(np.arange(deadline + 1.0), deadline, periods)
        most = len(sizes) if theta else int(value(plan)) - 1
        answer = least_characteristic(sizes, g, weights, fewest, most, effort)
        if answer.starts is not None:
            plan = min(plan, from_starts(sizes, answer.starts), key=value)
        proven = answer.bound if theta else round_bound(answer.bound)
        bound = math.inf if answer.solved else max(bound, proven)
    terms = Terms("machines", constraints=GateConstraints(g, deadline))
    if theta:
        terms = terms._replace(objective="characteristic_value", value=value(plan))
    used = _machines_used(plan.assignment)
    return timed_schedule(on(used), *plan[1:], terms, float(min(bound, value(plan))))


def _least(low: int, high: int, step: int, suffices: Callable[[int], bool]) -> int:
    """The least count that suffices, by steps that double from `low`. `high` is known to."""
    probe = low
    while probe < high and not suffices(probe):
        low, probe, step = probe + 1, min(probe + step, high), 2 * step
    return bisect_left(range(probe), True, low, key=suffices)


def _enough_by_rule(sizes: Floats, g: int, deadline: int, fewest: int, effort: Effort) -> int:
    """The machines that LPT needs; or fewer by the other rules, while there is time."""

    falling = -np.sort(-sizes)  # which the rules place faster

    def by_lpt(m: int) -> bool:
        return by_rule(falling, rules(m, g)["lpt"], g).makespan <= deadline

    def by_any(m: int) -> bool:
        return effort.has_time and best_by_rule(falling, m, g).makespan <= deadline

    # With a machine for each job only the gate matters, and LPT is best at that.
    enough = _least(fewest, len(sizes), 1 + fewest // 8, by_lpt)
    return bisect_left(range(enough), True, fewest, key=by_any)


def _fewer_by_search(
    sizes: Floats, g: int, deadline: int, fewest: int, enough: int, effort: Effort
) -> Plan:
    plan = best_by_rule(sizes, enough, g)
    for m in range(enough - 1, fewest - 1, -1):
        if not effort.has_time:
            break
        fewer = searched(
            sizes, m, g, best_by_rule(sizes, m, g), deadline, effort, turns_before_highs(sizes)
        )
        if fewer.makespan > deadline:
            break
        plan = fewer
    return from_starts(sizes, plan.starts)


def _check_deadline(sizes: Floats, g: int, deadline: int) -> None:
    ends = start_bounds(sizes, g)
    if ends.max(initial=0) <= deadline:
        return
    if ends[0] > deadline:
        raise InfeasibleError(
            f"the longest job takes {ends[0]:.0f} slots, but the deadline is {deadline}"
        )
    j = int(ends.argmax())
    raise InfeasibleError(
        f"{j + 1} jobs take {ends[j] - j // g:.0f} slots or more, and with max_starts {g} the "
        f"last of them cannot end before {ends[j]:.0f}, but the deadline is {deadline}"
    )


def characteristic_value(schedule: Schedule, theta: float, periods: int | None = None) -> float:
    """The machines that a plan needs, plus `theta` times the sum of 2**q over its jobs.

    Time up to the plan's deadline, or else its makespan, is cut into equal `periods` (by default
    16, or one a slot if that is fewer), and q is the one, from 1, in which a job ends.

    Examples
    --------
    One machine, and a job that ends in each of two periods: 1 + 0.5 * (2 + 4).

    >>> from lptfast import bounded_starts
    >>> plan = bounded_starts.schedule([2, 2], 1)
    >>> bounded_starts.characteristic_value(plan, theta=0.5, periods=2)
    4.0
    """
    _check_schedule(schedule)
    horizon = gate_of(schedule).deadline or schedule.makespan
    theta, periods = _read_weights(theta, periods, horizon)
    needed = seat_jobs(schedule.start_times, schedule.end_times)[0]
    return float(
        _machines_used(needed) + theta * _weights(schedule.end_times, horizon, periods).sum()
    )


def _read_weights(theta: float, periods: int | None, horizon: float) -> tuple[float, int]:
    if (theta := read_amount(theta, "theta")) and not 1e-12 <= theta <= 1e6:
        raise ValueError(f"theta is {theta}, but must be 0, or from 1e-12 to 1e6")
    if periods is None:
        return theta, max(min(math.ceil(horizon), _PERIODS), 1)
    return theta, read_count(periods, "periods", 1, _MOST_PERIODS)


def _machines_used(assignment: Integers) -> int:
    return int(assignment.max(initial=-1)) + 1


def _weights(ends: Floats, horizon: float, periods: int) -> Floats:
    return np.asarray(np.exp2(np.ceil(ends * periods / (horizon or 1))))


def recover(schedule: Schedule, actual_durations: Sizes) -> Schedule:
    """The day as it turned out: the same starts, each job on the lowest machine that is free.

    The actual durations may be fractional, and may be given by name. The result has as many
    machines as they need, and that number is its `value`.

    Examples
    --------
    The first job runs late, so the second needs a machine of its own.

    >>> from lptfast import bounded_starts
    >>> plan = bounded_starts.schedule([2, 2], 1)
    >>> bounded_starts.recover(plan, [2.5, 2]).value
    2.0
    """
    problem = check_actual(schedule, actual_durations, quick=True)
    plan = from_starts(problem.sizes, schedule.start_times)
    return recovered(problem, plan.starts, plan.assignment, plan.order, schedule)


def check_actual(schedule: Schedule, actual_durations: Sizes, quick: bool) -> Problem:
    """The schedule's jobs with their actual durations."""
    _check_schedule(schedule)
    names, n = schedule._problem.names, len(schedule.assignment)
    if isinstance(actual_durations, Mapping):
        for odd in set(actual_durations).symmetric_difference(schedule._job_names()):
            raise ValueError(
                f"the job {show(odd)} is in only one of actual_durations and the schedule"
            )
        actual_durations = [actual_durations[name] for name in schedule._job_names()]
    problem = check_problem(actual_durations, 1, quick=quick, label="actual_durations")
    if len(problem.sizes) != n:
        raise ValueError(
            f"actual_durations has {len(problem.sizes)} entries, but the schedule has {n} jobs"
        )
    return problem._replace(names=names)


def recovered(
    problem: Problem, starts: Floats, assignment: Integers, order: Integers, plan: Schedule
) -> Schedule:
    """The result of `recover`."""
    used = _machines_used(assignment)
    terms = Terms("machines", constraints=GateConstraints(gate_of(plan).max_starts))
    return timed_schedule(
        problem._replace(fleet=Fleet(used)), starts, assignment, order, terms, float(used)
    )


def simulate(
    schedule: Schedule, *, spread: float = 0.5, samples: int = 1000, seed: int = 0
) -> Integers:
    """The machines that `recover` needs on each of many days.

    Each duration is multiplied by its own factor, uniform from ``1 - spread`` to ``1 + spread``.
    ``np.quantile(result, 0.95, method="higher")`` machines cover 95% of the days.

    Examples
    --------
    >>> from lptfast import bounded_starts
    >>> plan = bounded_starts.schedule([2, 2], 1)
    >>> needed = bounded_starts.simulate(plan, spread=0.25, samples=100)
    >>> len(needed), int(needed.min()), int(needed.max())
    (100, 1, 2)
    """
    _check_schedule(schedule)
    if (spread := read_amount(spread, "spread")) > 1:
        raise ValueError(f"spread is {spread}, but must be at most 1")
    needed = np.empty(read_count(samples, "samples", 1, 10**8), np.int64)
    rng, starts = np.random.default_rng(read_seed(seed)), schedule.start_times
    ends = schedule.end_times
    planned, (assignment, order) = ends - starts, seat_jobs(starts, ends)
    for day in range(len(needed)):
        delays = planned * (rng.uniform(1 - spread, 1 + spread, len(planned)) - 1)
        needed[day] = lowest_free(starts, ends + delays, order, assignment)
    return needed


def _check_schedule(schedule: object) -> None:
    if not isinstance(schedule, Schedule):
        raise TypeError(f"schedule is {show(schedule)}, but a Schedule is needed")
