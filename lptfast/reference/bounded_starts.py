"""Reference implementations for `lptfast.bounded_starts`: the greedy rules and the recovery."""

from functools import partial
from itertools import count
from typing import Literal

import numpy as np

from lptfast._model.options import read_choice
from lptfast._model.problem import Sizes
from lptfast._model.schedule import Schedule, timed_schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast.bounded_starts._bound import lower_bound
from lptfast.bounded_starts._constraints import GateConstraints
from lptfast.bounded_starts._greedy_rules import Rule, rules
from lptfast.bounded_starts._input import check_slots
from lptfast.bounded_starts._robust import check_actual, recovered
from lptfast.reference._lpt import largest_first

__all__ = ["recover", "schedule"]


def schedule(
    durations: Sizes,
    machines: int,
    max_starts: int = 1,
    *,
    method: Literal["best", "lpt", "lspt", "lsm"] = "best",
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """The reference implementation of `lptfast.bounded_starts.schedule`, for its fixed rules.

    It goes slot by slot, and never searches.
    """
    Effort(time_limit, max_iterations, seed)
    read_choice(method, "method", ("best", "lpt", "lspt", "lsm"))
    problem, g = check_slots(durations, machines, max_starts, quick=False)
    known, plans = rules(problem.fleet.machines, g), []
    for rule in known.values() if method == "best" else [known[method]]:
        starts, assignment, order = _walk(problem.sizes.tolist(), rule, g)
        arrays = np.array(starts, float), np.array(assignment, np.int64), np.array(order, np.int64)
        plans.append(
            timed_schedule(
                problem,
                *arrays,
                Terms(constraints=GateConstraints(g)),
                partial(lower_bound, problem, g),
            )
        )
    return min(plans, key=lambda plan: plan.makespan)


def _walk(sizes: list[float], rule: Rule, g: int) -> tuple[list[int], list[int], list[int]]:
    """The starts, the machines, and the jobs as they start."""
    long = [job for job in largest_first(sizes) if sizes[job] >= rule.least_long]
    short = [job for job in largest_first(sizes) if sizes[job] < rule.least_long]
    if rule.shortest_first:
        long.reverse()
    starts, assignment, order = [0] * len(sizes), [0] * len(sizes), []
    free_from, long_ends = [0.0] * rule.machines, list[float]()
    slot = 0
    while long or short:
        for _ in range(min(g, len(sizes))):
            if min(free_from) > slot:
                break
            if long and sum(end > slot for end in long_ends) < rule.long_machines:
                job = long.pop(0)
                long_ends.append(slot + sizes[job])
            elif short:
                job = short.pop(0)
            else:
                break
            starts[job], assignment[job] = slot, free_from.index(min(free_from))
            free_from[assignment[job]] = slot + sizes[job]
            order.append(job)
        slot += 1
    return starts, assignment, order


def recover(schedule: Schedule, actual_durations: Sizes) -> Schedule:
    """The reference implementation of `lptfast.bounded_starts.recover`."""
    problem = check_actual(schedule, actual_durations, quick=False)
    starts, assignment = schedule.start_times, np.zeros(len(problem.sizes), np.int64)
    ends = starts + problem.sizes
    order = sorted(range(len(starts)), key=lambda job: (starts[job], ends[job] > starts[job]))
    free_from: dict[int, float] = {}
    for job in order:
        machine = next(j for j in count() if free_from.get(j, 0) <= starts[job])
        assignment[job], free_from[machine] = machine, ends[job]
    return recovered(problem, starts, assignment, np.array(order, np.int64), schedule)
