"""Jobs of (1, 1, 1): exact on a bipartite graph, and a bound on any.

Each job on a machine w costs its neighbour v an idle tick. So the numbers of jobs x that end by
time T have 3 x[v] <= T and 3 x[v] + x[w] <= T, and on a bipartite graph `_starts` meets any that
do. Give each machine T // 4. The machines that get a k-th job more are independent, and their
neighbours lose 3 - T % 4 jobs for k = 1, and 3 for each later k. The best set for each k alone is
a minimum cut. Those sets are nested, so all can be had at once.
"""

from bisect import bisect_left
from collections.abc import Callable
from itertools import islice

from lptfast._solver.base.effort import Effort
from lptfast.conflicts._graph import Graph, around, clique_sizes, induced, surplus_set, two_colour
from lptfast.conflicts._independent import Independent, independent_set
from lptfast.conflicts._ticks import Plan


class _Counts:
    """How many jobs the machines can finish by a time."""

    def __init__(self, graph: Graph, independent: Independent) -> None:
        sets = [set(independent.machines), *(surplus_set(graph, cost) for cost in (1, 2, 3))]
        self.machines = len(graph)
        self.sets = [(chosen, around(graph, chosen)) for chosen in sets]  # by cost
        self.gains = [len(up) - cost * len(down) for cost, (up, down) in enumerate(self.sets)]
        self.gains[0] = independent.most

    def total(self, time: int) -> int:
        return time // 4 * self.machines + sum(self.gains[c] * k for c, k in _levels(time))

    def each(self, time: int) -> list[int]:
        counts = [time // 4] * self.machines
        for cost, levels in _levels(time):
            for machines, change in zip(self.sets[cost], (levels, -cost * levels), strict=True):
                for machine in machines:
                    counts[machine] += change
        return counts


def _levels(time: int) -> list[tuple[int, int]]:
    """What a further job costs each neighbour, and how many can be had at that cost."""
    further = time // 3 - time // 4
    return [(3 - time % 4, min(further, 1)), (3, max(further - 1, 0))]


def _least_time(total: Callable[[int], int], jobs: int) -> int:
    return bisect_left(range(3 * jobs), True, key=lambda time: total(time) >= jobs)


def _starts(count: int, time: int, side: int) -> list[int]:
    """Interleaved with the other side while a neighbour may have jobs, and then back to back."""
    shared = min(count, time - 3 * count)
    return [*range(side, 4 * shared, 4), *range(4 * shared, shared + 3 * count, 3)]


def _on_bipartite(jobs: int, counts: _Counts, sides: list[int], machines: list[int]) -> Plan:
    time = _least_time(counts.total, jobs)
    places = (
        (machine, start)
        for machine, count, side in zip(machines, counts.each(time), sides, strict=True)
        for start in _starts(count, time, side)
    )
    seats, starts = map(list, zip(*islice(places, jobs), strict=True))
    return Plan(max(starts) + 3, seats, starts)


def unit_jobs(
    jobs: int, graph: Graph, independent: Independent, effort: Effort
) -> tuple[Plan, int]:
    """A plan and a bound. Where the graph is not bipartite, the plan uses a part that is."""
    counts, (sides, components) = _Counts(graph, independent), two_colour(graph)
    bound = _least_time(counts.total, jobs)
    if all(component.bipartite for component in components):
        return _on_bipartite(jobs, counts, sides, list(range(len(graph)))), bound

    rest = sorted(set(range(len(graph))).difference(independent.machines))
    second = independent_set(induced(graph, rest), effort).machines
    used = independent.machines + [rest[number] for number in second]
    part = induced(graph, used)
    counts = _Counts(part, independent_set(part, effort))
    plan = _on_bipartite(jobs, counts, two_colour(part)[0], used)

    # No three jobs overlap in a clique, so it does no more than a single pair.
    cliques = clique_sizes(graph)
    alone = cliques.count(1)

    def in_cliques(time: int) -> int:
        return alone * (time // 3) + (len(cliques) - alone) * (time // 4 * 2 + (time % 4 == 3))

    return plan, max(bound, _least_time(in_cliques, jobs))
