"""Start times from the compiled rules and the search."""

from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.fixed_times import seat_jobs
from lptfast._solver.base.effort import Effort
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
    sizes: Floats, m: int, g: int, best: Plan, bound: float, effort: Effort, turns: float = np.inf
) -> Plan:
    """Search from `best` for at most `turns`, until the bound is met or a limit is reached."""
    if best.makespan <= bound:
        return best
    arrays, idle = (best.starts.copy(), best.assignment.copy(), best.order.copy()), 0
    for turn, moves in enumerate(effort.turns(1 + _JOBS_A_TURN // len(sizes), turns)):
        target = best.makespan - 1 - (best.makespan - bound) // 16 * (turn % 2)
        makespan = improve(sizes, m, g, int(target), moves, effort.seed_for(turn), *arrays)
        idle += 1
        if makespan < best.makespan:
            best, idle = Plan(makespan, arrays[0].copy(), arrays[1].copy(), arrays[2].copy()), 0
        if best.makespan <= bound or effort.gives_up(idle):
            break
    return best


def from_starts(sizes: Floats, starts: Floats) -> Plan:
    """Each job on the lowest free machine, which takes as few as these starts allow."""
    ends = starts + sizes
    return Plan(float(ends.max(initial=0)), starts, *seat_jobs(starts, ends))
