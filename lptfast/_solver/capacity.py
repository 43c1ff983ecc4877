"""What `pack` and its twin share: the input, the rule on loads, and the bound."""

import math
from dataclasses import dataclass

import numpy as np

from lptfast._model.checker import check_jobs
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import place, read_number, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.scaled import rescale
from lptfast._model.terms import Rules
from lptfast._solver.packing import count_kinds, fine_step, machines_needed


@dataclass(frozen=True, eq=False)
class CapacityRules(Rules, family="pack"):
    """No machine's load is above the capacity."""

    capacity: float

    def landmarks(self) -> list[tuple[str, float]]:
        return [("capacity", self.capacity)]

    def check(self, outcome: Outcome) -> None:
        for machine in np.flatnonzero(outcome.loads > self.capacity)[:1]:
            raise fault(
                f"machine {machine} has load {outcome.loads[machine]}, but the capacity is "
                f"{self.capacity}"
            )


def check_packing(sizes: Sizes, capacity: float, quick: bool) -> tuple[Problem, float]:
    """Check the arguments of `pack`. The problem's fleet is yet to be replaced."""
    limit = read_number(capacity, "capacity")
    if not 0 < limit < math.inf:
        raise ValueError(f"capacity is {show(capacity)}, but must be finite and above 0")
    problem = check_jobs(sizes, Fleet(1), quick)
    for job in np.flatnonzero(problem.sizes > limit)[:1]:
        raise InfeasibleError(
            f"{place('sizes', job, problem.names)} is {problem.sizes[job]}, but the capacity is "
            f"{limit}"
        )
    return problem, limit


def fewest_machines(problem: Problem, capacity: float) -> float:
    """A lower bound on the machines that any packing needs."""
    sizes = problem.sizes
    if not len(sizes):
        return 0.0
    total = float(sizes.sum())
    if rescale(problem).whole:
        kinds, room = count_kinds(sizes, 1.0), int(min(capacity, total))
    else:
        # Rounded sums may admit a little more than the capacity.
        capacity = min(capacity, total)
        kinds = count_kinds(sizes, fine_step(capacity, 2.0**58 / max(len(sizes), 64)))
        room = int(capacity / kinds.step * (1 + len(sizes) * 2.0**-52)) + 1
    return float(max(machines_needed(kinds, room), 1))
