"""What a schedule of machines in conflict knows."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast.conflicts._graph import graph_of
from lptfast.conflicts._ticks import EXACT_BELOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PHASES = "before", "after"
_MOST_AS_VECTORS = 3000


@dataclass(frozen=True, eq=False)
class ConflictConstraints(Constraints, family="conflicts"):
    """Two machines that are paired are never in a before or after phase at once."""

    phases: Floats  # before, work and after, for each job
    pairs: Integers

    def _blocks(self, outcome: Outcome) -> tuple[Floats, Floats]:
        """When the before and the after phase begin, and when they end: a row for each job."""
        _, _, starts, ends = outcome.timeline
        before, _, after = self.phases.T
        return np.c_[starts, ends - after], np.c_[starts + before, ends]

    def check(self, outcome: Outcome) -> None:
        (order, offsets, _, last), names = outcome.timeline, outcome.problem.names
        sizes, totals = outcome.problem.sizes, self.phases.sum(axis=1)
        for job in np.flatnonzero(abs(totals - sizes) > 4 * np.spacing(sizes))[:1]:
            raise fault(f"{place('jobs', job, names)} takes {sizes[job]}, not {totals[job]}")

        # Fractions round once for each job that a machine has run.
        whole = not (self.phases % 1).any() and totals.sum() < EXACT_BELOW
        roundings = 0 if whole else int(np.diff(offsets).max()) + 4
        blur = roundings * math.ulp(last.max(initial=0))
        begins, ends = (times.ravel() for times in self._blocks(outcome))
        # Of each machine as it runs them: 2 * job, and 1 more for an after phase.
        blocks: list[Integers] = []
        for jobs in np.split(order, offsets[1:-1]):
            both = np.c_[2 * jobs, 2 * jobs + 1].ravel()
            blocks.append(both[ends[both] - begins[both] > blur])

        def told(block: int) -> str:
            return (
                f"the {_PHASES[block % 2]} phase of {place('jobs', block // 2, names)} from "
                f"{begins[block]} to {ends[block]} on machine {outcome.assignment[block // 2]}"
            )

        for own, neighbours in zip(blocks, graph_of(self.pairs, len(blocks)), strict=True):
            if len(own) and neighbours:
                others = np.concatenate([blocks[other] for other in neighbours])
                following = np.searchsorted(ends[own], begins[others] + blur, side="right")
                clashes = np.append(begins[own], np.inf)[following] + blur < ends[others]
                for i in np.flatnonzero(clashes)[:1]:
                    raise fault(f"{told(own[following[i]])} overlaps {told(others[i])}")

    def facts(self) -> list[tuple[str, str]]:
        return [("conflicts", f"{len(self.pairs):,}")]

    def json_keys(self) -> dict[str, Any]:
        return {"conflicts": self.pairs.tolist(), "phases": self.phases.tolist()}

    def mark(self, outcome: Outcome, ax: "Axes") -> None:
        """A band along the top of a job for its before phase, and the bottom for its after."""
        from lptfast._views.chart import matplotlib

        begins, ends = self._blocks(outcome)
        for phase, (offset, colour) in enumerate([(-0.4, "0.1"), (0.15, "0.42")]):
            if (shown := self.phases[:, 2 * phase] > 0).any():
                left, right = begins[shown, phase], ends[shown, phase]
                top = outcome.assignment[shown] + offset
                corners = [[left, top], [right, top], [right, top + 0.25], [left, top + 0.25]]
                bands = matplotlib("collections").PolyCollection(
                    np.transpose(corners, (2, 0, 1)), facecolors=colour, linewidths=0,
                    label=_PHASES[phase], rasterized=len(top) > _MOST_AS_VECTORS,
                )  # fmt: skip
                ax.add_collection(bands, autolim=False)
