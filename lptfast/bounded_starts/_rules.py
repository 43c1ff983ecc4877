"""The input, the paper's greedy rules and the lower bounds, as the plain twin shares them."""

import math
from typing import NamedTuple

import numpy as np

from lptfast._bounds import quick_bound
from lptfast._numbers import Floats, read_count
from lptfast._problem import Fleet, Problem, Screen, Sizes, check_problem, enforce
from lptfast._problem import Rule as Requirement
from lptfast._scaled import rescale

MOST_SLOTS = 2**52
_WHOLE = Requirement(
    lambda values: (values >= 1) & (values == np.floor(values)),
    "a whole number of slots, at least 1 (round real durations up)",
)


class Rule(NamedTuple):
    """Long jobs go before short ones, which go longest first."""

    machines: int
    long_machines: int  # the most long jobs that run at once
    least_long: float  # the duration from which a job is long
    shortest_first: bool  # among the long jobs


def rules(m: int, g: int) -> dict[str, Rule]:
    """A job is long if it still runs when the gate has had time to fill the machines."""
    most = -(-5 * m // 6)
    return {
        "lpt": Rule(m, m, math.inf, False),
        "lspt": Rule(m, m, m / g, True),
        "lsm": Rule(m, most, most / g, False),
        "lsm, shortest first": Rule(m, most, most / g, True),
    }


def check_slots(
    durations: Sizes, machines: int, max_starts: int, screen: Screen | None
) -> tuple[Problem, int]:
    """The problem, and the most starts a slot."""
    g = read_count(max_starts, "max_starts", 1, 2**62)
    problem = check_problem(durations, machines, screen=screen, label="durations")
    enforce(_WHOLE, problem.sizes, "durations", problem.names)
    if problem.sizes.sum() >= MOST_SLOTS:
        raise ValueError(f"durations add up to {problem.sizes.sum():g}, but must stay below 2**52")
    return problem, g


def start_bounds(sizes: Floats, g: int) -> Floats:
    """For each j: one of the j + 1 longest jobs starts in slot ``j // g`` or later, and ends so."""
    return np.arange(len(sizes)) // g + np.sort(sizes)[::-1]


def lower_bound(problem: Problem, g: int) -> float:
    """The best of the load, start and ramp-up bounds."""
    sizes = problem.sizes
    if not len(sizes):
        return 0.0
    # Of k machines in use, number i waits i // g slots for its first job.
    k = np.arange(1, min(problem.fleet.machines, len(sizes)) + 1)
    ramp_up = -((int(sizes.sum()) + np.cumsum((k - 1) // g)) // -k)
    load = quick_bound(rescale(problem._replace(fleet=Fleet(len(k)))), "makespan")
    return float(max(load, start_bounds(sizes, g).max(), ramp_up.min()))
