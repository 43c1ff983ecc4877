"""The constraints of a placement, as a schedule stores and checks them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast._solver.base.resources import check_limits
from lptfast._solver.constrained.lists import Lists
from lptfast._solver.constrained.machine_sets import MachineSets


@dataclass(frozen=True, eq=False)
class PlacementConstraints(Constraints, family="solve"):
    """Each is None where it is not asked for. A label is a number from 0, or -1 for a free job."""

    together: Integers | None = None
    apart: Integers | None = None
    allowed: NDArray[np.bool_] | None = None  # the table of `machine_sets`
    allowed_row: Integers | None = None  # each job's set, or -1 for a free job
    needs: Floats | None = None  # jobs x resources
    limits: Floats | None = None  # machines x resources
    # The lists of `machine_sets`, if it has any.
    allowed_starts: Integers | None = None
    allowed_items: Integers | None = None

    @property
    def machine_sets(self) -> MachineSets | None:
        if self.allowed is None:
            return None
        if self.allowed_starts is None or self.allowed_items is None:
            return MachineSets(self.allowed, Lists(np.zeros(1, np.int64), np.empty(0, np.int64)))
        return MachineSets(self.allowed, Lists(self.allowed_starts, self.allowed_items))

    def with_sets(self, sets: MachineSets, rows: Integers | None) -> "PlacementConstraints":
        """With these sets of allowed machines, of which each job has the one in `rows`."""
        starts, items = sets.lists
        return replace(
            self, allowed=sets.table, allowed_row=rows, allowed_starts=starts, allowed_items=items
        )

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
        if (sets := self.machine_sets) is not None:
            free &= np.append(sets.sizes() == sets.table.shape[1], True)[self.allowed_row]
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
        if (sets := self.machine_sets) is not None and self.allowed_row is not None:
            held = np.flatnonzero(self.allowed_row >= 0)
            for job in held[~sets.have(self.allowed_row[held], machines[held])][:1]:
                raise fault(
                    f"{place('sizes', job, names)} is not allowed on machine {machines[job]}"
                )
        if self.needs is not None and self.limits is not None:
            check_limits(self.needs, self.limits, machines)
