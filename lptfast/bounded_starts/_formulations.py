"""The paper's integer programs (1) and (8), on HiGHS.

Jobs of equal duration share one integer variable for each slot: how many of them start there.
The jobs alive in a slot are a running sum of starts and ends, which keeps the matrix sparse.
"""

import math
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._solver.base.effort import Effort
from lptfast._solver.highs.program import Program

MAX_VARIABLES = 200_000


class Answer(NamedTuple):
    starts: Floats | None  # of the best solution found
    bound: float  # on the objective; infinite if there is no solution at all
    solved: bool


def count_variables(sizes: Floats, horizon: float) -> float:
    """Of the model, before it is built."""
    return float((horizon - np.unique(sizes) + 1).clip(0).sum() + horizon)


def check_size(sizes: Floats, horizon: float) -> None:
    """Refuse a model that is too large."""
    if (count := count_variables(sizes, horizon)) > MAX_VARIABLES:
        raise ValueError(
            f"the integer program would have {count:,.0f} variables for {horizon:,.0f} slots, but "
            f"the limit is {MAX_VARIABLES:,}: use longer slots"
        )


class _Slots:
    """Constraints (1c) to (1e), but for the limit on the machines."""

    def __init__(self, sizes: Floats, g: int, horizon: int, cost_of_ending: Floats) -> None:
        self.sizes, self.program = sizes, (program := Program())
        durations, counts = np.unique(sizes.astype(np.int64), return_counts=True)
        choices = horizon - durations + 1
        kind = np.repeat(np.arange(len(durations)), choices)
        self.start = start = np.arange(len(kind)) - np.repeat(np.cumsum(choices) - choices, choices)
        end = start + durations[kind]
        self.x = x = program.variables(
            len(kind), 0, np.minimum(counts[kind], g), cost_of_ending[end], True
        )
        program.enter(program.rows(len(durations), counts, counts)[kind], x)
        program.enter(program.rows(horizon, upper=min(g, len(sizes)))[start], x)

        self.alive = alive = program.variables(horizon)
        balance = program.rows(horizon, 0, 0)
        program.enter(balance, alive, -1)
        program.enter(balance[1:], alive[:-1])
        program.enter(balance[start], x)
        program.enter(balance[end[end < horizon]], x[end < horizon], -1)
        self.limit = program.rows(horizon, upper=0)
        program.enter(self.limit, alive)

    def solve(self, effort: Effort) -> Answer:
        status, solution, bound = self.program.solve(effort.seconds_left, effort.moves, effort.seed)
        if status == "Infeasible":
            return Answer(None, math.inf, True)
        starts = None
        if solution is not None:
            counts = np.rint(solution[self.x]).astype(np.int64)
            starts = np.empty(len(self.sizes))
            starts[np.argsort(self.sizes, kind="stable")] = np.repeat(self.start, counts)
        return Answer(starts, max(bound, 0.0), status == "Optimal")


def least_makespan(sizes: Floats, m: int, g: int, low: int, high: int, effort: Effort) -> Answer:
    """Formulation (1), for a makespan from `low` to `high`.

    In place of (1b), each slot is open or closed, and the makespan is the number of open ones.
    """
    slots = _Slots(sizes, g, high, np.zeros(high + 1))
    program = slots.program
    is_open = program.variables(high, np.arange(high) < low, 1, 1, True)
    program.enter(slots.limit, is_open, -m)
    in_order = program.rows(high - 1, lower=0)
    program.enter(in_order, is_open[:-1])
    program.enter(in_order, is_open[1:], -1)
    return slots.solve(effort)


def least_characteristic(
    sizes: Floats, g: int, weights: Floats, fewest: int, most: int, effort: Effort
) -> Answer:
    """Formulation (8): the machines, plus a weight for each end from 0 to the deadline."""
    scale = 1 / min(float(weights[0]) or 1.0, 1.0)  # or HiGHS takes small ones for 0
    slots = _Slots(sizes, g, len(weights) - 1, scale * weights)
    slots.program.enter(slots.limit, slots.program.variables(1, fewest, most, scale, True), -1)
    answer = slots.solve(effort)
    return answer._replace(bound=answer.bound / scale)


def round_bound(bound: float) -> float:
    """The whole number that a bound proves, allowing for HiGHS's tolerances."""
    return bound if bound == math.inf else float(math.ceil(bound - 1e-4))
