"""The families' searches at any size, each beside the plain rule that a user would write.

``CASES[name](rng, n)`` gives ``(search, rule)`` for n jobs: ``search(**limits)`` is the call's
schedule, and ``rule()`` the rule's value. A third item, where there is one, is the function that
gives a schedule's value in place of `Schedule.value`.
"""

import heapq
from bisect import bisect_left
from collections import Counter
from functools import partial

import numpy as np

from lptfast import batteries, bounded_starts, dag, drones, periodic, schemes, uncertain


def few(_):
    return 8


def one_for(jobs):
    """The number of machines that gives each this many jobs."""
    return lambda n: max(int(n / jobs), 2)


def longest_first(sizes, speeds):
    """LPT's makespan, with a heap for each of a few distinct speeds."""
    heaps = {speed: [0.0] * count for speed, count in Counter(speeds).items()}
    for size in sorted(sizes.tolist(), reverse=True):
        heap = heaps[min(heaps, key=lambda speed: (heaps[speed][0] + size) / speed)]
        heapq.heapreplace(heap, heap[0] + size)
    return max(max(heap) / speed for speed, heap in heaps.items())


def through_the_gate(durations, machines, max_starts):
    """Longest first, each job on the machine that is free first, in a slot with a start left."""
    free, now, started = [0] * machines, 0, 0
    for duration in sorted(durations.tolist(), reverse=True):
        start = max(free[0], now + (started == max_starts))
        now, started = start, started + 1 if start == now else 1
        heapq.heapreplace(free, start + duration)
    return max(free)


def gate(rng, n, machines, method="best"):
    m = machines(n)
    problem = rng.integers(10, 40, n), m, max(m // 10, 1)
    search = partial(bounded_starts.schedule, *problem, method=method)
    return search, partial(through_the_gate, *problem)


def deadline(rng, n, slots):
    durations, max_starts = rng.integers(10, 40, n), 1 + 3 * n // slots

    def rule():
        def suffices(m):
            return through_the_gate(durations, m, max_starts) <= slots

        return bisect_left(range(n), True, int(durations.sum()) // slots + 1, key=suffices)

    return partial(bounded_starts.min_machines, durations, slots, max_starts), rule


def scheme(rng, n, call, machines, sizes=(20, 50), **options):
    sizes, m = rng.integers(*sizes, n), machines(n)
    return partial(call, sizes, m, **options), partial(longest_first, sizes, [1] * m)


def on_speeds(rng, n, call, machines):
    sizes, speeds = rng.lognormal(0, 0.7, n), rng.choice([1, 2, 3], machines(n)).tolist()
    return partial(call, sizes, speeds=speeds), partial(longest_first, sizes, speeds)


def deliveries(rng, n, machines):
    distances, speeds = rng.uniform(1, 20, n), rng.choice([40, 60, 90], machines(n)).tolist()
    search = partial(drones.schedule, distances, speeds=speeds)
    return search, partial(longest_first, 2 * distances, speeds)


def predicted(rng, n, machines):
    """Bags may give up `alpha` of the makespan at the predicted speeds, so the rule may too."""
    sizes, speeds = rng.lognormal(0, 0.7, n), rng.choice([1, 4, 30], machines(n)).tolist()

    def value(bags):
        return uncertain.assign_bags(bags, speeds, max_iterations=0).makespan

    search = partial(uncertain.predicted_bags, sizes, speeds, alpha=0.5)
    return search, lambda: 1.5 * longest_first(sizes, speeds), value


def start_list(rng, n, runners, machines):
    """The n jobs are the starts, about `runners` to a category."""
    k = min(max(n // runners, 2), 1000)
    counts = 1 + rng.multinomial(n - k, np.full(k, 1 / k))
    controls, periods, m = rng.integers(0, 1 + k // 3, k), rng.integers(2, 5, k), machines(n)

    def first_fit():
        horizon = int(counts @ periods)
        loads, taken, end = np.zeros(2 * horizon, int), {}, 0
        for count, control, period in zip(counts, controls, periods, strict=True):
            span, own = (count - 1) * period + 1, taken.setdefault(control, [])
            blocked = loads[: end + span] >= m
            blocked[own] = True
            clashes = sum(blocked[k : k + end + 1] for k in range(0, span, period))
            minutes = range(first := int(clashes.argmin()), first + span, period)
            loads[minutes] += 1
            own += minutes
            end = max(end, first + span)
        return end

    return partial(periodic.schedule, counts, controls, periods, m), first_fit


def graph(rng, n, machines, method="best"):
    n = min(n, 200) if method == "exact" else n  # the most that it takes
    durations, m = rng.integers(1, 100, n), machines(n)
    edges = np.unique(np.sort(rng.integers(0, n, (2 * n, 2))), axis=0)
    edges = edges[edges[:, 0] < edges[:, 1]]

    def critical_path_first():
        sizes, after = durations.tolist(), [[] for _ in range(n)]
        tails, waits = sizes.copy(), np.bincount(edges[:, 1], minlength=n).tolist()
        for first, second in edges[::-1].tolist():
            after[first].append(second)
            tails[first] = max(tails[first], sizes[first] + tails[second])
        ready, running, now = sorted((-tails[j], j) for j in range(n) if not waits[j]), [], 0
        while ready or running:
            while ready and len(running) < m:
                job = heapq.heappop(ready)[1]
                heapq.heappush(running, (now + sizes[job], job))
            now = running[0][0]
            while running and running[0][0] == now:
                for job in after[heapq.heappop(running)[1]]:
                    waits[job] -= 1
                    if not waits[job]:
                        heapq.heappush(ready, (-tails[job], job))
        return now

    return partial(dag.schedule, durations, edges, m, method=method), critical_path_first


def vehicles(rng, n, machines, method="best"):
    durations, energies, m = rng.integers(1, 60, n), rng.integers(1, 60, n), machines(n)

    def recharge_when_empty():
        fleet = [(0, vehicle, 0) for vehicle in range(m)]
        for job in np.argsort(-durations, kind="stable").tolist():
            (free, vehicle, used), energy = fleet[0], int(energies[job])
            if used + energy > 100:
                free, used = free + 60, 0
            heapq.heapreplace(fleet, (free + int(durations[job]), vehicle, used + energy))
        return max(fleet)[0]

    battery = {"capacity": 100, "recharge_time": 60, "method": method}
    return partial(batteries.schedule, durations, energies, m, **battery), recharge_when_empty


CASES = {
    "bounded_starts.schedule, few machines": partial(gate, machines=lambda _: 20),
    "bounded_starts.schedule, many machines": partial(gate, machines=one_for(3)),
    "bounded_starts.schedule, exact": partial(gate, machines=one_for(3), method="exact"),
    "bounded_starts.min_machines, early deadline": partial(deadline, slots=80),
    "bounded_starts.min_machines, late deadline": partial(deadline, slots=2000),
    "schemes.eptas, few machines": partial(scheme, call=schemes.eptas, machines=few),
    "schemes.eptas, many machines": partial(scheme, call=schemes.eptas, machines=one_for(2.5)),
    "schemes.eptas, finest": partial(
        scheme, call=schemes.eptas, machines=one_for(3.3), sizes=(100, 500), epsilon=1 / 12
    ),
    "schemes.additive, few machines": partial(
        scheme, call=schemes.additive, machines=few, sizes=(900, 1000), epsilon=0.01
    ),
    "schemes.additive, many machines": partial(
        scheme, call=schemes.additive, machines=one_for(2.5)
    ),
    "uncertain.assign_bags, few machines": partial(
        on_speeds, call=uncertain.assign_bags, machines=few
    ),
    "uncertain.assign_bags, many machines": partial(
        on_speeds, call=uncertain.assign_bags, machines=one_for(5)
    ),
    "uncertain.predicted_bags, few machines": partial(predicted, machines=few),
    "uncertain.predicted_bags, many machines": partial(predicted, machines=one_for(20)),
    "periodic.schedule, few lanes": partial(start_list, runners=40, machines=lambda _: 3),
    "periodic.schedule, many lanes": partial(start_list, runners=40, machines=one_for(200)),
    "dag.schedule, few machines": partial(graph, machines=few),
    "dag.schedule, many machines": partial(graph, machines=one_for(25)),
    "dag.schedule, exact": partial(graph, machines=one_for(10), method="exact"),
    "batteries.schedule, few vehicles": partial(vehicles, machines=few),
    "batteries.schedule, many vehicles": partial(vehicles, machines=one_for(5)),
    "batteries.schedule, three_step": partial(vehicles, machines=one_for(5), method="three_step"),
    "drones.schedule, few drones": partial(deliveries, machines=few),
    "drones.schedule, many drones": partial(deliveries, machines=one_for(5)),
}
USUAL = dict.fromkeys(CASES, 1000) | {"dag.schedule, exact": 20}
