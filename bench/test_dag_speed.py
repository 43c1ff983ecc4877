"""Jobs with dependencies."""

import csv
import heapq

import numpy as np

from lptfast import dag
from lptfast._files.sources.source import Source
from lptfast.dag._file import load_graph

TABLE = "List scheduling of a million jobs on 64 machines"


def heap_loop(durations, edges, m):
    durations, n = durations.tolist(), len(durations)
    after, waiting = [[] for _ in range(n)], [0] * n
    for a, b in edges.tolist():
        after[a].append(b)
        waiting[b] += 1
    left, order = waiting.copy(), [job for job in range(n) if not waiting[job]]
    for job in order:
        for other in after[job]:
            left[other] -= 1
            if not left[other]:
                order.append(other)
    level = [0.0] * n
    for job in reversed(order):
        level[job] = durations[job] + max([level[other] for other in after[job]], default=0)
    ready, running, now = sorted((-level[j], j) for j in range(n) if not waiting[j]), [], 0.0
    while ready or running:
        while ready and len(running) < m:
            _, job = heapq.heappop(ready)
            heapq.heappush(running, (now + durations[job], job))
        now, job = heapq.heappop(running)
        for other in after[job]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (-level[other], other))
    return now


def large_graph(rng, n=10**6):
    pairs = np.sort(rng.integers(0, n, (5 * n, 2)), axis=1)
    return rng.lognormal(size=n), rng.permutation(n)[pairs[pairs[:, 0] < pairs[:, 1]]]


def test_against_sort(compare, record, rng):
    durations, edges = large_graph(rng)
    _, ratio = compare(
        lambda: dag.schedule(durations, edges, 64, method="list"), lambda: np.sort(durations), 3
    )
    record(TABLE, "five million edges", "times `np.sort`", f"{ratio:.1f}")


def test_against_a_heap(compare, record, rng):
    (durations, edges), found = large_graph(rng), set()
    _, ratio = compare(
        lambda: found.add(dag.schedule(durations, edges, 64, method="list").makespan),
        lambda: found.add(heap_loop(durations, edges, 64)),
        rounds=1,
        warm_up=False,
    )
    assert len(found) == 1
    record(TABLE, "five million edges", "speed-up over `heapq`", f"{1 / ratio:.1f}")


def test_a_chain(compare, record, rng):
    durations, edges = rng.lognormal(size=10**6), np.arange(10**6).repeat(2)[1:-1].reshape(-1, 2)
    _, ratio = compare(
        lambda: dag.schedule(durations, edges, 64, method="list"), lambda: np.sort(durations), 3
    )
    record(TABLE, "one chain", "times `np.sort`", f"{ratio:.1f}")


def test_quality(record, public_data):
    methods = {"`list`": {"method": "list"}, "`best`": {}, "`best`, 0.1 s": {"time_limit": 0.1}}
    with (public_data / "dags" / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    graphs = {
        row["instance"]: load_graph(Source(public_data / "dags" / row["instance"])) for row in rows
    }
    optima = np.array([int(row["optimum"]) for row in rows])
    for name, options in methods.items():
        found = [
            dag.schedule(*graphs[row["instance"]], int(row["machines"]), **options) for row in rows
        ]
        makespans, bounds = np.array([(s.makespan, s.lower_bound) for s in found]).T
        assert ((bounds <= optima) & (optima <= makespans)).all()
        table = f"Quality on {len(rows)} public task graphs and machine counts"
        record(table, name, "optimal", f"{np.mean(makespans == optima):.1%}")
        record(table, name, "proven", f"{np.mean(makespans == bounds):.1%}")
