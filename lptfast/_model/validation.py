"""Checking a schedule against its problem, in plain code that shares nothing with the kernels."""

import math
from itertools import pairwise

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.problem import Problem


def validate_outcome(outcome: Outcome, may_wait: bool) -> None:
    """Raise ValueError for the first fault."""
    problem, timeline = outcome.problem, outcome.timeline
    sizes = problem.sizes.tolist()
    speeds, max_size, initial_loads, max_jobs = (a.tolist() for a in problem.fleet.filled())
    assignment, order = outcome.assignment.tolist(), timeline.order.tolist()
    loads, finishes = outcome.loads.tolist(), outcome.finish_times.tolist()
    starts, ends = timeline.start_times.tolist(), timeline.end_times.tolist()
    groups = [order[first:stop] for first, stop in pairwise(timeline.offsets.tolist())]

    if sorted(job for group in groups for job in group) != list(range(len(sizes))):
        raise fault("its groups do not hold each job once")
    for machine, group in enumerate(groups):
        if len(group) > max_jobs[machine]:
            raise fault(
                f"machine {machine} has {len(group)} jobs, but max_jobs is {max_jobs[machine]:.0f}"
            )
        load, speed = initial_loads[machine], speeds[machine]
        end = load / speed
        for job in group:
            load += sizes[job]
            start = max(end, starts[job]) if may_wait else end
            end = start + sizes[job] if may_wait else load / speed
            if assignment[job] != machine:
                wrong = f"runs on machine {machine}, but is assigned to {assignment[job]}"
            elif sizes[job] > max_size[machine]:
                wrong = f"is {sizes[job]}, but machine {machine} has max_size {max_size[machine]}"
            elif (starts[job], ends[job]) != (start, end):
                wrong = f"runs from {starts[job]} to {ends[job]}, not {start} to {end}"
            else:
                continue
            raise fault(f"{place('sizes', job, problem.names)} {wrong}")
        blur = len(group) * 2.0**-52 if may_wait else 0  # those loads are summed in input order
        if abs(loads[machine] - load) > blur * load or finishes[machine] != end:
            raise fault(
                f"machine {machine} has load {loads[machine]} and finishes at "
                f"{finishes[machine]}, but its jobs make that {load} and {end}"
            )


def validate_figures(outcome: Outcome, makespan: float, lower: float, upper: float) -> None:
    """The same for the makespan and the bounds."""
    latest = float(outcome.finish_times.max(initial=0))
    if makespan != latest or not math.isfinite(makespan):
        raise fault(f"its makespan is {makespan}, but its last finish is {latest}")
    if not 0 <= lower <= upper:
        raise fault(f"its lower bound is {lower}, its upper {upper}")


def validate_shapes(problem: Problem, assignment: Integers, loads: Floats) -> None:
    """What must hold before the schedule's times can be worked out at all."""
    jobs, machines = len(problem.sizes), problem.fleet.machines
    if assignment.shape != (jobs,) or loads.shape != (machines,):
        raise fault(f"its arrays do not fit {jobs} jobs on {machines} machines")
    for job in ((assignment < 0) | (assignment >= machines)).nonzero()[0][:1].tolist():
        raise fault(
            f"{place('sizes', job, problem.names)} is assigned to machine {assignment[job]}, "
            f"but there are {machines}"
        )
