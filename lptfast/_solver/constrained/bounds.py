"""Bounds on finish times that follow from the constraints.

For any order of the machines, the constraints cap the work that the first p can hold. That bounds
their earliest finish, and leaves the rest to the others. It is sharpest with the machines in the
order in which a good schedule has them finish, because the starved ones then come first.
"""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.bounds import quick_bound, running_totals
from lptfast._model.scaled import Scaled
from lptfast._solver.base.knapsack import FractionalKnapsack
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.greedy import takers


class ConstrainedBounds:
    """The latest finish is at least `latest`, and the earliest at most `earliest`."""

    def __init__(self, jobs: Scaled, blocks: Blocks, objective: str) -> None:
        """For a feasible problem."""
        self.blocks, self.objective = blocks, objective
        scaled = blocks.scaled
        views = [jobs] if len(jobs.sizes) == len(scaled.sizes) else [jobs, scaled]
        self.latest = max(quick_bound(view, "makespan") for view in views)
        self.earliest = np.inf
        if objective != "makespan":
            self.earliest = min(quick_bound(view, "max_min") for view in views)
        self._totals = running_totals(scaled.sizes)
        self._blur = ROUNDING * float(self._totals[-1] + scaled.initial_loads.sum())
        self._knapsacks = [
            FractionalKnapsack(scaled.sizes, needs, most=True) for needs in blocks.needs.T[1:]
        ]
        self._kept_out, forced = _by_labels(blocks)
        if blocks.zones is not None:  # the zones that could do most are the first to run short
            self.look_along(blocks.zones.in_order(-blocks.zones.totals(scaled.speeds)))
        fastest = np.argsort(-scaled.speeds, kind="stable")
        first = self.look_along(fastest)
        load = (scaled.sizes + forced + scaled.initial_loads.min()) * (1 - ROUNDING)
        self.raise_latest(float((load / scaled.speeds[fastest[first]]).max()))

    @property
    def bound(self) -> float:
        if self.objective == "makespan":
            return self.latest
        return self.earliest if self.objective == "max_min" else max(self.latest - self.earliest, 0)

    def look_along(self, order: Integers) -> Integers:
        """Sharpen the bounds by one order of the machines. Returns its `takers`."""
        blocks, m, total = self.blocks, len(order), self._totals[-1]
        sizes, speeds, _, loads, _, unit, *_ = blocks.scaled
        first = takers(blocks, order)
        open_to = np.cumsum(np.append(0, np.bincount(first, minlength=m)))
        most = running_totals(sizes[np.argsort(first, kind="stable")])[open_to]
        reached = slice(None) if blocks.zones is None else blocks.zones.reached(order)
        most = np.minimum(most, total - self._kept_out[reached])
        for knapsack, limits in zip(self._knapsacks, blocks.limits.T[1:], strict=True):
            room = running_totals(np.minimum(limits[order], knapsack.total_weight))
            most = np.minimum(most, knapsack.value(room * (1 + ROUNDING)))
        most += self._blur
        back = order[::-1]
        rest = running_totals(loads[back])[1:] + (total - most[-2::-1])
        self.raise_latest(float((rest / running_totals(speeds[back])[1:]).max()))
        held = running_totals(loads[order])[1:] + most[1:]
        earliest = float((held / running_totals(speeds[order])[1:]).min())
        if unit:  # a load is a machine's initial load plus a multiple of the unit
            steps = np.floor((earliest * speeds - loads) / unit)
            earliest = min(earliest, float(((loads + steps * unit) / speeds).max()))
        self.earliest = min(self.earliest, earliest)
        return first

    def raise_latest(self, time: float) -> None:
        """To the next time at which a machine can finish."""
        _, speeds, _, loads, _, unit, *_ = self.blocks.scaled
        if unit and time > self.latest:
            steps = np.ceil((time * speeds - loads) / unit).clip(0)
            time = max(time, float(((loads + steps * unit) / speeds).min()))
        self.latest = max(self.latest, time)


def kept_out(blocks: Blocks, amounts: Floats) -> Floats:
    """For each p from 0, the least of these amounts of the blocks that `apart` keeps off p zones.

    Without zones, those are machines. A block counts here under its first label alone.
    """
    marked, _, rank = _ranked(blocks, amounts)
    return _from_each_rank(amounts[marked], rank, blocks.zone_count)


def _ranked(blocks: Blocks, amounts: Floats | None = None) -> tuple[Integers, Integers, Integers]:
    """The blocks with labels, their first labels, and their ranks in those by falling amount."""
    marked = np.flatnonzero(np.diff(blocks.labels.starts))
    if amounts is not None:  # or else the sizes, which fall already
        marked = marked[np.argsort(-amounts[marked], kind="stable")]
    labels = blocks.labels.items[blocks.labels.starts[marked]]
    order = np.argsort(labels, kind="stable")
    marked, labels = marked[order], labels[order]
    return marked, labels, np.arange(len(labels)) - np.searchsorted(labels, labels)


def _from_each_rank(amounts: Floats, rank: Integers, last: int) -> Floats:
    from_rank = np.cumsum(np.bincount(rank, minlength=last + 1)[::-1])[::-1]
    return running_totals(amounts[np.argsort(-rank, kind="stable")])[from_rank]


def _by_labels(blocks: Blocks) -> tuple[Floats, Floats]:
    """The work that is `kept_out`; and that which each block must be beside.

    A label with a block for every machine puts at least its smallest on each.
    """
    sizes, m = blocks.scaled.sizes, len(blocks.limits)
    marked, labels, rank = _ranked(blocks)
    smallest = np.zeros(len(blocks.members.starts))
    smallest[labels[rank == m - 1]] = sizes[marked[rank == m - 1]]
    forced = np.full(len(sizes), running_totals(smallest)[-1] * (1 - ROUNDING))
    forced -= np.bincount(blocks.labels.owners(), smallest[blocks.labels.items], len(sizes))
    return _from_each_rank(sizes[marked], rank, blocks.zone_count), forced.clip(0)
