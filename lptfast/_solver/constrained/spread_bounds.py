"""Bounds on the moves for a spread, and on the spread within a number of moves.

All machines finish within a window of time. A machine that is past its end loses at least its
largest few blocks. Those that fall short of its start must get enough, at best from those same
blocks and then from the largest others, as far as their homes can spare them. A later window needs
less of the first and more of the second, so the windows within a range are bounded by the first
one's start and the last one's end.
"""

import heapq
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.bounds import running_totals
from lptfast._model.scaled import TOLERANCE, Scaled
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.bounds import ConstrainedBounds
from lptfast._solver.constrained.move_bounds import from_here, staying_blocks

_SPLITS = 16  # of ranges of windows, for one bound


class SpreadBounds:
    """In one currency of moves. A block that cannot stay, or need not, goes anywhere for free."""

    def __init__(self, blocks: Blocks, ends: ConstrainedBounds, currency: int) -> None:
        self.scaled, self.ends = blocks.scaled, ends
        all_sizes, speeds, _, loads, _, unit, *_ = blocks.scaled
        some, homes, regrets, self.certain = staying_blocks(blocks, currency)
        sizes = all_sizes[some]
        self.blur = 0 if unit else (len(all_sizes) + 4) * 2.0**-51 * (all_sizes.sum() + loads.sum())
        self.loads = loads + np.bincount(homes, sizes, len(speeds))  # if all of those stay
        self.free_size, self.n_free = all_sizes.sum() - sizes.sum(), len(all_sizes) - len(some)
        # Largest first: their sizes, and when each one's home finishes without the larger ones.
        falling = np.argsort(some)
        finishes = (loads[homes] + from_here(sizes, homes, bool(unit))) / speeds[homes]
        self.sizes, self.finishes = sizes[falling], finishes[falling]
        self.speeds = speeds[homes[falling]]  # of their homes
        self.cheapest = np.cumsum(np.append(0, np.sort(regrets)))
        self.by_rate = None
        if regrets.min(initial=np.inf) < regrets.max(initial=0):
            homes, sizes, regrets = homes[sizes > 0], sizes[sizes > 0], regrets[sizes > 0]
            with np.errstate(over="ignore"):
                rising = np.argsort(regrets / sizes, kind="stable")
            homes, sizes, regrets = homes[rising], sizes[rising], regrets[rising]
            order, rest = np.argsort(homes, kind="stable"), loads[homes]
            rest[order] += from_here(sizes[order], homes[order], bool(unit))
            self.by_rate = sizes, regrets, rest, speeds[homes]

    def starts(self, spread: float) -> tuple[float, float]:
        """The range of the earliest finish, in schedules within this spread."""
        last = self.ends.earliest
        return min(max(self.ends.latest - spread, 0), last), last

    def least_cost(self, spread: float, splits: int = _SPLITS) -> tuple[float, float]:
        """What it costs at least; and the start of the window that looks cheapest."""

        def pick(low: float, high: float) -> float:
            """Between two times at which a machine can finish, a window is in effect narrower."""
            start = attainable(self.scaled, _middle(low, high))
            return start if start <= high else attainable(self.scaled, low)

        return _least(lambda a, b: self._cost(a, b + spread), *self.starts(spread), splits, pick)

    def least_spread(self, max_moves: float) -> float:
        """For the currency of moves."""
        spare = int(min(max(max_moves - self.certain, 0), len(self.sizes)))
        low = self.ends.latest
        if spare < len(self.sizes):
            low = max(low, float(np.partition(self.finishes, -1 - spare)[-1 - spare]))
        high = float(self.finishes.max(initial=low))
        bound = _least(lambda a, b: a - self._earliest(b, spare), low, high, _SPLITS)[0]
        bound = max(bound - ROUNDING * high, 0)
        return bound if self.scaled.tolerance("spread") else math.ceil(bound)

    def _leaving(self, end: float) -> NDArray[np.bool_]:
        return self.finishes > end * (1 + ROUNDING)

    def _cost(self, start: float, end: float) -> float:
        sizes, speeds, _, _, _, unit, *_ = self.scaled
        lacks = (start * speeds * (1 - ROUNDING) - self.blur - self.loads).clip(0)
        lacks = np.ceil(lacks / unit) * unit if unit else lacks
        lack, leaving = lacks.sum() - self.free_size - self.blur, self._leaving(end)
        count = int(np.count_nonzero(leaving))
        spare = (self.finishes * (1 + ROUNDING) - start * (1 - ROUNDING)) * self.speeds
        gifts = (spare + 2 * self.blur).clip(0, self.sizes)
        if (more := lack * (1 - ROUNDING) - gifts[leaving].sum()) > 0:
            others = np.sort(gifts[~leaving & (gifts > 0)])[::-1]
            count += min(1 + int(np.searchsorted(running_totals(others)[1:], more)), len(others))
        if sizes[0] > 0:
            arrivals = np.ceil(np.minimum(lacks, sizes[0] * len(sizes)) / sizes[0] * (1 - ROUNDING))
            count = max(count, int(arrivals.sum()) - self.n_free)
        cost = self.cheapest[min(count, len(self.sizes))]
        return self.certain + float(max(cost, self._fractional_cost(lack, end)))

    def _fractional_cost(self, lack: float, end: float) -> float:
        """If parts of blocks could move, the cheapest for their size would."""
        if self.by_rate is None:
            return 0
        sizes, regrets, rest, speeds = self.by_rate
        with np.errstate(over="ignore"):
            moved = (rest - end * speeds * (1 + ROUNDING)).clip(0, sizes)
        left = sizes - moved
        moved += (lack - moved.sum() - (np.cumsum(left) - left)).clip(0, left)
        return float((moved / sizes * regrets).sum() * (1 - TOLERANCE))

    def _earliest(self, end: float, spare: int) -> float:
        """The earliest finish is at most this, if all machines end by then after `spare` moves."""
        _, speeds, _, loads, _, unit, *_ = self.scaled
        leaving = self._leaving(end)
        others = self.sizes[~leaving][: max(spare - int(np.count_nonzero(leaving)), 0)]
        moved = self.free_size + self.sizes[leaving].sum() + others.sum() + self.blur
        finishes = (self.loads + self.blur) / speeds
        order = np.argsort(finishes, kind="stable")
        earliest = ((np.cumsum(self.loads[order]) + moved) / np.cumsum(speeds[order])).min()
        if spare + self.n_free < len(order):  # not all of the earliest machines get a block
            earliest = min(earliest, finishes[order[spare + self.n_free]])
        earliest *= 1 + ROUNDING + len(order) * 2.0**-51
        if unit:
            steps = np.floor((earliest * speeds - loads) / unit)
            earliest = min(earliest, ((loads + steps * unit) / speeds).max())
        return min(float(earliest), self.ends.earliest)


def attainable(scaled: Scaled, start: float) -> float:
    """The next time at which a machine can finish. A window loses nothing by starting then."""
    _, speeds, _, loads, _, unit, *_ = scaled
    if not unit:
        return start
    steps = np.ceil((start * speeds * (1 - ROUNDING) - loads) / unit).clip(0)
    return float(((loads + steps * unit) / speeds).min())


def _middle(low: float, high: float) -> float:
    return low + (high - low) / 2


def _least(
    bound: Callable[[float, float], float],
    low: float,
    high: float,
    splits: int,
    pick: Callable[[float, float], float] = _middle,
) -> tuple[float, float]:
    """A lower bound on a function, from bounds on ranges of it; and the best point that was seen.

    The range with the lowest bound is halved each time, and of several such the widest.
    `pick` gives the point to try for a range.
    """
    ranges, best, where = [(bound(low, high), 0, low, high)], math.inf, low
    for _ in range(splits):
        if ranges[0][0] >= best:
            break
        _, depth, low, high = heapq.heappop(ranges)
        middle, point = _middle(low, high), pick(low, high)
        if (value := bound(point, point)) < best:
            best, where = value, point
        heapq.heappush(ranges, (bound(low, middle), depth + 1, low, middle))
        heapq.heappush(ranges, (bound(middle, high), depth + 1, middle, high))
    return ranges[0][0], where
