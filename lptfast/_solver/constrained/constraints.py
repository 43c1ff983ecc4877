"""The constraints of a placement, as a schedule stores and checks them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast._solver.base.resources import check_limits


@dataclass(frozen=True, eq=False)
class PlacementConstraints(Constraints, family="solve"):
    """Each is None where it is not asked for. A label is a number from 0, or -1 for a free job."""

    together: Integers | None = None
    apart: Integers | None = None
    allowed: NDArray[np.bool_] | None = None  # some rows x machines
    allowed_row: Integers | None = None  # for each job
    needs: Floats | None = None  # jobs x resources
    limits: Floats | None = None  # machines x resources

    @property
    def given(self) -> list[str]:
        """The names of the constraints that are there."""
        names = ("together", "apart", "allowed", "limits")
        return [name for name in names if getattr(self, name) is not None]

    def of_jobs(self, jobs: Integers) -> "PlacementConstraints":
        """The constraints for only some of the jobs."""
        each = {name: getattr(self, name) for name in ("together", "apart", "allowed_row", "needs")}
        return replace(self, **{name: a[jobs] for name, a in each.items() if a is not None})

    def free_jobs(self, count: int) -> NDArray[np.bool_]:
        """Those that no constraint mentions."""
        free = np.ones(count, bool)
        for labels in (self.together, self.apart):
            if labels is not None:
                free &= labels < 0
        if self.allowed is not None:
            free &= np.asarray(self.allowed.all(axis=1))[self.allowed_row]
        if self.needs is not None:
            free &= ~self.needs.any(axis=1)
        return free

    def check(self, outcome: Outcome) -> None:
        machines, names = outcome.assignment, outcome.problem.names
        for kind, labels in (("together", self.together), ("apart", self.apart)):
            if labels is None:
                continue
            order = np.lexsort((machines, labels))
            a, b = order[:-1], order[1:]
            wrong = (machines[a] == machines[b]) == (kind == "apart")
            for i in np.flatnonzero(wrong & (labels[a] == labels[b]) & (labels[a] >= 0))[:1]:
                raise fault(
                    f"{place('sizes', a[i], names)} is on machine {machines[a[i]]} and "
                    f"{place('sizes', b[i], names)} on {machines[b[i]]}, but they must be {kind}"
                )
        if self.allowed is not None and self.allowed_row is not None:
            for job in np.flatnonzero(~self.allowed[self.allowed_row, machines])[:1]:
                raise fault(
                    f"{place('sizes', job, names)} is not allowed on machine {machines[job]}"
                )
        if self.needs is not None and self.limits is not None:
            check_limits(self.needs, self.limits, machines)
