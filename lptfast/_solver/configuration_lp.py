"""The configuration LP (Gilmore and Gomory) on HiGHS, by column generation.

A configuration is a set of jobs that fits one machine by some time. If not even fractions of
configurations cover all jobs, no schedule ends by then. HiGHS only suggests a price for each size.
The proof is in integers: the prices are rounded down, an exact knapsack finds the most that each
machine can hold in value, and the jobs together are worth more than that.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import Scaled, value_of
from lptfast._solver.highs import new_model, run_model
from lptfast._solver.knapsack import fill_table, trace_back
from lptfast._solver.packing import Kinds, count_kinds, fine_step

# Past these the LP is too slow, and with many jobs a machine it adds nothing to simpler bounds.
_MOST_KINDS = 400
_MOST_CAPACITIES = 32
_MOST_JOBS_A_MACHINE = 12
_TABLE_CELLS = 2_000_000
_NEW_COLUMNS = 60
_LEAN = 0.8
_SLICE = 0.05  # seconds in HiGHS between looks for Ctrl-C


def lp_bounds(
    scaled: Scaled, best: Integers, bound: Callable[[], float], deadline: float
) -> Iterator[float | None]:
    """Works a little for each item: a lower bound on the makespan, or None while it has no aim.

    `best` is the best assignment so far, and may change between items.
    """
    n, m = len(scaled.sizes), len(scaled.speeds)
    classes = set(zip(scaled.speeds.tolist(), scaled.initial_loads.tolist(), strict=True))
    if n > _MOST_JOBS_A_MACHINE * m or len(classes) > _MOST_CAPACITIES:
        return
    feasible_after = math.inf  # the LP can prove no bound above this
    pool: dict[tuple[int, ...], None] = {}
    kinds = None
    while True:
        makespan = value_of("makespan", scaled.finishes(best))
        if kinds is None:
            most = float((makespan * scaled.speeds - scaled.initial_loads).max())
            width = _TABLE_CELLS / min(max(n, 40), _MOST_KINDS)
            step = scaled.unit * math.ceil(most / width / (scaled.unit or 1))
            kinds = count_kinds(scaled.sizes, step or fine_step(most, width))
            if not 0 < len(kinds.sizes) <= _MOST_KINDS:
                return
        if bound() * (1 + 1e-9) >= feasible_after:
            yield None
            continue
        # Try for a proof first. Failing that, bisect for the best bound.
        aim = makespan if makespan <= feasible_after else (bound() + feasible_after) / 2
        steps = _steps_before(scaled, kinds.step, aim)
        if (yield from _refute(kinds, steps, pool, deadline)):
            yield float(_time_for(scaled, (steps + 1) * kinds.step).min())
            if makespan == aim == value_of("makespan", scaled.finishes(best)):
                return
        else:
            feasible_after = float(_time_for(scaled, steps * kinds.step).max())
            yield 0.0


def _time_for(scaled: Scaled, work: NDArray[Any]) -> Floats:
    times: Floats = (scaled.initial_loads + work) / scaled.speeds
    return times


def _steps_before(scaled: Scaled, step: float, aim: float) -> Integers:
    """The steps that each machine can do before time `aim`."""
    steps = np.floor((aim * scaled.speeds - scaled.initial_loads) / step).astype(np.int64)
    steps += _time_for(scaled, (steps + 1) * step) < aim
    steps -= _time_for(scaled, steps * step) >= aim
    return np.maximum(steps, 0)


def _refute(
    kinds: Kinds, capacities: Integers, pool: dict[tuple[int, ...], None], deadline: float
) -> Generator[float, None, bool]:
    """Whether the jobs are proven not to fit. `pool` gathers configurations, as tuples of kinds."""
    rooms, machines = np.unique(capacities, return_counts=True)
    if kinds.sizes[-1] > rooms[-1]:
        return True
    pricer, master = _Pricer(kinds, int(rooms[-1])), _Master(kinds, rooms, machines)
    pool.update(dict.fromkeys((kind,) for kind in range(len(kinds.sizes))))
    master.add(list(pool))

    def improving(prices: Floats, worth_of_a_machine: Floats) -> list[tuple[int, ...]]:
        each, price = 1 + _NEW_COLUMNS // len(rooms), prices.tolist()
        columns = [
            column
            for room, least in zip(rooms.tolist(), worth_of_a_machine.tolist(), strict=True)
            for column in pricer.best_configurations(room, each)
            if column not in pool and sum(map(price.__getitem__, column)) > least * (1 + 1e-7)
        ]
        return list(dict.fromkeys(columns))

    # The LP's prices swing widely. Leaning towards the best so far saves most of its rounds.
    prices, worth_of_a_machine = kinds.sizes / rooms[-1], np.zeros(len(rooms))
    anchor, strongest = prices / (prices @ kinds.counts), 0.0
    while True:
        for lean in (_LEAN, 0.0):
            trial = lean * anchor + (1 - lean) * prices / (prices @ kinds.counts)
            needed, held = pricer.weigh(trial, rooms, machines)
            if needed > held:
                return True
            if needed > strongest * held:
                anchor, strongest = trial, needed / held
            if columns := improving(prices, worth_of_a_machine):
                break
        else:
            return False
        pool.update(dict.fromkeys(columns))
        master.add(columns)
        yield 0.0
        status = run_model(master.highs, min(deadline - time.perf_counter(), _SLICE))
        while status == "TimeLimit":
            yield 0.0
            status = run_model(master.highs, min(deadline - time.perf_counter(), _SLICE))
        if status != "Optimal" or master.fleets_needed() <= 1 + 1e-9:
            return False
        prices, worth_of_a_machine = master.prices()


class _Pricer:
    """The most valuable configurations at given prices."""

    def __init__(self, kinds: Kinds, capacity: int) -> None:
        self.counts = kinds.counts
        # The copies of a kind become items of 1, 2, 4, ... copies, which can make up any number.
        self.items: list[tuple[int, ...]] = []
        usable = np.minimum(kinds.counts, capacity // kinds.sizes).tolist()
        for kind, left in enumerate(usable):
            copies = 1
            while left:
                self.items.append((kind,) * min(copies, left))
                left, copies = left - min(copies, left), 2 * copies
        self.kind = np.array([item[0] for item in self.items])
        self.copies = np.array([len(item) for item in self.items])
        self.weights = (kinds.sizes[self.kind] * self.copies).astype(np.int32)
        self.table = np.zeros((len(self.items) + 1, capacity + 1), np.int32)
        self.most_jobs = min(sum(usable), capacity // int(kinds.sizes[0]))
        self.profits = np.zeros_like(self.weights)

    def weigh(self, prices: Floats, rooms: Integers, machines: Integers) -> tuple[int, int]:
        """Take new prices. Return the worth of all jobs, and the most that the machines hold."""
        whole = (prices.clip(0) * (2.0**30 / self.most_jobs / prices.max())).astype(np.int64)
        self.profits = (whole[self.kind] * self.copies).astype(np.int32)
        fill_table(self.weights, self.profits, self.table)
        return int(whole @ self.counts), int(self.table[-1, rooms] @ machines.astype(np.int64))

    def best_configurations(self, room: int, most: int) -> list[tuple[int, ...]]:
        """The best within `room` for each last item, and of those the `most` best."""
        fitting = np.flatnonzero(self.weights <= room)
        worth = self.table[fitting, room - self.weights[fitting]] + self.profits[fitting]
        lasts = fitting[np.argsort(-worth, kind="stable")[:most]].tolist()
        return [trace_back(self.weights, self.table, self.items, last, room) for last in lasts]


class _Master:
    """Cover the jobs with as small a multiple of the fleet as the known configurations allow.

    Rows: a demand for each kind, then for each capacity a limit on the configurations that need
    at least that much. Column 0 is the multiple.
    """

    def __init__(self, kinds: Kinds, rooms: Integers, machines: Integers) -> None:
        self.sizes, self.rooms = kinds.sizes, rooms
        # New columns leave the last basis feasible, which suits the primal simplex method.
        self.highs = new_model(presolve="off", simplex_strategy=4)
        d, c = len(kinds.sizes), len(rooms)
        lower = np.concatenate([kinds.counts, np.full(c, -np.inf)])
        upper = np.concatenate([np.full(d, np.inf), np.zeros(c)])
        self.highs.addRows(d + c, lower, upper, 0, np.zeros(d + c, np.int32), [], [])
        at_least = np.cumsum(machines[::-1])[::-1]
        self.highs.addCols(1, [machines.sum()], [0], [np.inf], c, [0], d + np.arange(c), -at_least)

    def add(self, columns: list[tuple[int, ...]]) -> None:
        d, sizes, rooms = len(self.sizes), self.sizes.tolist(), self.rooms.tolist()
        starts: list[int] = []
        rows: list[int] = []
        values: list[int] = []
        for column in columns:
            weight = sum(sizes[kind] for kind in column)
            if weight <= rooms[-1]:
                starts.append(len(rows))
                distinct = dict.fromkeys(column)
                limits = range(d, d + 1 + bisect_left(rooms, weight))
                rows += [*distinct, *limits]
                values += [*map(column.count, distinct), *[1] * len(limits)]
        zeros = np.zeros(len(starts))
        self.highs.addCols(
            len(starts), zeros, zeros, zeros + np.inf, len(rows), starts, rows, values
        )

    def fleets_needed(self) -> float:
        return float(self.highs.getSolution().col_value[0])

    def prices(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each kind, and for a machine of each capacity."""
        duals = np.array(self.highs.getSolution().row_dual)
        return duals[: len(self.sizes)], -np.cumsum(duals[len(self.sizes) :])
