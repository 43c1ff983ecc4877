"""The independent-set rule: use only machines of which no two are in conflict."""

import heapq
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._lpt import lpt
from lptfast._solver.base.effort import Effort
from lptfast._solver.solve import solve
from lptfast.conflicts._graph import (
    Graph,
    around,
    clique_sizes,
    induced,
    surplus_set,
    two_colour,
)
from lptfast.conflicts._ticks import Phases, Plan

_MOST_TO_BRANCH = 500  # machines in a component; the recursion is up to half as deep
_STEPS_A_MOVE = 10  # of `solve`


class Independent(NamedTuple):
    """The largest independent set that was found, and what is proven of any other."""

    machines: list[int]
    groups: list[tuple[int, int]]  # of each component: its machines, and the most independent

    @property
    def most(self) -> int:
        return sum(most for _, most in self.groups)


def independent_set(graph: Graph, effort: Effort) -> Independent:
    """A largest one on bipartite components, and on the others if the effort lasts."""
    sides, components = two_colour(graph)
    # König's theorem: the surplus of side 0, and all of side 1 that it leaves free.
    surplus = {one for one in surplus_set(graph, 1) if not sides[one]}
    barred = around(graph, surplus)
    machines, groups = [], []
    for members, bipartite in components:
        if bipartite:
            found = [one for one in members if one in surplus or (sides[one] and one not in barred)]
            most = len(found)
        else:
            members.sort(key=lambda one: len(graph[one]))
            numbers, most = _branch(induced(graph, members), effort)
            found = [members[number] for number in numbers]
        machines += found
        groups.append((len(members), most))
    return Independent(sorted(machines), groups)


def _fewest_neighbours_first(graph: Graph) -> list[int]:
    degrees, left, chosen = list(map(len, graph)), set(range(len(graph))), []
    heap = sorted((degree, one) for one, degree in enumerate(degrees))
    while heap:
        if (one := heapq.heappop(heap)[1]) in left:
            chosen.append(one)
            gone = left.intersection([one, *graph[one]])
            left -= gone
            for other in (other for each in gone for other in graph[each] if other in left):
                degrees[other] -= 1
                heapq.heappush(heap, (degrees[other], other))
    return chosen


def _branch(graph: Graph, effort: Effort) -> tuple[list[int], int]:
    """An independent set, and a size that none exceeds. Each clique gives one machine at most."""
    best, most = _fewest_neighbours_first(graph), len(clique_sizes(graph))
    if len(best) == most or len(graph) > _MOST_TO_BRANCH:
        return best, most
    masks = [sum(1 << other for other in neighbours) for neighbours in graph]

    def exhaust(chosen: list[int], free: int) -> bool:
        if len(chosen) > len(best):
            best[:] = chosen
        covered, left, cliques = [], free, 0
        while left:
            common, cliques = left, cliques + 1
            while common:
                one = (common & -common).bit_length() - 1
                covered.append((one, cliques))
                left, common = left ^ 1 << one, common & masks[one]
        effort.moves -= len(covered)
        for one, cliques in reversed(covered):
            if len(chosen) + cliques <= len(best):
                break
            free ^= 1 << one
            if not (effort.lasts and exhaust([*chosen, one], free & ~masks[one])):
                return False
        return True

    return best, len(best) if exhaust([], (1 << len(graph)) - 1) else most


def balance(jobs: Phases, machines: list[int], effort: Effort | None = None) -> tuple[Plan, int]:
    """The jobs back to back on these machines, and a bound for that many without conflicts.

    Without an effort, this is LPT.
    """
    sizes, unit = _in_floats(jobs)
    result = solve(sizes, len(machines), **(effort or Effort(None, 0, 0)).hand_over(_STEPS_A_MOVE))
    order, offsets = result._timeline()[:2]
    before = np.cumsum(jobs.size[order]) - jobs.size[order]
    starts = np.empty_like(before)
    starts[order] = before - before[offsets[result.assignment[order]]]
    plan = Plan(int((starts + jobs.size).max()), np.array(machines)[result.assignment], starts)
    return plan, min(int(Fraction(result.lower_bound) * unit), plan.makespan)


def balanced_bound(jobs: Phases, machines: int) -> int:
    """The bound of `balance` without an effort."""
    sizes, unit = _in_floats(jobs)
    return int(Fraction(lpt(sizes, machines, threads=1).lower_bound) * unit)


def _in_floats(jobs: Phases) -> tuple[Floats, int]:
    unit = jobs.size.max() if jobs.size.dtype == object else 1
    return (jobs.size / unit).astype(float), unit


def exclusive_jobs(jobs: Phases) -> Phases:
    """Jobs of large total size, no two of which can overlap at all on neighbours.

    Take two that block at both ends. If they overlap, the work of one holds a first block of the
    other, and the work of one holds a last block. So they cannot if all their first blocks, or all
    their last, are longer than all their work.
    """
    size, before, work, after = jobs
    closed = (work == 0) | ((before > 0) & (after > 0))
    best, most = np.zeros(len(size), bool), 0
    for lengths in np.where(work > 0, before, size), np.where(work > 0, after, size):
        spans = closed & (work < lengths)
        # At each length of work, the total size of the jobs with no more work and longer blocks.
        points = np.concatenate([lengths[spans], work[spans]])
        order = np.argsort(points, kind="stable")
        totals = np.cumsum(np.concatenate([-size[spans], size[spans]])[order])
        if len(totals) and totals.max() > most:
            most, peak = totals.max(), points[order[totals.argmax()]]
            best = spans & (work <= peak) & (peak < lengths)
    return jobs.only(best)
