"""What `pack` and its reference implementation share: the input, the capacity and the bound."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.timeline import trace
from lptfast._model.checker import check_jobs
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import place, read_count, read_number, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.problem import Fleet, Problem, Sizes
from lptfast._model.scaled import TOLERANCE, rescale
from lptfast._model.terms import Constraints, Terms
from lptfast._solver.base.bin_bounds import count_kinds, fine_step
from lptfast._solver.base.bin_counts import machines_needed
from lptfast._solver.base.resources import Needs, check_limits, check_resources, comparable


@dataclass(frozen=True, eq=False)
class CapacityConstraints(Constraints, family="pack"):
    """No machine's load is above the capacity, nor what its jobs need above the limits."""

    timed: ClassVar[bool] = False
    capacity: float
    needs: Floats | None = None  # jobs x resources
    limits: Floats | None = None  # one row, for all machines

    def landmarks(self) -> list[tuple[str, float]]:
        return [("capacity", self.capacity)]

    def json_keys(self) -> dict[str, float]:
        return {"capacity": self.capacity}

    def check(self, outcome: Outcome) -> None:
        for machine in np.flatnonzero(outcome.loads > self.capacity)[:1]:
            raise fault(
                f"machine {machine} has load {outcome.loads[machine]}, but the capacity is "
                f"{self.capacity}"
            )
        if self.needs is not None and self.limits is not None:
            limits = np.repeat(self.limits, len(outcome.loads), axis=0)
            check_limits(self.needs, limits, outcome.assignment)


class Packing(NamedTuple):
    """Checked input, in which each job fits a machine."""

    problem: Problem  # whose fleet is yet to be replaced
    constraints: CapacityConstraints
    max_jobs: int | None
    # The needs and the count of jobs, in columns whose sums are compared with `most` by ``<=``.
    amounts: Floats
    most: Floats

    def on(self, machines: int) -> Problem:
        places = None if self.max_jobs is None else np.full(machines, float(self.max_jobs))
        return self.problem._replace(fleet=Fleet(machines, max_jobs=places))

    @property
    def has_needs(self) -> bool:
        """Whether needs were given, and something besides the capacity can run out."""
        return self.constraints.needs is not None and len(self.most) > 0

    @property
    def terms(self) -> Terms:
        return Terms("machines", constraints=self.constraints)

    def holds(self, assignment: Integers) -> bool:
        """Whether every machine is within all limits."""
        loads = np.empty(int(assignment.max()) + 1)
        trace(self.problem.sizes, assignment, None, None, loads, None)
        used = [np.bincount(assignment, column).max() for column in self.amounts.T]
        return bool(loads.max() <= self.constraints.capacity and (used <= self.most).all())

    def quick_bound(self) -> int:
        """The machines that the sizes take at least, or any one of the needs."""
        others = zip(self.amounts.T, self.most.tolist(), strict=True)
        bounds = [fewest_machines(Problem(a.copy(), None, Fleet(1)), most) for a, most in others]
        return int(max([fewest_machines(self.problem, self.constraints.capacity), *bounds]))


def check_packing(
    sizes: Sizes,
    capacity: float,
    max_jobs: int | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    quick: bool = True,
) -> Packing:
    """Check the arguments of `pack`."""
    limit = read_number(capacity, "capacity")
    if not 0 < limit < math.inf:
        raise ValueError(f"capacity is {show(capacity)}, but must be finite and above 0")
    problem = check_jobs(sizes, Fleet(1), quick)
    n, columns, most = len(problem.sizes), [], []
    if max_jobs is None or read_number(max_jobs, "max_jobs") == math.inf:
        max_jobs = None
    else:
        max_jobs = read_count(max_jobs, "max_jobs", 1, 2**63)
        columns, most = [np.ones(n)], [float(max_jobs)]
    constraints = CapacityConstraints(limit, *check_resources(needs, limits, problem))
    if problem.sizes.max(initial=0) > limit:
        job = int((problem.sizes > limit).argmax())
        raise InfeasibleError(
            f"{place('sizes', job, problem.names)} is {problem.sizes[job]}, but the capacity is "
            f"{limit}"
        )
    if constraints.needs is not None and constraints.limits is not None:
        for resource, (each, given) in enumerate(
            zip(constraints.needs.T, constraints.limits.T, strict=True)
        ):
            amounts, (room,) = comparable(each, given, TOLERANCE / 2)
            for job in np.flatnonzero(amounts > room)[:1]:
                raise InfeasibleError(
                    f"{place('needs', job, problem.names)} is {each[job]}, but the limit of "
                    f"resource {resource} is {given[0]}"
                )
            if amounts.sum() > room * (1 - TOLERANCE):
                columns, most = [*columns, amounts], [*most, room]
    table = np.column_stack(columns) if columns else np.empty((n, 0))
    return Packing(problem, constraints, max_jobs, table, np.array(most, float))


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
