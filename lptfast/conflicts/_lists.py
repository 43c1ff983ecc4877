"""The list heuristic, and a local search over its lists."""

from collections.abc import Iterator
from itertools import chain
from random import Random
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._solver.base.effort import Effort
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._list_pass import MOST_PROBES, ListPass
from lptfast.conflicts._ticks import Phases, Plan

_WINDOWS = 8, 32
_MOST_PAIRS_FOR_A_WINDOW = 200_000  # of a job and a machine to try, where no effort is left
_BLOCKING_WEIGHT = 4  # after the first pass, jobs that block for long go earlier too
_REDO = 0.5  # the share of changes that redo the end of the list
_HISTORY = 20  # a change is kept if it is no worse than the list of this many changes ago
# A compiled pass is charged in the moves of the searches in Python, which are far slower.
_STEPS_A_MOVE = 32
_MOVES_A_PASS = 60
_STEPS_A_TURN = 200_000


class Recipe(NamedTuple):
    """What the heuristic makes a plan from."""

    order: Integers  # of the jobs
    machines: list[int]  # those that may be used; the earlier wins a tie
    pins: Integers  # each job's machine if that is given, and else -1


class _Made(NamedTuple):
    # Mostly the makespan. Bringing other machines' ends forward makes room to lower it.
    score: int
    plan: Plan
    recipe: Recipe  # with the order that was taken


def job_table(jobs: Phases) -> tuple[Integers, int]:
    """The jobs as `ListPass` takes them, in steps of 2 ** the second value.

    Where ticks are too fine for 64 bits, sizes and blocks are rounded outwards.
    """
    size, before, work, after = jobs
    shift = max(int(size.sum()).bit_length() - 61, 0)
    whole = work == 0
    first, last = np.where(whole, size, before), np.where(whole, 0, after)
    end = -(-size >> shift)
    begin = np.where(last > 0, (size - last) >> shift, end)
    columns = [end, 0 * end, -(-first >> shift), begin, end]
    return np.ascontiguousarray(np.column_stack(columns), np.int64), shift


def neighbour_lists(graph: Graph) -> tuple[Integers, Integers]:
    """Where each machine's neighbours begin, and all of them."""
    offsets = np.cumsum([0, *map(len, graph)], dtype=np.int64)
    return offsets, np.fromiter(chain.from_iterable(graph), np.int64)


class ListSearch:
    """Plans from lists: each job in turn goes where it can start first."""

    def __init__(self, jobs: Phases, graph: Graph, effort: Effort) -> None:
        self.jobs, self.graph, self.effort = jobs, neighbour_lists(graph), effort
        self.table, self.shift = job_table(jobs)
        size, _, before, begin, end = self.table.T.astype(float)
        self.weights = size + _BLOCKING_WEIGHT * (before + end - begin)

    def plans(self, favoured: list[int]) -> Iterator[Plan]:
        """First come, first served; longest first; and then others without end.

        The first two are made whatever the effort, and the third unless the problem is large.
        The favoured machines win ties at first.
        """
        count, degrees = len(self.table), np.diff(self.graph[0])
        rest = np.setdiff1d(np.arange(len(degrees)), favoured)
        machines = favoured + rest[np.argsort(degrees[rest], kind="stable")].tolist()
        given = Recipe(np.arange(count), list(range(len(degrees))), np.full(count, -1, np.int64))
        longest = Recipe(np.argsort(-self.table[:, 0], kind="stable"), machines, given.pins)
        heaviest = longest._replace(order=np.argsort(-self.weights, kind="stable"))
        passes = [(given, 1, 1), (longest, 1, 1), *((heaviest, MOST_PROBES, w) for w in _WINDOWS)]
        certain = 2 + (count * min(len(degrees), MOST_PROBES) <= _MOST_PAIRS_FOR_A_WINDOW)
        tried = []
        for number, (recipe, probes, window) in enumerate(passes):
            if made := self._follow(recipe, probes, window, must_end=number < certain):
                tried.append(made)
                yield made.plan
        score, _, recipe = min(tried, key=lambda each: each.score)
        history, random = [score] * _HISTORY, Random(self.effort.seed)
        while True:
            for turn in range(_HISTORY):
                if not self.effort.lasts:
                    return
                if random.random() < _REDO:
                    made = self._redo_tail(recipe, random)
                else:
                    made = self._follow(_changed(recipe, machines, random))
                if made is None:
                    return
                if made.score <= max(score, history[turn]):
                    score, _, recipe = made
                history[turn] = score
                yield made.plan

    def _redo_tail(self, recipe: Recipe, random: Random) -> _Made | None:
        """Choose the order of the last jobs anew, from a list that is roughly by weight."""
        order, kept = recipe.order.copy(), _late(random, len(recipe.order))
        noise = 1 + np.array([random.random() for _ in range(len(order) - kept)])
        order[kept:] = order[kept:][np.argsort(-self.weights[order[kept:]] * noise, kind="stable")]
        return self._follow(recipe._replace(order=order), window=_WINDOWS[0], kept=kept)

    def _follow(
        self,
        recipe: Recipe,
        probes: int = MOST_PROBES,
        window: int = 1,
        kept: int = 0,
        must_end: bool = False,
    ) -> _Made | None:
        """None if the effort ends first."""
        made = ListPass(self.table, self.graph, recipe, probes, window, kept)
        self.effort.moves -= _MOVES_A_PASS + len(made.ends) // 8
        while made.left:
            if not (must_end or self.effort.lasts):
                return None
            self.effort.moves -= made.run(_STEPS_A_TURN) // _STEPS_A_MOVE
        starts, ends = made.starts, made.ends.tolist()
        makespan = max(ends)
        if self.jobs.size.dtype == object:
            starts = starts.astype(object) << self.shift
            makespan = (starts + self.jobs.size).max()
        plan = Plan(makespan, made.seats, starts)
        return _Made(max(ends) * len(ends) + sum(ends), plan, recipe._replace(order=made.order))


def _below(random: Random, limit: int) -> int:
    return int(random.random() * limit)  # the one method that Python promises not to change


def _late(random: Random, count: int) -> int:
    """A place in a list. A change disturbs all that follows it, so late ones succeed more often."""
    return count - 1 - _below(random, 1 + _below(random, count))


def _changed(recipe: Recipe, all_machines: list[int], random: Random) -> Recipe:
    """Swap two jobs, move one, pin or free one, or change how a machine is used."""
    order, machines, pins = recipe.order.copy(), recipe.machines.copy(), recipe.pins.copy()
    one, other = _late(random, len(order)), _late(random, len(order))
    machine, kind = all_machines[_below(random, len(all_machines))], _below(random, 10)
    if one == other:
        other = _below(random, len(order))
    if kind < 4:
        order[one], order[other] = order[other], order[one]
    elif kind < 7:
        low, high = sorted((one, other))
        order[low : high + 1] = np.roll(order[low : high + 1], 1 if other < one else -1)
    elif kind < 9:
        pins[order[one]] = machine if pins[order[one]] < 0 else -1
    elif machine not in machines:
        machines.insert(_below(random, len(machines) + 1), machine)
    elif len(machines) > 1:
        machines.remove(machine)
        if _below(random, 2):
            machines.insert(0, machine)
    return Recipe(order, machines, pins)
