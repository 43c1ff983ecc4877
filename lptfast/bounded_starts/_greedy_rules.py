"""The paper's greedy rules, shared by the kernel and the reference implementation."""

import math
from typing import NamedTuple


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
