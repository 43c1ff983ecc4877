"""The constraints of a placement, as a schedule stores and checks them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast._solver.base.resources import check_limits
from lptfast._solver.constrained.lists import Lists
from lptfast._solver.constrained.machine_sets import MachineSets
from lptfast._solver.constrained.zones import numbered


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
    zones: Integers | None = None  # a label for each machine; with -1 it is a zone of its own
    zone_names: tuple[Hashable, ...] | None = None  # of those labels

    # These are stored only if they are given, so that earlier releases open all other pickles.
    _LATER_FIELDS: ClassVar[tuple[str, ...]] = ("zones", "zone_names")

    def __post_init__(self) -> None:
        for name in self._LATER_FIELDS:
            if getattr(self, name) is None:
                del vars(self)[name]

    @property
    def zone_labels(self) -> list[Hashable] | None:
        """Each machine's zone as it was given, or None for one that has none."""
        if self.zones is None or self.zone_names is None:
            return None
        names = (*self.zone_names, None)
        return [names[zone] for zone in self.zones.tolist()]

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
        """The names of the constraints that are there. Zones alone constrain nothing."""
        names = ["together", "apart", *["zones"] * (self.apart is not None), "allowed", "limits"]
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
        self._check_zones(outcome)
        if (sets := self.machine_sets) is not None and self.allowed_row is not None:
            held = np.flatnonzero(self.allowed_row >= 0)
            for job in held[~sets.have(self.allowed_row[held], machines[held])][:1]:
                raise fault(
                    f"{place('sizes', job, names)} is not allowed on machine {machines[job]}"
                )
        if self.needs is not None and self.limits is not None:
            check_limits(self.needs, self.limits, machines)

    def _check_zones(self, outcome: Outcome) -> None:
        if self.apart is None or self.zones is None or self.zone_names is None:
            return
        zones, labels, names = self.zones[outcome.assignment], self.apart, outcome.problem.names
        order = np.lexsort((zones, labels))
        order = order[(labels[order] >= 0) & (zones[order] >= 0)]
        for i in np.flatnonzero((np.diff(zones[order]) == 0) & (np.diff(labels[order]) == 0))[:1]:
            a, b = order[i : i + 2]
            raise fault(
                f"{place('sizes', a, names)} and {place('sizes', b, names)} are both in zone "
                f"{show(self.zone_names[zones[a]])}, but they must be apart"
            )

    def facts(self) -> list[tuple[str, str]]:
        if self.zones is None:
            return []
        sizes = np.bincount(numbered(self.zones))
        each = " to ".join(f"{size:,}" for size in sorted({int(sizes.min()), int(sizes.max())}))
        return [("zones", f"{len(sizes):,}, of {each} machine{'s' * (each != '1')}")]

    def json_keys(self) -> dict[str, Any]:
        labels = self.zone_labels
        return {} if labels is None else {"zones": list(map(_for_json, labels))}


def _for_json(label: Any) -> Any:
    """The label itself where JSON has its type, and otherwise its text."""
    label = label.item() if isinstance(label, np.generic) else label
    if isinstance(label, tuple):
        return list(map(_for_json, label))
    finite = isinstance(label, float) and np.isfinite(label)
    return label if label is None or finite or isinstance(label, str | int) else str(label)
