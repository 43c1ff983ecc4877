"""Start times from the compiled rules and the search."""

import time
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.fixed_times import seat_jobs
from lptfast.bounded_starts._greedy import improve, place
from lptfast.bounded_starts._greedy_rules import Rule, rules

_JOBS_A_TURN = 50_000  # placed between looks at the clock: a few milliseconds


class Plan(NamedTuple):
    makespan: float
    starts: Floats
    assignment: Integers
    order: Integers  # by start


def by_rule(sizes: Floats, rule: Rule, g: int) -> Plan:
    """The plan of one greedy rule."""
    arrays = np.empty(len(sizes)), np.empty(len(sizes), np.int64), np.empty(len(sizes), np.int64)
    return Plan(place(sizes, rule, g, *arrays) if len(sizes) else 0, *arrays)


def best_by_rule(sizes: Floats, m: int, g: int) -> Plan:
    """The first of the rules' best plans."""
    return min((by_rule(sizes, rule, g) for rule in rules(m, g).values()), key=lambda p: p.makespan)


def turns_before_highs(sizes: Floats) -> int:
    """Where the bound can be met at all, the search mostly meets it far sooner than HiGHS."""
    return min(2 * len(sizes), 400)


def searched(
    sizes: Floats, m: int, g: int, best: Plan, bound: float, deadline: float, turns: float = np.inf
) -> Plan:
    """Search from `best` until the bound is met, time is up, or so many turns are done."""
    arrays = best.starts.copy(), best.assignment.copy(), best.order.copy()
    turn, moves, took = 0, 1 + _JOBS_A_TURN // max(len(sizes), 1), 0.0
    while (
        best.makespan > bound and turn < turns and (began := time.perf_counter()) + took < deadline
    ):
        aim = best.makespan - 1 - (best.makespan - bound) // 16 * (turn % 2)
        makespan = improve(sizes, m, g, int(aim), moves, turn, *arrays)
        if makespan < best.makespan:
            best = Plan(makespan, arrays[0].copy(), arrays[1].copy(), arrays[2].copy())
        turn, took = turn + 1, time.perf_counter() - began
    return best


def from_starts(sizes: Floats, starts: Floats) -> Plan:
    """Each job on the lowest free machine, which takes as few as these starts allow."""
    ends = starts + sizes
    return Plan(float(ends.max(initial=0)), starts, *seat_jobs(starts, ends))
