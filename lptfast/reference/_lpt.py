"""LPT as the O(nm) loop: Algorithm 1 of "Two Results on LPT", with limits on the machines."""

from fractions import Fraction
from functools import partial

import numpy as np

from lptfast._model.checker import PLAIN_LABELS, Labels, check_problem, unplaceable
from lptfast._model.numbers import Numbers
from lptfast._model.options import read_threads
from lptfast._model.outcome import Timeline
from lptfast._model.problem import Problem, Sizes
from lptfast._model.schedule import Schedule
from lptfast._model.terms import PLAIN_TERMS, Terms
from lptfast.reference._bounds import proven_bound


def lpt(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    threads: int | None = None,
) -> Schedule:
    """The reference implementation of `lptfast.lpt`. It uses one thread."""
    read_threads(threads)
    return run_lpt(
        check_problem(sizes, machines, speeds, max_size, initial_loads, max_jobs, quick=False)
    )


def run_lpt(problem: Problem, labels: Labels = PLAIN_LABELS) -> Schedule:
    """LPT on checked input."""
    sizes = problem.sizes.tolist()
    speeds, max_size, loads, max_jobs = (values.tolist() for values in problem.fleet.filled())
    groups: list[list[int]] = [[] for _ in speeds]
    for placed, job in enumerate(largest_first(sizes)):
        size = sizes[job]
        eligible = [
            machine
            for machine, group in enumerate(groups)
            if size <= max_size[machine] and len(group) < max_jobs[machine]
        ]
        if not eligible:
            raise unplaceable(problem, placed, labels)
        machine = earliest_finish(eligible, size, loads, speeds)
        groups[machine].append(job)
        loads[machine] += size
    return schedule_groups(problem, groups)


def largest_first(sizes: list[float]) -> list[int]:
    """The jobs by falling size, equal sizes in input order."""
    return sorted(range(len(sizes)), key=lambda job: -sizes[job])


def earliest_finish(
    machines: list[int], size: float, loads: list[float], speeds: list[float]
) -> int:
    """The first of `machines` with the least ``(load + size) / speed``, as real numbers."""
    rounded = [(loads[machine] + size) / speeds[machine] for machine in machines]
    # Two roundings cannot move a finish this far, so floats rule out all the others.
    cutoff = min(rounded) * (1 + 1e-15) + 1e-320
    close = [machine for machine, finish in zip(machines, rounded, strict=True) if finish <= cutoff]
    if len({speeds[machine] for machine in close}) == 1:
        return min(close, key=lambda machine: loads[machine])
    return min(
        close,
        key=lambda machine: (Fraction(loads[machine]) + Fraction(size)) / Fraction(speeds[machine]),
    )


def schedule_groups(
    problem: Problem,
    groups: list[list[int]],
    terms: Terms = PLAIN_TERMS,
    bound: float | None = None,
) -> Schedule:
    """The schedule in which each machine runs its group, in that order, without a pause."""
    sizes = problem.sizes.tolist()
    speeds, _, loads, _ = (values.tolist() for values in problem.fleet.filled())
    assignment, starts, ends = [0] * len(sizes), [0.0] * len(sizes), [0.0] * len(sizes)
    for machine, group in enumerate(groups):
        for job in group:
            assignment[job] = machine
            starts[job] = loads[machine] / speeds[machine]
            loads[machine] += sizes[job]
            ends[job] = loads[machine] / speeds[machine]
    order = np.array([job for group in groups for job in group], np.int64)
    offsets = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    timeline = Timeline(order, offsets, np.array(starts), np.array(ends))
    machines, totals = np.array(assignment, np.int64), np.array(loads)
    makespan = max((load / speed for load, speed in zip(loads, speeds, strict=True)), default=0.0)
    proven = partial(proven_bound, problem, machines, makespan) if bound is None else bound
    return Schedule((problem, machines, totals), timeline, proven, terms)
