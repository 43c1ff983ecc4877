"""What `contiguous` and its reference implementation share: the input, the error and the result."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import check_problem
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import Numbers, place
from lptfast._model.problem import Problem, Sizes
from lptfast._model.scaled import TOLERANCE, value_of
from lptfast._model.schedule import Schedule
from lptfast._model.terms import Terms
from lptfast._solver.base.resources import Needs, comparable
from lptfast._solver.constrained.input import Labels, check_constraints, implied_machines
from lptfast._solver.contiguous.constraints import OrderConstraints

# Ties are evened out in parts within parts. Deeper ones are also halved, which bounds the work.
LEVELS = 32


class Line(NamedTuple):
    """Checked input: jobs in a line, which may be cut only between blocks."""

    problem: Problem
    constraints: OrderConstraints
    edges: Integers | None  # of the blocks, or None if each job is one
    # Each resource's needs, whose sums are compared with its column of `room` by ``<=``.
    amounts: list[Floats]
    room: Floats

    def schedule(self, assignment: Integers, loads: Floats) -> Schedule:
        """The result, which is proven best."""
        speeds = self.problem.fleet.speeds
        makespan = value_of("makespan", loads if speeds is None else loads / speeds)
        terms = Terms(constraints=self.constraints)
        return Schedule((self.problem, assignment, loads), None, makespan, terms)

    def no_split(self) -> InfeasibleError:
        """The error for when no split is within the limits, with a plain reason if there is one."""
        sizes, names, fleet = self.problem
        edges = np.arange(len(sizes) + 1) if self.edges is None else self.edges
        all_busy = len(edges) > fleet.machines
        assert self.constraints.needs is not None
        assert self.constraints.limits is not None
        for resource, amounts in enumerate(self.amounts):
            blocks, room = np.add.reduceat(amounts, edges[:-1]), self.room[:, resource]
            needs, limits = (
                self.constraints.needs[:, resource],
                self.constraints.limits[:, resource],
            )
            for block in np.flatnonzero(blocks > room.max())[:1]:
                first, stop = edges[block : block + 2]
                who = f"{place('sizes', first, names)} needs"
                if stop - first > 1:
                    who = (
                        f"{place('sizes', first, names)} to {place('sizes', stop - 1, names)} must "
                        "stay together and need"
                    )
                return InfeasibleError(
                    f"{who} {needs[first:stop].sum():.15g} of resource {resource}, but the "
                    f"greatest limit is {limits.max():.15g}"
                )
            with np.errstate(over="ignore"):
                too_much = blocks.sum() > room.sum()
            if too_much:
                return InfeasibleError(
                    f"the jobs need {needs.sum():.15g} of resource {resource}, but the limits add "
                    f"up to {limits.sum():.15g}"
                )
            if all_busy and room.min() < blocks.min():
                return InfeasibleError(
                    f"every machine must get a job, but none fits machine {room.argmin()}, whose "
                    f"limit of resource {resource} is {limits.min():.15g}"
                )
        also = " and gives every machine a job" if all_busy else ""
        return InfeasibleError(f"no split that keeps the order{also} is within the limits")


def check_line(
    sizes: Sizes,
    machines: int | None,
    speeds: Numbers | None,
    initial_loads: Numbers | None,
    needs: Needs | None,
    limits: ArrayLike | None,
    together: Labels | None,
    quick: bool = True,
) -> Line:
    """Check the arguments of `contiguous`."""
    if machines is None:
        machines = implied_machines((speeds, initial_loads), None, needs, limits)
    problem = check_problem(sizes, machines, speeds, None, initial_loads, quick=quick)
    given = check_constraints(problem, together, None, None, needs, limits)
    constraints = OrderConstraints(given.together, given.needs, given.limits)
    amounts, room = [], np.empty((problem.fleet.machines, 0))
    if given.needs is not None and given.limits is not None:
        room = np.empty((len(room), given.limits.shape[1]))
        for resource, (each, most) in enumerate(zip(given.needs.T, given.limits.T, strict=True)):
            scaled, room[:, resource] = comparable(each, most, TOLERANCE / 2)
            amounts.append(np.ascontiguousarray(scaled))
    return Line(problem, constraints, constraints.edges(len(problem.sizes)), amounts, room)
