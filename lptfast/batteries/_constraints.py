"""What a schedule of vehicles with batteries knows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.scaled import TOLERANCE
from lptfast._model.schedule import Schedule
from lptfast._model.terms import Constraints
from lptfast._solver.base.resources import comparable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more recharges than these, hatching would hide the chart; and shapes would be slow to draw.
_MOST_HATCHED, _MOST_AS_VECTORS = 300, 3000


class Recharge(NamedTuple):
    """A vehicle's wait for a full battery."""

    vehicle: int
    start: float
    end: float
    next_job: Any  # an index, or a name


@dataclass(frozen=True, eq=False)
class BatteryConstraints(Constraints, family="batteries"):
    """Between two recharges, a vehicle's jobs use no more energy than the capacity."""

    energies: Floats
    capacity: float
    recharge_time: float
    next_jobs: Integers  # this and the next two have an entry for each recharge
    vehicles: Integers
    start_times: Floats
    names: tuple[Hashable, ...] | None  # of all jobs

    def listed(self) -> list[Recharge]:
        jobs = self.next_jobs.tolist()
        columns = self.vehicles, self.start_times, self.start_times + self.recharge_time
        named = jobs if self.names is None else [self.names[job] for job in jobs]
        return list(map(Recharge, *(column.tolist() for column in columns), named))

    def check(self, outcome: Outcome) -> None:
        order, offsets, starts, ends = outcome.timeline

        def job(index: int) -> str:
            return place("durations", index, outcome.problem.names)

        # By place in the running order, as jobs without duration can share a time.
        full = np.zeros(len(order) + 1, bool)
        full[offsets] = True
        places = np.argsort(order)[self.next_jobs]
        for i in np.flatnonzero(
            full[places]
            | (outcome.assignment[self.next_jobs] != self.vehicles)
            | (self.start_times < ends[order[places - 1]])
            | ~(self.start_times + self.recharge_time <= starts[self.next_jobs])
        )[:1]:
            raise fault(
                f"vehicle {self.vehicles[i]} has no wait of {self.recharge_time} from "
                f"{self.start_times[i]}, for its recharge before {job(self.next_jobs[i])}"
            )
        full[places] = True
        charges = np.cumsum(full[:-1]) - 1
        amounts, (room,) = comparable(self.energies, np.array([self.capacity]), TOLERANCE)
        for charge in np.flatnonzero(np.bincount(charges, amounts[order]) > room)[:1]:
            jobs = order[charges == charge]
            raise fault(
                f"vehicle {outcome.assignment[jobs[0]]} uses {self.energies[jobs].sum():.15g} from "
                f"{job(jobs[0])} to {job(jobs[-1])}, but the capacity is {self.capacity:.15g}"
            )

    def facts(self) -> list[tuple[str, str]]:
        return [("recharges", f"{len(self.start_times):,}")]

    def pauses(self) -> list[tuple[int, str, float, float]]:
        starts = zip(self.next_jobs.tolist(), self.start_times.tolist(), strict=True)
        return [(job, "recharge", start, start + self.recharge_time) for job, start in starts]

    def json_keys(self) -> dict[str, Any]:
        keys = "machine", "start", "end", "next_job"
        return {
            "capacity": self.capacity if self.capacity < np.inf else None,
            "recharge_time": self.recharge_time,
            "recharges": [dict(zip(keys, each, strict=True)) for each in self.listed()],
        }

    def mark(self, outcome: Outcome, ax: "Axes") -> None:
        """A low grey bar for each recharge, which is a line if that takes no time."""
        from lptfast._views.chart import matplotlib

        if count := len(self.start_times):
            left, right = self.start_times, self.start_times + self.recharge_time
            top, bottom = self.vehicles - 0.25, self.vehicles + 0.25
            corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
            few = count <= _MOST_HATCHED
            bars = matplotlib("collections").PolyCollection(
                corners.transpose(2, 0, 1), facecolors="0.92" if few else "0.75", edgecolors="0.4",
                linewidths=0.6 * few, hatch="////" if few else None, label="recharge",
                rasterized=count > _MOST_AS_VECTORS,
            )  # fmt: skip
            ax.add_collection(bars, autolim=False)


def recharges(schedule: Schedule) -> list[Recharge]:
    """The recharges in a schedule of `batteries.schedule`, by vehicle and then by time.

    Examples
    --------
    >>> from lptfast import batteries
    >>> plan = batteries.schedule([5, 5], [6, 6], 1, capacity=10, recharge_time=3)
    >>> [(recharge.start, recharge.end) for recharge in batteries.recharges(plan)]
    [(5.0, 8.0)]
    """
    if not isinstance(schedule, Schedule):
        raise TypeError(f"schedule is {show(schedule)}, but a Schedule is needed")
    constraints = schedule._terms.constraints
    if not isinstance(constraints, BatteryConstraints):
        raise ValueError("this schedule has no batteries: it is not from batteries.schedule")
    return constraints.listed()
