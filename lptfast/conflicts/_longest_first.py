"""The list heuristic, and a local search over its lists."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from lptfast._solver.base.effort import Effort
from lptfast.conflicts._graph import Graph
from lptfast.conflicts._ticks import Job, Plan

MOST_PROBES = 16  # machines that a job tries
_MOST_GAPS = 8  # that a machine keeps open behind the last start that it offered
_WINDOWS = 8, 32
_BLOCKING_WEIGHT = 4  # after the first pass, jobs that block for long go earlier too
_REDO = 0.5  # the share of changes that redo the end of the list
_HISTORY = 20  # a change is kept if it is no worse than the list of this many changes ago


class Recipe(NamedTuple):
    """What the heuristic makes a plan from."""

    order: list[int]  # of the jobs
    machines: list[int]  # those that may be used; the earlier wins a tie
    pins: dict[int, int]  # jobs whose machine is given


class _Floor:
    """When each machine is free, and when its neighbours block."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.steps = graph, len(graph)
        self.ready = [0] * len(graph)
        self.edges: list[list[int]] = [[] for _ in graph]  # begin, end, begin, ... in rising order

    def earliest(self, machine: int, blocks: list[tuple[int, int]]) -> int:
        start, edges = self.ready[machine], self.edges[machine]
        steps, passed, clear = 1, [], False
        while not clear:
            clear = True
            for begin, end in blocks:
                at = bisect_right(edges, start + begin)
                if at & 1 or (at < len(edges) and edges[at] < start + end):
                    start, clear, steps = edges[at | 1] - begin, False, steps + 1
                    passed.append(start)
        if len(passed) > _MOST_GAPS:
            self.ready[machine] = passed[-_MOST_GAPS]
        self.steps += steps
        return start

    def place(self, machine: int, start: int, size: int, blocks: list[tuple[int, int]]) -> None:
        self.ready[machine] = start + size
        self.steps += 4 + len(self.graph[machine])
        for begin, end in blocks:
            span = start + begin, start + end
            for other in self.graph[machine]:
                edges = self.edges[other]
                low, high = bisect_left(edges, span[0]), bisect_right(edges, span[1])
                edges[low:high] = span[low & 1 : 2 - (high & 1)]


class ListSearch:
    """Plans from lists: each job in turn goes where it can start first."""

    def __init__(self, jobs: list[Job], graph: Graph, effort: Effort) -> None:
        self.jobs, self.graph, self.effort = jobs, graph, effort
        self.blocks = [job.blocks() for job in jobs]
        self.weights = [job.size + _BLOCKING_WEIGHT * (job.size - job.work) for job in jobs]

    def plans(self, favoured: list[int]) -> Iterator[Plan]:
        """Longest first, and then others without end. The favoured machines win ties at first."""
        order = sorted(range(len(self.jobs)), key=self.jobs.__getitem__, reverse=True)
        rest = set(range(len(self.graph))).difference(favoured)
        machines = favoured + sorted(rest, key=lambda one: (len(self.graph[one]), one))
        tried = []
        for window in 1, *_WINDOWS:
            if made := self._follow(Recipe(order, machines, {}), window, must_end=window == 1):
                tried.append((self._score(made[0]), made[1]))
                yield made[0]
            order = sorted(order, key=self.weights.__getitem__, reverse=True)
        score, recipe = min(tried, key=lambda each: each[0])
        history, random = [score] * _HISTORY, Random(self.effort.seed)
        while True:
            for turn in range(_HISTORY):
                if random.random() < _REDO:
                    made = self._redo_tail(recipe, random)
                else:
                    made = self._follow(_changed(recipe, machines, random))
                if made is None:
                    return
                if (new := self._score(made[0])) <= max(score, history[turn]):
                    score, recipe = new, made[1]
                history[turn] = score
                yield made[0]

    def _redo_tail(self, recipe: Recipe, random: Random) -> tuple[Plan, Recipe] | None:
        """Choose the order of the last jobs anew, from a list that is roughly by weight."""
        kept = _late(random, len(recipe.order))
        tail = sorted(
            recipe.order[kept:], key=lambda job: -self.weights[job] * (64 + _below(random, 64))
        )
        return self._follow(recipe._replace(order=recipe.order[:kept] + tail), _WINDOWS[0], kept)

    def _score(self, plan: Plan) -> int:
        """Mostly the makespan. Bringing other machines' ends forward makes room to lower it."""
        ends: dict[int, int] = {}
        for job, machine, start in zip(self.jobs, plan.machines, plan.starts, strict=True):
            ends[machine] = max(ends.get(machine, 0), start + job.size)
        return plan.makespan * len(self.graph) + sum(ends.values())

    def _follow(
        self, recipe: Recipe, window: int = 1, kept: int = 0, must_end: bool = False
    ) -> tuple[Plan, Recipe] | None:
        """After `kept` jobs, the next is whichever of `window` jobs can start first.

        Returns the plan and a recipe with the order that was taken, or None if the effort ends.
        """
        floor, order, count = _Floor(self.graph), [], len(self.jobs)
        seats, starts, makespan = [0] * count, [0] * count, 0
        # Machines, by the start that each last offered.
        heap = [(0, rank, machine) for rank, machine in enumerate(recipe.machines)]
        coming = iter(recipe.order)
        waiting: list[int] = []
        for done in range(count):
            waiting += islice(coming, (1 if done < kept else window) - len(waiting))
            probes = [heapq.heappop(heap) for _ in range(min(MOST_PROBES, len(heap)))]
            offers, best = {}, None
            for position, job in enumerate(waiting):
                pin = recipe.pins.get(job)
                for _, rank, machine in probes if pin is None else [(0, 0, pin)]:
                    if best is None or floor.ready[machine] <= best[0]:
                        offers[machine] = start = floor.earliest(machine, self.blocks[job])
                        if best is None or (start, position, rank, machine) < best:
                            best = start, position, rank, machine
            assert best is not None
            start, position, _, machine = best
            order.append(job := waiting.pop(position))
            floor.place(machine, start, self.jobs[job].size, self.blocks[job])
            seats[job], starts[job] = machine, start
            makespan = max(makespan, floor.ready[machine])
            for offer, rank, one in probes:
                heapq.heappush(heap, (max(offers.get(one, offer), floor.ready[one]), rank, one))
            self.effort.moves -= floor.steps + len(probes)
            floor.steps = 0
            if not (must_end or self.effort.lasts):
                return None
        return Plan(makespan, seats, starts), recipe._replace(order=order)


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
        order.insert(other, order.pop(one))
    elif kind < 9:
        if pins.pop(order[one], None) is None:
            pins[order[one]] = machine
    elif machine not in machines:
        machines.insert(_below(random, len(machines) + 1), machine)
    elif len(machines) > 1:
        machines.remove(machine)
        if _below(random, 2):
            machines.insert(0, machine)
    return Recipe(order, machines, pins)
