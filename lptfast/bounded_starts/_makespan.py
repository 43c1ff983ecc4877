"""The least makespan on a given number of machines."""

import math
import time
from functools import partial
from typing import Literal, get_args

from lptfast._model.options import read_choice, read_time_limit
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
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
) -> Schedule:
    """Start at most `max_starts` jobs in any slot, and finish as early as possible.

    Parameters
    ----------
    durations
        Whole numbers of slots, at least 1, in any form that `lptfast.lpt` takes.
    machines
        How many identical machines.
    max_starts
        The most jobs that may start in one slot.
    method
        "lpt", "lspt" and "lsm" are the paper's rules. "best" takes the best rule and, given a
        `time_limit`, searches on from it. "exact" solves an integer program.
    time_limit
        Seconds, for "best" and "exact". At the limit they return their best schedule and bound.
    """
    deadline = time.perf_counter() + read_time_limit(time_limit)
    read_choice(method, "method", get_args(Method))
    problem, g = check_slots(durations, machines, max_starts, quick=True)
    sizes, m, terms = problem.sizes, problem.fleet.machines, Terms(constraints=GateConstraints(g))
    plan = (
        best_by_rule(sizes, m, g)
        if method in ("best", "exact")
        else by_rule(sizes, rules(m, g)[method], g)
    )
    if method != "exact" and (method != "best" or deadline == math.inf):
        return timed_schedule(problem, *plan[1:], terms, partial(lower_bound, problem, g))

    bound = lower_bound(problem, g)
    if method == "exact" and plan.makespan > bound:
        check_size(sizes, plan.makespan - 1)
    plan = searched(
        sizes,
        m,
        g,
        plan,
        bound,
        deadline,
        turns_before_highs(sizes) if method == "exact" else math.inf,
    )
    if method == "exact" and plan.makespan > bound and time.perf_counter() < deadline:
        answer = least_makespan(sizes, m, g, int(bound), int(plan.makespan) - 1, deadline)
        bound = max(bound, min(round_bound(answer.bound), plan.makespan))
        if answer.starts is not None:
            plan = from_starts(sizes, answer.starts)
    return timed_schedule(problem, *plan[1:], terms, float(min(bound, plan.makespan)))
