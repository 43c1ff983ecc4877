"""What a schedule of jobs with dependencies knows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast._views.chart import matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_AS_VECTORS = 3000  # a longer line is drawn in pixels
# With more jobs or more arrows than these, arrows would hide the chart.
_MOST_JOBS, _MOST_ARROWS = 40, 30


@dataclass(frozen=True, eq=False)
class GraphConstraints(Constraints, family="dag"):
    """No job starts before those that it waits for have ended."""

    edges: Integers  # (before, after)
    critical: Integers  # the longest chain
    horizon: int | None = None  # this and the next are from `lp_hierarchy`
    discarded: tuple[int, ...] = ()

    def check(self, outcome: Outcome) -> None:
        _, _, starts, ends = outcome.timeline
        early = starts[self.edges[:, 1]] < ends[self.edges[:, 0]]
        for before, after in self.edges[early][:1].tolist():
            first, second = (place("durations", j, outcome.problem.names) for j in (before, after))
            raise fault(f"{second} starts at {starts[after]}, but {first} ends at {ends[before]}")

    def mark(self, outcome: Outcome, ax: "Axes") -> None:
        """A line under the jobs of the critical path, and on a small graph, arrows."""
        chain, (_, _, starts, ends) = self.critical, outcome.timeline
        if len(chain):
            ax.plot(
                np.column_stack([starts[chain], ends[chain]]).ravel(),
                np.repeat(outcome.assignment[chain] + 0.3, 2),
                color="darkred",
                linewidth=1.8,
                label="critical path",
                rasterized=len(chain) > _MOST_AS_VECTORS,
            )
        if len(starts) <= _MOST_JOBS:
            edges = _without_implied(self.edges, len(starts))
            if 0 < len(edges) <= _MOST_ARROWS:
                _draw_arrows(edges, outcome, ax)


def _without_implied(edges: Integers, n: int) -> Integers:
    """The edges that no longer chain implies."""
    direct = np.zeros((n, n), bool)
    direct[edges[:, 0], edges[:, 1]] = True
    reach = direct.copy()
    for job in range(n):
        reach |= np.outer(reach[:, job], reach[job])
    return np.argwhere(direct & ~(direct @ reach))


def _draw_arrows(edges: Integers, outcome: Outcome, ax: "Axes") -> None:
    """From just inside the end of a job to just inside the start of one that waits for it."""
    rows, (_, _, starts, ends) = outcome.assignment, outcome.timeline
    insets = np.minimum((ends - starts) / 3, ends.max() / 80)
    for before, after in edges.tolist():
        down = np.sign(rows[after] - rows[before])
        tail = ends[before] - insets[before], rows[before] + (0.2 * down or -0.25)
        head = starts[after] + insets[after], rows[after] - (0.2 * down or 0.25)
        arrow = matplotlib("patches").FancyArrowPatch(
            tail, head, arrowstyle="-|>", mutation_scale=8, shrinkA=0, shrinkB=0,
            color="0.2", linewidth=0.7, zorder=2.5,
        )  # fmt: skip
        ax.add_patch(arrow)
    ax.plot([], [], color="0.2", linewidth=0.7, marker=">", markersize=4, label="dependency")
