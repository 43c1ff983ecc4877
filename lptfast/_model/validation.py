"""Checking a schedule against its problem, in NumPy that shares nothing with the kernels."""

import math

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.problem import Problem
from lptfast._model.setups import Setups

_SHORT = 64  # jobs on a machine


def validate_outcome(outcome: Outcome, may_wait: bool, setups: Setups | None = None) -> None:
    """Raise ValueError for a fault. Arrays of jobs are in running order here."""
    problem, (order, offsets, start_times, end_times) = outcome.problem, outcome.timeline
    speeds, max_size, initial_loads, max_jobs = problem.fleet.filled()
    counts = np.diff(offsets)
    if not np.array_equal(np.sort(order[offsets[0] : offsets[-1]]), np.arange(len(problem.sizes))):
        raise fault("its groups do not contain each job exactly once")
    for j in _first(counts > max_jobs):
        raise fault(f"machine {j} has {counts[j]} jobs, but max_jobs is {max_jobs[j]:.0f}")

    machines, sizes = np.repeat(np.arange(len(counts)), counts), problem.sizes[order]
    starts, ends, used = start_times[order], end_times[order], counts > 0
    firsts, lasts = offsets[:-1][used], offsets[1:][used] - 1
    if setups is None:
        totals = _running_loads(sizes, firsts, counts[used], initial_loads[used])
    else:
        steps = np.column_stack([_setups_due(setups, order, machines), sizes]).ravel()
        both = _running_loads(steps, 2 * firsts, 2 * counts[used], initial_loads[used])
        ready, totals = both[::2], both[1::2]
    due_ends = starts + sizes if may_wait else totals / speeds[machines]
    due_starts = np.roll(due_ends, 1)
    due_starts[firsts] = (initial_loads / speeds)[used]
    if setups is not None:
        due_starts = ready / speeds[machines]
    if may_wait:
        due_starts = np.maximum(due_starts, starts)
        due_ends = due_starts + sizes

    def job_fault(i: int, what: str) -> ValueError:
        return fault(f"{place('sizes', order[i], problem.names)} {what}")

    for i in _first(outcome.assignment[order] != machines):
        assigned = outcome.assignment[order[i]]
        raise job_fault(i, f"runs on machine {machines[i]}, but is assigned to {assigned}")
    for i in _first(sizes > max_size[machines]):
        j = machines[i]
        raise job_fault(i, f"is {sizes[i]}, but machine {j} has max_size {max_size[j]}")
    for i in _first((starts != due_starts) | (ends != due_ends)):
        raise job_fault(
            i, f"runs from {starts[i]} to {ends[i]}, not {due_starts[i]} to {due_ends[i]}"
        )

    loads, finishes = initial_loads.copy(), initial_loads / speeds
    loads[used], finishes[used] = totals[lasts], ends[lasts]
    blur = counts * 2.0**-52 * may_wait  # those loads are summed in input order
    for j in _first(
        ~(abs(outcome.loads - loads) <= blur * loads) | (outcome.finish_times != finishes)
    ):
        raise fault(
            f"machine {j} has load {outcome.loads[j]} and finishes at {outcome.finish_times[j]}, "
            f"but its jobs add up to {loads[j]} and {finishes[j]}"
        )


def _setups_due(setups: Setups, order: Integers, machines: Integers) -> Floats:
    """The size to pay before each job, in running order."""
    turns = np.argsort(order)[setups.jobs]
    seats, which = np.unique(
        setups.owners * (machines[-1] + 1) + machines[turns], return_inverse=True
    )
    first = np.full(len(seats), len(order))
    np.minimum.at(first, which, turns)
    return np.bincount(first, setups.sizes[seats // (machines[-1] + 1)], len(order)).astype(float)


def _first(wrong: NDArray[np.bool_]) -> list[int]:
    """The first place that is true, if any is."""
    return [int(wrong.argmax())] if wrong.any() else []


def _running_loads(sizes: Floats, firsts: Integers, counts: Integers, initial: Floats) -> Floats:
    """The load after each job, added up one by one as a machine does."""
    totals, short = sizes.copy(), counts <= _SHORT
    totals[firsts] += initial
    for first, count in zip(firsts[~short].tolist(), counts[~short].tolist(), strict=True):
        totals[first : first + count].cumsum(out=totals[first : first + count])
    for rank in range(1, counts[short].max(initial=0)):
        places = firsts[short & (counts > rank)] + rank
        totals[places] += totals[places - 1]
    return totals


def validate_figures(outcome: Outcome, makespan: float, lower: float, upper: float) -> None:
    """The same for the makespan and the bounds."""
    latest = float(outcome.finish_times.max(initial=0))
    if makespan != latest or not math.isfinite(makespan):
        raise fault(f"its makespan is {makespan}, but its last finish is {latest}")
    if not 0 <= lower <= upper:
        raise fault(
            f"its bounds are inconsistent: the lower bound is {lower} and the upper bound is "
            f"{upper}"
        )


def validate_shapes(problem: Problem, assignment: Integers, loads: Floats) -> None:
    """What must hold before the schedule's times can be worked out at all."""
    jobs, machines = len(problem.sizes), problem.fleet.machines
    if assignment.shape != (jobs,) or loads.shape != (machines,):
        raise fault(f"the shapes of its arrays do not match {jobs} jobs on {machines} machines")
    for job in _first((assignment < 0) | (assignment >= machines)):
        raise fault(
            f"{place('sizes', job, problem.names)} is assigned to machine {assignment[job]}, "
            f"but there are {machines}"
        )
