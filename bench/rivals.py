"""What people run instead of lptfast. Each takes (sizes, machines, speeds) and gives the loads."""

import heapq

import binpacking.numpy
import numberpartitioning
import numpy as np
import prtpy
import pyximport

import lptfast

pyximport.install(build_dir="build/bench")
from scan import scan  # noqa: E402


def heap_loop(sizes, machines, speeds=None, max_jobs=None):
    values = sizes.tolist()
    heap = [(0.0, machine) for machine in range(machines)]
    assignment = [0] * len(values)
    order = sorted(range(len(values)), key=values.__getitem__, reverse=True)
    if max_jobs is None:
        for job in order:
            load, machine = heap[0]
            assignment[job] = machine
            heapq.heapreplace(heap, (load + values[job], machine))
        return [load for load, _ in heap]
    counts, full = [0] * machines, []
    for job in order:
        load, machine = heap[0]
        assignment[job] = machine
        counts[machine] += 1
        if counts[machine] < max_jobs:
            heapq.heapreplace(heap, (load + values[job], machine))
        else:
            full.append(heapq.heappop(heap)[0] + values[job])
    return full + [load for load, _ in heap]


def heap_groups(sizes, machines):
    """The loop that people paste: from a list to each machine's jobs."""
    heap, groups = [(0, machine) for machine in range(machines)], [[] for _ in range(machines)]
    for job in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
        load, machine = heap[0]
        groups[machine].append(job)
        heapq.heapreplace(heap, (load + sizes[job], machine))
    return groups


def argmin_loop(sizes, machines, speeds):
    loads, assignment = np.zeros(machines), np.empty(len(sizes), np.int64)
    for job in np.argsort(-sizes).tolist():
        size = sizes[job]
        machine = (loads if speeds is None else (loads + size) / speeds).argmin()
        loads[machine] += size
        assignment[job] = machine
    return loads


def compiled_scan(sizes, machines, speeds):
    loads, slopes = np.zeros(machines), np.ones(machines) if speeds is None else 1 / speeds
    scan(sizes, np.argsort(-sizes), slopes, loads, np.empty(len(sizes), np.int64))
    return loads


WITH_SPEEDS = {
    "lptfast": lambda sizes, m, speeds: lptfast.lpt(sizes, m, speeds=speeds).loads,
    "compiled O(nm) scan": compiled_scan,
    "NumPy argmin loop": argmin_loop,
    "lptfast.reference": lambda sizes, m, v: lptfast.reference.lpt(sizes, m, speeds=v).loads,
}
IDENTICAL_ONLY = {
    "heapq loop": heap_loop,
    "binpacking.numpy": lambda sizes, m, _: [
        sum(group) for group in binpacking.numpy.to_constant_bin_number(sizes, m)
    ],
    "prtpy": lambda sizes, m, _: [
        sum(group) for group in prtpy.partition(prtpy.partitioning.greedy, m, sizes.tolist())
    ],
    "numberpartitioning": lambda sizes, m, _: numberpartitioning.greedy(sizes.tolist(), m).sizes,
}
