"""The stages of `rebalance` for the spread, where they differ from those for the makespan."""

import time
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.scaled import TOLERANCE, rescale
from lptfast._model.schedule import Schedule
from lptfast._solver.base.effort import STEPS_A_MOVE
from lptfast._solver.constrained.blocks import Target
from lptfast._solver.constrained.bounds import ConstrainedBounds
from lptfast._solver.constrained.groups import Groups, group_blocks
from lptfast._solver.constrained.levelling import into_window
from lptfast._solver.constrained.move_bounds import COST, MOVES, least_cost
from lptfast._solver.constrained.move_search import MoveSearch
from lptfast._solver.constrained.spread_bounds import SpreadBounds, attainable
from lptfast._solver.constrained.zone_relief import relieve_through_zones

_HALVINGS = 5  # of the step between the windows that are tried
_BISECTIONS = 16
_FEW_SPLITS = 6  # where only the window is wanted, and not the bound


class _Attempt(NamedTuple):
    """An assignment that was aimed at a window."""

    excess: float  # of the machines' finishes, in all; 0 if the spread is met
    cost: float
    start: float
    assignment: Integers


class SpreadSearch(MoveSearch):
    """A spread is met by finishing within any window of time of that width."""

    objective = "spread"

    @cached_property
    def _ends(self) -> ConstrainedBounds:
        return ConstrainedBounds(rescale(self.problem), self.unplaceable, self.objective)

    @cached_property
    def _groups(self) -> Groups:
        return group_blocks(self.blocks)

    @cached_property
    def _move_bounds(self) -> SpreadBounds:
        return SpreadBounds(self.blocks, self._ends, MOVES)

    @cached_property
    def _cost_bounds(self) -> SpreadBounds:
        return SpreadBounds(self.blocks, self._ends, COST)

    def _cheapest_window(self, spread: float) -> tuple[float, float]:
        """A bound on the cost of the moves, and the start of the window that it favours."""
        floor, start = self._cost_bounds.least_cost(spread)
        if self.constraints.given or self.blocks.resources:
            end = (self._ends.earliest + spread) * (1 + ROUNDING)
            floor = max(floor, least_cost(self.blocks, end))
        return floor, start

    def _least_cost(self, target: Target) -> float:
        return self._cheapest_window(target.end)[0]

    def _allowance(self, fresh: Schedule, tolerance: float) -> float:
        return fresh.value + tolerance * fresh.makespan

    def _end(self, assignment: Integers, tolerance: float) -> float:
        scaled = self.blocks.scaled
        finishes = scaled.finishes(assignment)
        blur = TOLERANCE / 2 if scaled.tolerance(self.objective) else 2.0**-50 * (tolerance > 0)
        more = float(finishes.max()) * (min(tolerance, 1e300) + blur)
        return min(float(np.ptp(finishes)) + more, np.finfo(float).max / 4)

    def _approach(self, best: Integers, target: Target) -> tuple[Target, Integers, float]:
        """Tries the window that the bound favours, that of `best`, and some around the better."""
        spread, effort, finishes = target.end, self.effort, self.blocks.finishes(best)
        self._ends.look_along(np.argsort(finishes, kind="stable"))
        low, high = self._cost_bounds.starts(spread)
        floor, favoured = self._cheapest_window(spread)
        around_best = float(finishes.max() + finishes.min() - spread) / 2
        began = time.perf_counter()
        chosen = self._attempt(favoured, spread)
        took = time.perf_counter() - began
        floor, priced = self._priced((high + spread) * (1 + ROUNDING), floor)
        if priced is not None:  # but for the last window, which the early zones seldom reach
            start = max(around_best, 0)
            priced = self._priced(start + spread, 0)[1]
            chosen = min(chosen, self._attempt(start, spread, priced), key=_rank)
        if chosen.excess:
            chosen = min(chosen, self._attempt(max(around_best, 0), spread), key=_rank)
        if chosen.excess and self.blocks.zones is not None:
            eased = self._eased(chosen.assignment, chosen.start + spread)
            chosen = min(chosen, self._attempt(chosen.start, spread, eased), key=_rank)
        with effort.holding_back(0.5):
            for step in ((high - low) / 2**i for i in range(2, 2 + _HALVINGS)):
                for start in (chosen.start - step, chosen.start + step):
                    open_ = chosen.excess or chosen.cost > floor
                    if open_ and low < start < high and effort.lasts and effort.has_time_for(took):
                        chosen = min(chosen, self._attempt(start, spread), key=_rank)
        while chosen.excess and effort.lasts and effort.has_time_for(took):
            further = self._attempt(chosen.start, spread, chosen.assignment)
            if further.excess >= chosen.excess:
                break
            chosen = further
        return target._replace(start=chosen.start), chosen.assignment, floor

    def _attempt(self, start: float, spread: float, origin: Integers | None = None) -> _Attempt:
        start, speeds = attainable(self.blocks.scaled, start), self.blocks.scaled.speeds
        if origin is None:
            origin = self._origin
            if (zones := self.blocks.zones) is not None:
                finishes = self.blocks.finishes(origin)
                means = zones.mean_finishes(finishes, speeds)
                if means.max() > start + spread and np.ptp(finishes) > spread:
                    origin = self._eased(origin, start + spread)
        found = origin
        if np.ptp(self.blocks.finishes(origin)) > spread:
            found, looks = into_window(
                self.blocks,
                self._groups,
                origin,
                start,
                start + spread,
                self._leaving_order,
                np.inf,
            )
            self.effort.take(len(found) // 16 + looks // STEPS_A_MOVE)
        finishes = self.blocks.finishes(found)
        excess = _outside(finishes, start, spread).sum() if np.ptp(finishes) > spread else 0
        return _Attempt(float(excess), float(self.blocks.spent(found)[1]), start, found)

    def _eased(self, assignment: Integers, end: float) -> Integers:
        relieved = self._relieved(assignment, end)
        return relieve_through_zones(self.blocks, relieved, end, self._leaving_order)

    def _missing(self, assignment: Integers, target: Target) -> int:
        finishes = self.blocks.finishes(assignment)
        if np.ptp(finishes) <= target.end:
            return 0
        return int(np.count_nonzero(_outside(finishes, target.start, target.end)))

    def _bound_within(self, max_moves: int) -> float:
        return self._move_bounds.least_spread(max_moves)

    def _relieved_within(self, valid: Integers, bound: float, max_moves: int) -> Integers:
        """The best of LPT and of a bisection for the narrowest window that the moves reach."""
        blocks, order = self.blocks, np.arange(len(valid))

        def spread_of(assignment: Integers) -> float:
            return float(np.ptp(blocks.finishes(assignment)))

        best, low, took = valid, bound, 0.0
        if self.greedy_is_valid and blocks.spent(self.greedy)[0] <= max_moves:
            best = min(best, self.greedy, key=spread_of)
        with self.effort.holding_back(0.5):
            for trial in range(_BISECTIONS):
                high, began = spread_of(best), time.perf_counter()
                if high <= low * (1 + 1e-3) or (trial and not self.effort.has_time_for(took)):
                    break
                spread = low + (high - low) / (4 if trial else 32)  # it is mostly near the bound
                start = attainable(
                    blocks.scaled, self._move_bounds.least_cost(spread, _FEW_SPLITS)[1]
                )
                end = start + spread
                found, _ = into_window(blocks, self._groups, valid, start, end, order, max_moves)
                if spread_of(found) > spread:
                    low = spread
                best, took = min(best, found, key=spread_of), time.perf_counter() - began
        return best.copy()


def _rank(attempt: _Attempt) -> tuple[float, float]:
    return attempt.excess, attempt.cost


def _outside(finishes: Floats, start: float, spread: float) -> Floats:
    return np.maximum(start - finishes, finishes - (start + spread)).clip(0)
