"""First assignments that keep the users of a set-up together. They know of no constraint."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.problem import Fleet, Problem
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.setups.nesting import nesting

_MOST_CUTS = 150_000  # over all bisections of one sweep
_SHARES = (1, 1 / 4)  # of a machine's load, that a group may take and still stay whole


def first_assignments(blocks: Blocks) -> Iterator[Integers]:
    """With the set-ups nested by their number of users, and by what scattering them would cost.

    Last, without those that several machines must pay anyway, which may cut across the others.
    """
    users, sizes = np.diff(blocks.users.starts), blocks.setup_sizes
    (n, _), m = blocks.needs.shape, len(blocks.limits)
    scattered = np.where(users == n, np.inf, sizes * (np.minimum(users, m) - 1))
    seen: list[Integers] = []
    for weights in (users.astype(float), scattered, np.where(users * m > n, -1.0, users)):
        by_weight, paths = nesting(blocks, weights)
        paths = np.minimum(paths, kept := np.count_nonzero(weights >= 0))
        setups = np.append(by_weight[:kept], -1)[paths]
        if any(np.array_equal(setups, other) for other in seen):
            continue
        seen.append(setups)
        order = np.lexsort(paths[::-1])
        line = _Line(blocks, order, setups[:, order])
        yield line.swept()
        for share in _SHARES:
            yield line.grouped(share)


class _Line:
    """The blocks in an order in which those with the same outer set-ups are neighbours."""

    def __init__(self, blocks: Blocks, order: Integers, setups: Integers) -> None:
        self.scaled, self.order, self.setups = blocks.scaled, order, setups
        # By depth and place: whether a block begins a run of neighbours that agree so far.
        self.begins = np.logical_or.accumulate(np.diff(setups, prepend=-2) != 0)
        self.costs: Floats = np.append(blocks.setup_sizes, 0)[setups]
        self.sizes = self.scaled.sizes[order]
        self.added: Floats = self.sizes + (self.costs * self.begins).sum(axis=0)

    def swept(self) -> Integers:
        """McNaughton's wrap-around: fill the machines in turn, to the earliest time that serves."""
        _, speeds, _, loads, *_ = self.scaled
        n, totals = len(self.order), np.cumsum(self.added)
        machines = np.argsort(loads / speeds - totals[-1] / speeds.sum(), kind="stable")[:n]
        machines = machines[np.argsort(-speeds[machines], kind="stable")]
        # What the running total has counted, less what a machine that begins there pays anew.
        bases = (totals - self.sizes - self.costs.sum(axis=0)).tolist()
        listed = totals.tolist()

        def cuts(time: float) -> list[int]:
            ends = [0]
            for room in (time * speeds[machines] - loads[machines]).tolist():
                if (first := ends[-1]) == n:
                    break
                ends.append(bisect_right(listed, bases[first] + room, first))
            return ends

        low = high = (totals[-1] + loads[machines].sum()) / speeds[machines].sum()
        for _ in range(64):
            if (best := cuts(high))[-1] == n:
                break
            low, high = high, 2 * high
        for _ in range(min(max(_MOST_CUTS // len(machines), 4), 20)):
            if (ends := cuts(middle := (low + high) / 2))[-1] == n:
                best, high = ends, middle
            else:
                low = middle
        best[-1] = n
        return self._in_order(np.repeat(machines[: len(best) - 1], np.diff(best)))

    def grouped(self, share: float) -> Integers:
        """LPT on the outermost groups that are within this share of the mean load."""
        _, speeds, _, loads, *_ = self.scaled
        most = share * self.added.sum() / len(speeds)
        begins, inner = np.ones(len(self.order), bool), np.zeros(len(self.order))
        paid = inner  # for set-ups within a block's group
        for depth in reversed(range(len(self.setups))):
            inner = inner + self.costs[depth] * self.begins[depth]
            runs = np.cumsum(self.begins[depth]) - 1
            whole = (np.bincount(runs, self.sizes + inner) <= most)[runs] & (
                self.setups[depth] >= 0
            )
            begins = np.where(whole, self.begins[depth], begins)
            paid = np.where(whole, inner, paid)
        groups = np.cumsum(begins) - 1
        sizes = np.bincount(groups, self.sizes + paid).astype(float)
        fleet = Fleet(len(speeds), None if self.scaled.one_speed else speeds, None, loads)
        return self._in_order(run_lpt(Problem(sizes, None, fleet)).assignment[groups])

    def _in_order(self, along_line: Integers) -> Integers:
        assignment = np.empty(len(self.order), np.int64)
        assignment[self.order] = along_line
        return assignment
