"""The least makespan on a given number of machines."""

import math
from functools import partial
from typing import Literal, get_args

from lptfast._model.options import read_choice
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.bounded_starts._bound import lower_bound
from lptfast.bounded_starts._constraints import GateConstraints
from lptfast.bounded_starts._formulations import check_size, least_makespan, round_bound
from lptfast.bounded_starts._greedy_rules import rules
from lptfast.bounded_starts._input import check_slots
from lptfast.bounded_starts._plans import (
    best_by_rule,
    by_rule,
    from_starts,
    searched,
    turns_before_highs,
)

Method = Literal["best", "lpt", "lspt", "lsm", "exact"]


def schedule(
    durations: Sizes,
    machines: int,
    max_starts: int = 1,
    *,
    method: Method = "best",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Start at most `max_starts` jobs in any slot, and finish as early as possible.

    Parameters
    ----------
    durations
        Whole numbers of slots, at least 1, in any form that `lptfast.lpt` takes.
    machines
        The number of identical machines.
    max_starts
        The most jobs that may start in one slot.
    method
        "lpt", "lspt" and "lsm" are the paper's rules. "best" takes the best rule and, given either
        limit, searches on from it. "exact" solves an integer program.
    time_limit, max_iterations, seed
        As for `lptfast.solve`, for "best" and "exact".

    Examples
    --------
    >>> from lptfast import bounded_starts
    >>> plan = bounded_starts.schedule([5, 4, 3, 3], 3, method="lpt")
    >>> plan.start_times.tolist(), plan.makespan
    ([0.0, 1.0, 2.0, 5.0], 8.0)
    >>> bounded_starts.schedule([5, 4, 3, 3], 3, method="exact").makespan
    6.0
    """
    effort = Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", get_args(Method))
    problem, g = check_slots(durations, machines, max_starts, quick=True)
    sizes, m, terms = problem.sizes, problem.fleet.machines, Terms(constraints=GateConstraints(g))
    plan = (
        best_by_rule(sizes, m, g)
        if method in ("best", "exact")
        else by_rule(sizes, rules(m, g)[method], g)
    )
    if method != "exact" and (method != "best" or not effort.requested):
        return timed_schedule(problem, *plan[1:], terms, partial(lower_bound, problem, g))

    bound = lower_bound(problem, g)
    if method == "exact" and plan.makespan > bound:
        check_size(sizes, plan.makespan - 1)
    turns = turns_before_highs(sizes) if method == "exact" else math.inf
    plan = searched(sizes, m, g, plan, bound, effort, turns)
    if method == "exact" and plan.makespan > bound and effort.lasts:
        answer = least_makespan(sizes, m, g, int(bound), int(plan.makespan) - 1, effort)
        bound = max(bound, min(round_bound(answer.bound), plan.makespan))
        if answer.starts is not None:
            plan = from_starts(sizes, answer.starts)
    return timed_schedule(problem, *plan[1:], terms, float(min(bound, plan.makespan)))
