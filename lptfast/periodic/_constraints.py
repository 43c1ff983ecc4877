"""What a start list knows."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import place, show
from lptfast._model.outcome import Outcome, fault
from lptfast._model.schedule import Schedule
from lptfast._model.terms import Constraints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 50


class Series(NamedTuple):
    """The starts of one category."""

    category: Any  # an index, or a name
    first: int | None  # None if it has no starts
    period: int


def unrolled(counts: Integers, firsts: Integers, periods: Integers) -> tuple[Integers, ...]:
    """Each start's category, its place in that from 0, and its minute."""
    owners: Integers = np.repeat(np.arange(len(counts)), counts)
    ranks: Integers = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    return owners, ranks, firsts[owners] + ranks * periods[owners]


@dataclass(frozen=True, eq=False)
class PeriodicConstraints(Constraints, family="periodic"):
    """A category's starts are evenly spaced, and no two of one resource share a minute."""

    steps = "minutes"

    categories: tuple[Hashable, ...] | None  # this and the rest have an entry for each
    counts: Integers
    resources: Integers
    least_periods: Integers
    firsts: Integers
    periods: Integers

    def listed(self) -> list[Series]:
        names = self.categories or range(len(self.counts))
        firsts = np.where(self.counts > 0, self.firsts.astype(object), None)  # type: ignore[call-overload]
        return list(map(Series, names, firsts.tolist(), self.periods.tolist()))

    def check(self, outcome: Outcome) -> None:
        def category(j: int) -> str:
            return place("counts", j, self.categories)

        owners, ranks, minutes = unrolled(self.counts, self.firsts, self.periods)
        starts = outcome.timeline.start_times
        if len(starts) != len(owners) or (outcome.problem.sizes != 1).any():
            raise fault(f"it must have {len(owners):,} jobs of size 1, one for each start")
        for j in np.flatnonzero(self.periods < self.least_periods)[:1]:
            raise fault(
                f"{category(j)} has period {self.periods[j]}, "
                f"but needs at least {self.least_periods[j]}"
            )
        for i in np.flatnonzero(starts != minutes)[:1]:
            raise fault(
                f"start {ranks[i]} of {category(owners[i])} is at {starts[i]:g}, "
                f"but its period puts it at {minutes[i]}"
            )
        order = np.lexsort((minutes, self.resources[owners]))
        owners, minutes = owners[order], minutes[order]
        for i in np.flatnonzero((np.diff(minutes) == 0) & (np.diff(self.resources[owners]) == 0))[
            :1
        ]:
            raise fault(
                f"{category(owners[i])} and {category(owners[i + 1])} share a resource, "
                f"but both have a start at {minutes[i]}"
            )

    def second_picture(self) -> Callable[[Outcome, "Axes"], None]:
        return self._draw_categories

    def _draw_categories(self, outcome: Outcome, ax: "Axes") -> None:
        """A row for each category, and a mark for each start in the colour of its resource."""
        from lptfast._views.chart import drawn_name, find_fonts, machine_colours

        owners, _, minutes = unrolled(self.counts, self.firsts, self.periods)
        colours, rows = machine_colours(self.resources[owners]), len(self.counts)
        ax.scatter(minutes, owners, 24, colours, marker="|", rasterized=len(owners) > 5000)
        ax.set(xlabel="minutes", ylim=(max(rows, 1) - 0.4, -0.6))
        ax.locator_params(axis="x", integer=True)
        ax.set_title("categories, coloured by resource", loc="left")
        if rows <= _MOST_LABELS:
            names = [drawn_name(series.category) for series in self.listed()]
            ax.set_yticks(range(rows), names, size=9 if rows <= 25 else 6)
        find_fonts(ax)


def timetable(schedule: Schedule) -> list[Series]:
    """Each category's first start and period in a schedule of `periodic.schedule`.

    Examples
    --------
    >>> from lptfast import periodic
    >>> plan = periodic.schedule({"H21": 3, "D21": 2}, [31, 31], 2, 1)
    >>> periodic.timetable(plan)
    [Series(category='H21', first=0, period=2), Series(category='D21', first=1, period=2)]
    """
    if not isinstance(schedule, Schedule):
        raise TypeError(f"schedule is {show(schedule)}, but a Schedule is needed")
    if not isinstance(constraints := schedule._terms.constraints, PeriodicConstraints):
        raise ValueError("this schedule has no categories: it is not from periodic.schedule")
    return constraints.listed()
