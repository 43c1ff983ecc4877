"""The moves that it takes to even out zones, by Lagrangian relaxation of each zone's load.

The bounds of `move_bounds.py` let a late machine give up its largest blocks. But a new zone takes
only one block of each label, and a full one only trades a block for another of its label. Here
work has a price in each zone, and each label picks its cheapest zones alone. At any prices, what
the labels pay less what the zones' room is worth bounds the cost of the moves. At the best prices,
their choice is also nearly a best plan.

Prices rise in steps from the earliest zone to the latest, and one step changes at a time.
"""

import time
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks, held_to
from lptfast._solver.constrained.first import chained
from lptfast._solver.constrained.move_bounds import COST, staying_blocks
from lptfast._solver.constrained.zone_choice import MOST_BLOCKS, cheapest_zones

_ROUNDS = 6  # each of which changes one step
_TRIALS = 12  # in a round
_SMALL_GAIN = 1e-4  # of the bound
_WORTH_A_PLAN = 1.02  # times the bound without prices


class _Trial(NamedTuple):
    bound: float
    steps: Floats  # of the price, from each zone in the order to the next
    slopes: Floats  # of the bound in those: the work that is too much in the zones up to there
    prices: Floats
    chosen: Integers  # zones, for the blocks in the order of their sets


class _Relaxation:
    """A block counts under its first label alone, and a large label as several."""

    def __init__(self, blocks: Blocks, start: Integers, end: float) -> None:
        assert blocks.zones is not None
        zones, scaled, n = blocks.zones, blocks.scaled, len(start)
        some, homes, regrets, self.certain = staying_blocks(blocks, COST)
        labels, marked = -1 - np.arange(n), np.flatnonzero(np.diff(blocks.labels.starts))
        labels[marked] = blocks.labels.items[blocks.labels.starts[marked]]
        self.order = order = np.argsort(labels, kind="stable")
        ranks = np.arange(n) - np.searchsorted(labels[order], labels[order])
        self.starts = np.append(np.flatnonzero(ranks % MOST_BLOCKS == 0), n).astype(np.int64)
        home_of, regret_of = np.full(n, -1, np.int64), np.zeros(n)
        home_of[some], regret_of[some] = zones.of_machines[homes], regrets
        self.sizes, self.homes, self.regrets = scaled.sizes[order], home_of[order], regret_of[order]
        self.work, self.all_regrets = float(self.sizes.sum()), float(regrets.sum())
        with np.errstate(over="ignore"):
            room = end * scaled.speeds * (1 + 2.0**-50) - scaled.initial_loads
        self.room = zones.totals(room.clip(0, self.work)).clip(0, self.work)
        means = zones.mean_finishes(blocks.finishes(start), scaled.speeds)
        self.latest_first = np.argsort(-means, kind="stable")
        self.blur = (n + len(room) + 8) * 2.0**-50

    def at(self, steps: Floats) -> _Trial:
        prices = np.empty(len(steps))
        prices[self.latest_first] = np.cumsum(steps[::-1])[::-1]
        chosen = cheapest_zones(self.starts, self.sizes, self.homes, self.regrets, prices)
        over = np.bincount(chosen, self.sizes, len(prices)) - self.room
        bound = (self.regrets * (chosen != self.homes)).sum() + (prices * over).sum()
        bound -= self.blur * (self.certain + self.all_regrets + prices.sum() * self.work)
        slopes = np.cumsum(over[self.latest_first])
        return _Trial(self.certain + float(bound), steps, slopes, prices, chosen)

    def along(self, now: _Trial, i: int) -> _Trial:
        """The best for one step. The bound is concave, so two tangents show where to try next."""
        best, rising, falling = now, None, None
        for _ in range(_TRIALS):
            rising, falling = (now, falling) if now.slopes[i] > 0 else (rising, now)
            steps = now.steps.copy()
            if rising is None:
                steps[i] = steps[i] / 2 if now is best and now.steps[i] > self.usual / 64 else 0
            elif falling is None:
                steps[i] = 2 * steps[i] + self.usual
            else:
                width = falling.steps[i] - rising.steps[i]
                lead = falling.bound - falling.slopes[i] * width - rising.bound
                further = min(max(lead / (rising.slopes[i] - falling.slopes[i]), 0), width)
                if rising.bound + rising.slopes[i] * further <= best.bound * (1 + _SMALL_GAIN):
                    break
                steps[i] = rising.steps[i] + further
            if steps[i] == now.steps[i]:
                break
            now = self.at(steps)
            best = max(best, now, key=lambda trial: trial.bound)
        return best

    @property
    def usual(self) -> float:
        """The price at which an average block would as soon move as stay."""
        return self.all_regrets / self.work


def priced_zones(
    blocks: Blocks, start: Integers, end: float, floor: float, effort: Effort
) -> tuple[float, Integers | None]:
    """A bound on the cost of finishing by `end`, not below `floor`; and perhaps a better start.

    The problem must have such a schedule.
    """
    if blocks.zones is None or not effort.has_time:
        return floor, None
    means = blocks.zones.mean_finishes(blocks.finishes(start), blocks.scaled.speeds)
    if means.max() <= end:
        return floor, None
    relaxation, began = _Relaxation(blocks, start, end), time.perf_counter()
    if not all(1e-100 < total < 1e100 for total in (relaxation.work, relaxation.all_regrets)):
        return floor, None  # nothing to gain, or prices that could overflow
    best = relaxation.at(np.zeros(len(means)))
    a_round = _TRIALS * (time.perf_counter() - began)
    for _ in range(_ROUNDS):
        pull = np.where(best.steps > 0, abs(best.slopes), best.slopes)[:-1]
        if pull.max() <= 0 or not effort.has_time_for(a_round):
            break
        before, best = best.bound, relaxation.along(best, int(pull.argmax()))
        if best.bound <= max(floor, before * (1 + _SMALL_GAIN)):
            break
    if best.bound <= _WORTH_A_PLAN * floor:
        return max(floor, best.bound), None
    return best.bound, _plan(blocks, relaxation, best)


def _plan(blocks: Blocks, relaxation: _Relaxation, trial: _Trial) -> Integers | None:
    """The blocks that leave their zones go by LPT to any that has the price of their choice."""
    assert blocks.zones is not None
    order, tiers = relaxation.order, np.unique(trial.prices, return_inverse=True)[1]
    wanted, start = np.empty(len(order), np.int64), np.full(len(order), -1, np.int64)
    wanted[order] = tiers[trial.chosen]
    staying = order[trial.chosen == relaxation.homes]
    start[staying] = blocks.homes.items[blocks.homes.starts[staying]]
    return chained(blocks, start, held_to(blocks, tiers[blocks.zones.of_machines], wanted))
