"""The reference implementation of `lptfast.uncertain.simulate`, with a queue for each machine."""

import heapq
import math
from collections import deque

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.problem import Sizes
from lptfast.reference._lpt import largest_first
from lptfast.uncertain._days import (
    Checkpoint,
    Durations,
    Policy,
    check_makespans,
    check_simulation,
)

__all__ = ["simulate"]


def simulate(
    means: Sizes,
    durations: Durations,
    machines: int,
    *,
    policy: Policy,
    period: float | None = None,
    delay: float = 0.0,
) -> Floats:
    """The reference implementation of `lptfast.uncertain.simulate`."""
    problem, days, checkpoints = check_simulation(
        means, durations, machines, policy, period, delay, quick=False
    )
    expected, m = problem.sizes.tolist(), problem.fleet.machines
    order = largest_first(expected)
    if policy == "list":
        makespans = [_list_day(order, day.tolist(), m) for day in days]
    else:
        plan = _deal(order, expected, list(range(m)))
        makespans = [_lept_day(plan, expected, day.tolist(), checkpoints) for day in days]
    return check_makespans(np.array(makespans, float))


def _list_day(order: list[int], durations: list[float], machines: int) -> float:
    ends = [0.0] * machines
    for job in order:
        heapq.heapreplace(ends, ends[0] + durations[job])
    return max(ends)


def _deal(jobs: list[int], means: list[float], machines: list[int]) -> dict[int, list[int]]:
    """Each machine's queue by LPT on the means, for jobs that come longest expected first."""
    queues: dict[int, list[int]] = {machine: [] for machine in machines}
    loads = [(0.0, machine) for machine in machines]
    for job in jobs:
        load, machine = loads[0]
        queues[machine].append(job)
        heapq.heapreplace(loads, (load + means[job], machine))
    return queues


def _lept_day(
    plan: dict[int, list[int]],
    means: list[float],
    durations: list[float],
    checkpoints: list[Checkpoint],
) -> float:
    """Without checkpoints, this is the fixed assignment."""
    queues = {machine: deque(jobs) for machine, jobs in plan.items()}
    ends, available, earliest = [0.0] * len(plan), list(plan), 0.0

    def run_until(time: float) -> None:
        for machine, queue in queues.items():
            while queue and (start := max(ends[machine], earliest)) <= time:
                ends[machine] = start + durations[queue.popleft()]

    for time, release in checkpoints:
        run_until(time)
        available = [i for i in available if not queues[i] and ends[i] <= time]
        if available:
            waiting = [job for queue in queues.values() for job in queue]
            waiting.sort(key=lambda job: (-means[job], job))
            queues = {i: deque(jobs) for i, jobs in _deal(waiting, means, available).items()}
            earliest = release
    run_until(math.inf)
    return max(ends)
