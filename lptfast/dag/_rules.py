"""What a schedule of jobs with dependencies knows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Rules

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_AS_VECTORS = 3000  # a longer line is drawn in pixels


@dataclass(frozen=True, eq=False)
class GraphRules(Rules, family="dag"):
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
        """A line under the jobs of the critical path, from each to the next."""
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
