"""The stages of `rebalance`: an acceptable schedule, and then ever cheaper ones."""

import math
import time
from functools import cached_property

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import run_lpt
from lptfast._model.errors import InfeasibleError
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import TOLERANCE, rescale
from lptfast._model.schedule import Schedule, schedule_of
from lptfast._model.terms import Terms
from lptfast._solver.base.effort import Effort
from lptfast._solver.base.zeros import spread_zeros
from lptfast._solver.constrained.blocks import Target, make_blocks, with_homes
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.first import chained, greedy_start, past_dead_end, repair
from lptfast._solver.constrained.greedy import place_greedily, relieve
from lptfast._solver.constrained.move_bounds import least_cost, least_makespan, least_moves
from lptfast._solver.constrained.search import ConstrainedSearch
from lptfast._solver.constrained.swaps import swap_off_latest
from lptfast._solver.constrained.target_search import TargetSearch
from lptfast._solver.constrained.zone_prices import priced_zones
from lptfast._solver.constrained.zone_relief import relieve_through_zones

_MOVES_A_BLOCK_FOR_A_STAND_IN = 20
_BRIEF = 4000  # moves
_MOST_OVERTIME = 30_000  # moves
_MOVES_A_STEP = 32  # of the weighted search, which takes one for each late machine at least
_BISECTIONS = 24
_NEAR_THE_BOUND = 1.05
_LAST_STAGE = 0.25  # of the effort


class MoveSearch:
    """For at least one job. `previous` has -1 for those that cost nothing anywhere."""

    objective = "makespan"

    def __init__(
        self,
        problem: Problem,
        constraints: PlacementConstraints,
        previous: Integers,
        costs: Floats,
        effort: Effort,
    ) -> None:
        self.problem, self.constraints, self.previous, self.effort = (
            problem,
            constraints,
            previous,
            effort,
        )
        self.costs, self.prices = costs, rescale(Problem(costs, None, Fleet(1)))
        self.unplaceable = make_blocks(problem, constraints)
        self.blocks = blocks = with_homes(self.unplaceable, previous, self.prices.sizes)
        if constraints.given:
            self.greedy, self.greedy_is_valid = greedy_start(problem, constraints, self.unplaceable)
        else:
            self.greedy, self.greedy_is_valid = np.empty(len(previous), np.int64), True
            self.greedy[blocks.block_of] = run_lpt(problem).assignment
        # The old assignment, with the jobs that must go somewhere new put there greedily.
        housed = np.diff(blocks.homes.starts) > 0
        self.start = np.full(len(housed), -1, np.int64)
        self.start[housed] = blocks.homes.items[blocks.homes.starts[:-1][housed]]
        self.start_is_valid = place_greedily(blocks, self.start)
        # The same, but for the blocks that do not fit where they are; None after a dead end.
        self.repaired: Integers | None = self.start.copy()
        if not (self.start_is_valid or place_greedily(blocks, self.repaired, evict=True)):
            self.repaired = chained(blocks, self.start)

    def reach_target(self, tolerance: float, objective: str) -> tuple[Schedule, float]:
        """The cheapest schedule within the tolerance, and the value that this allows."""
        fresh = self._fresh()
        target = self._allowance(self._schedule(fresh), tolerance) if tolerance < np.inf else np.inf
        goal = Target(self.objective, self._end(fresh, tolerance))
        best, bound = self._lower_move_cost(fresh, *self._approach(fresh, goal))
        if bound is None and objective == "moves":
            best = self._polish(best)
        schedule = self._schedule(best)
        moved = (self.previous >= 0) & (schedule.assignment != self.previous)
        value = math.fsum(self.costs[moved].tolist())
        bound = value if bound is None else min(bound / self.prices.scale, math.nextafter(value, 0))
        return Schedule(schedule._parts, None, bound, Terms(objective, value)), target

    def spend_moves(self, max_moves: int) -> Schedule:
        """The best schedule within this number of moves, and of those the cheapest."""
        target = Target(self.objective, max_moves=max_moves)
        valid = self._within(target)  # before any bound, which needs a feasible problem
        bound = self._bound_within(max_moves)
        first = self._relieved_within(valid, bound, max_moves)
        search = ConstrainedSearch(rescale(self.problem), self.blocks, target, first, self.effort)
        search.tighten(bound)
        with self.effort.holding_back(_LAST_STAGE):
            search.finish()
        best = search.best
        if self.effort.lasts:
            target = target._replace(end=self._end(best, 0))
            best, _ = self._lower_move_cost(best, target, best, self._least_cost(target))
        return search.with_bound(self._schedule(best))

    def _allowance(self, fresh: Schedule, tolerance: float) -> float:
        """The greatest value that is within the tolerance, in real time."""
        return fresh.makespan * (1 + tolerance)

    def _approach(self, best: Integers, target: Target) -> tuple[Target, Integers, float]:
        """The target, an assignment to search from, and a bound on the cost. `best` meets it."""
        floor, priced = self._priced(target.end, self._least_cost(target))
        if priced is None:
            return target, self._descended(self._origin, target.end), floor

        def rank(found: Integers) -> tuple[bool, float]:
            return self._missing(found, target) > 0, self.blocks.spent(found)[1]

        began, start = time.perf_counter(), self._descended(priced, target.end)
        # Prices even out the zones, and that may leave much to do within them.
        far = rank(start) > (False, _NEAR_THE_BOUND * floor)
        if far and self.effort.has_time_for(time.perf_counter() - began):
            start = min(start, self._descended(self._origin, target.end), key=rank)
        return target, start, floor

    @property
    def _origin(self) -> Integers:
        return self.start if self.repaired is None else self.repaired

    def _priced(self, end: float, floor: float) -> tuple[float, Integers | None]:
        with self.effort.holding_back(0.25):
            return priced_zones(self.blocks, self._origin, end, floor, self.effort)

    def _least_cost(self, target: Target) -> float:
        return least_cost(self.blocks, target.end)

    def _bound_within(self, max_moves: int) -> float:
        return least_makespan(self.blocks, max_moves)

    def _missing(self, assignment: Integers, target: Target) -> int:
        """The number of machines that miss the target."""
        return int(np.count_nonzero(self.blocks.finishes(assignment) > target.end))

    def _descended(self, start: Integers, end: float) -> Integers:
        """Single moves, and then swaps for the machines that are still late."""
        now = relieve_through_zones(
            self.blocks, self._relieved(start, end), end, self._leaving_order
        )
        while self.blocks.finishes(now).max() > end:
            began, before = time.perf_counter(), now
            now = swap_off_latest(self.blocks, before, end, np.inf)  # whose work is limited
            self.effort.take(len(now))
            lasts = self.effort.moves > 0 and self.effort.has_time_for(time.perf_counter() - began)
            if not lasts or np.array_equal(now, before):
                break
        return now

    @cached_property
    def _leaving_order(self) -> Integers:
        """The blocks that cost least for their size come first."""
        sizes, move_costs = self.blocks.scaled.sizes, self.blocks.move_costs[:, 1]
        if self.costs.min() == self.costs.max():
            return np.arange(len(sizes))
        with np.errstate(all="ignore"):
            return np.argsort(move_costs / sizes, kind="stable")

    def _relieved(self, assignment: Integers, end: float) -> Integers:
        return relieve(self.blocks, assignment, end, self._leaving_order)

    def _relieved_within(self, valid: Integers, bound: float, max_moves: int) -> Integers:
        """The best of LPT, of swaps, and of a bisection for the end that direct moves reach."""
        blocks, scaled = self.blocks, self.blocks.scaled
        low = max(bound, (scaled.sizes.sum() + scaled.initial_loads.sum()) / scaled.speeds.sum())
        options = [valid, swap_off_latest(blocks, valid, low, max_moves)]
        if self.greedy_is_valid and blocks.spent(self.greedy)[0] <= max_moves:
            options.append(self.greedy)
        high = float(scaled.finishes(options[1]).max())
        for trial in range(_BISECTIONS):
            if high <= low * (1 + 1e-3) or (trial > 1 and not self.effort.has_time):
                break
            # The answer is often the bound, and mostly near it.
            end = low + (high - low) / 8 if trial else low * (1 + 1e-9)
            relieved = self._relieved(valid, end)
            if blocks.spent(relieved)[0] > max_moves:
                low = end
            else:
                options.append(swap_off_latest(blocks, relieved, low, max_moves))
                high = end
        return min(options, key=lambda found: scaled.finishes(found).max()).copy()

    def _polish(self, best: Integers) -> Integers:
        """Look briefly for a better value with as many moves."""
        target = Target(self.objective, max_moves=self.blocks.spent(best)[0])
        if self.effort.lasts and (target.max_moves or (self.previous < 0).any()):
            search = ConstrainedSearch(
                rescale(self.problem), self.blocks, target, best, self.effort
            )
            with self.effort.holding_back(0, _BRIEF):
                search.finish()  # which changes `best` in place
        return best

    def _schedule(self, assignment: Integers) -> Schedule:
        free = self.constraints.free_jobs(len(self.previous)) & (self.previous < 0)
        of_jobs = spread_zeros(self.problem, assignment[self.blocks.block_of], free)
        return schedule_of(self.problem, of_jobs, Terms(self.objective))

    def _end(self, assignment: Integers, tolerance: float) -> float:
        """A scaled time that is finite, and that this assignment meets however its sums round."""
        scaled = self.blocks.scaled
        latest = float(scaled.finishes(assignment).max())
        # Half of the package's tolerance, or a few roundings: 100 * 1.15 falls short of 115.
        blur = TOLERANCE / 2 if not scaled.unit else 2.0**-50 * (tolerance > 0)
        return min(latest * (1 + min(tolerance, 1e300)) * (1 + blur), np.finfo(float).max)

    def _fresh(self) -> Integers:
        """A greedy schedule. After a dead end, a short search gives one to stand in for it."""
        if self.greedy_is_valid:
            return self.greedy
        moves = _BRIEF + _MOVES_A_BLOCK_FOR_A_STAND_IN * len(self.greedy)
        if (valid := past_dead_end(self.unplaceable, self.greedy)) is not None:
            moves = _BRIEF  # it is nearly a greedy schedule
        elif self.repaired is not None:
            valid = self.repaired.copy()
        else:
            valid = repair(
                self.problem, self.constraints, self.unplaceable, self.start, self.effort
            )
        search = ConstrainedSearch(
            rescale(self.problem), self.unplaceable, Target(self.objective), valid, self.effort
        )
        with self.effort.holding_back(0.5, moves):
            search.finish()
        return search.best

    def _within(self, target: Target) -> Integers:
        """Any assignment that satisfies the constraints within the moves."""
        if self.repaired is not None and self.blocks.spent(self.repaired)[0] <= target.max_moves:
            return self.repaired.copy()
        needed = least_moves(self.blocks)
        if needed <= target.max_moves:
            search = TargetSearch(self.blocks, target, self.start, 0.0, self.effort)
            with self.effort.holding_back(_LAST_STAGE, 1000 * (10 + len(self.start))):
                if search.first():
                    return search.found
        if not self.greedy_is_valid and chained(self.unplaceable, self.greedy) is None:
            # Perhaps no number of moves would do.
            repair(self.problem, self.constraints, self.unplaceable, self.greedy, self.effort)
        if needed <= target.max_moves:
            if search.first():
                return search.found
            if not search.exhausted:
                raise self.effort.in_vain("satisfies the constraints within max_moves")
        raise InfeasibleError(
            f"max_moves is {target.max_moves}, but the number of moves needed to satisfy the "
            f"constraints is at least {max(math.ceil(needed), target.max_moves + 1)}"
        )

    def _lower_move_cost(
        self, best: Integers, target: Target, start: Integers, floor: float
    ) -> tuple[Integers, float | None]:
        """Improve on an assignment that meets the target. The bound is None once proven best."""
        blocks, unit = self.blocks, self.prices.unit
        cost = blocks.spent(best)[1]
        floor = unit * math.ceil(floor / unit) if unit else floor * (1 - TOLERANCE / 4)
        enough = floor if unit else floor * (1 + TOLERANCE)  # a cost that is proven least
        search = TargetSearch(blocks, target._replace(unit=unit), start, floor, self.effort)
        search.beat(best)
        # Giving up here may move nearly every job, so the time limit is ignored for a while.
        overtime = min(_BRIEF + len(start) // 2 + 200 * len(blocks.limits), _MOST_OVERTIME)
        late = self._missing(start, target)
        with self.effort.overtime(overtime if late * _MOVES_A_STEP <= overtime else 0):
            reached = search.local.run(0, floor) or (cost > enough and search.first(floor))
        if reached and tuple(blocks.spent(search.found)[::-1]) <= tuple(blocks.spent(best)[::-1]):
            best, cost = search.found.copy(), blocks.spent(search.found)[1]
        for share in (_LAST_STAGE, 0):
            with self.effort.holding_back(share):
                while cost > enough and not search.exhausted and self.effort.lasts:
                    if search.stalled:
                        break
                    if search.turn(floor):
                        reached = True
                        if (found := blocks.spent(search.found)[1]) < cost:
                            best, cost = search.found.copy(), found
            if not reached:  # then come from the other side
                search.local.go_to(best)
                search.idle_turns = 0
        return best, None if cost <= enough or search.exhausted else floor
