"""What a split that keeps the order must satisfy, and when its jobs run."""

from dataclasses import dataclass

import numpy as np

from lptfast._kernel.arrays import INTEGER, Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, Timeline, fault
from lptfast._model.problem import Problem
from lptfast._model.scaled import TOLERANCE
from lptfast._model.terms import Constraints
from lptfast._model.validation import validate_shapes
from lptfast._solver.base.resources import comparable
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.contiguous.runs import run_in_order


@dataclass(frozen=True, eq=False)
class OrderConstraints(Constraints, family="contiguous"):
    """The machines take runs of jobs in turn. The fields are as in `PlacementConstraints`."""

    together: Integers | None = None
    needs: Floats | None = None
    limits: Floats | None = None

    def edges(self, jobs: int) -> Integers | None:
        """Where the blocks begin, and where the last ends. None if each job is a block.

        A label ties up all jobs from its first to its last.
        """
        if self.together is None:
            return None
        index = np.arange(jobs, dtype=INTEGER)
        last = np.zeros(self.together.max() + 2, INTEGER)
        np.maximum.at(last, self.together, index)
        reach = np.maximum.accumulate(np.where(self.together < 0, index, last[self.together]))
        return np.append(0, index[reach == index] + 1).astype(INTEGER)

    def timeline(self, problem: Problem, assignment: Integers) -> Timeline:
        """Each machine runs its jobs in input order."""
        speeds, _, initial_loads, _ = problem.fleet.filled()
        validate_shapes(problem, assignment, initial_loads)
        starts, ends = np.empty((2, len(assignment)))
        run_in_order(problem.sizes, assignment, initial_loads.copy(), starts, ends)
        order = np.argsort(assignment, kind="stable").astype(INTEGER, copy=False)
        counts, pace = np.bincount(assignment, minlength=len(speeds)), speeds[assignment]
        offsets = np.cumsum(np.append(0, counts), dtype=INTEGER)
        return Timeline(order, offsets, starts / pace, ends / pace)

    def check(self, outcome: Outcome) -> None:
        machines, names = outcome.assignment, outcome.problem.names
        order, offsets, _, _ = outcome.timeline
        for job in np.flatnonzero(np.diff(machines) < 0)[:1]:
            raise fault(
                f"{place('sizes', job + 1, names)} is on machine {machines[job + 1]}, but must "
                f"not come before {place('sizes', job, names)}, on machine {machines[job]}"
            )
        for turn in np.flatnonzero(np.diff(order) < 0)[:1]:
            raise fault(
                f"{place('sizes', order[turn], names)} runs before "
                f"{place('sizes', order[turn + 1], names)}, but the order must be kept"
            )
        PlacementConstraints(self.together).check(outcome)
        used, edges = np.diff(offsets) > 0, self.edges(len(machines))
        if (len(machines) if edges is None else len(edges) - 1) >= len(used) and not used.all():
            raise fault(f"machine {used.argmin()} is empty, although there are enough jobs")
        if self.needs is not None and self.limits is not None:
            _check_runs(self.needs, self.limits[used], offsets[:-1][used], machines)


def _check_runs(needs: Floats, limits: Floats, firsts: Integers, machines: Integers) -> None:
    """Runs are summed pairwise: one by one, a long one would round by more than the tolerance."""
    for resource, (each, most) in enumerate(zip(needs.T, limits.T, strict=True)):
        amounts, room = comparable(each, most, TOLERANCE)
        for run in np.flatnonzero(np.add.reduceat(amounts, firsts) > room)[:1]:
            j = machines[firsts[run]]
            raise fault(
                f"the run of machine {j} needs {each[machines == j].sum():.15g} of resource "
                f"{resource}, but its limit is {most[run]:.15g}"
            )
