"""Checking a schedule against its problem, in plain code that shares nothing with the kernels."""

import math
from collections import Counter
from typing import TYPE_CHECKING

from lptfast._numbers import place
from lptfast._problem import Problem, Terms

if TYPE_CHECKING:
    from lptfast._schedule import Schedule


def validate_schedule(
    schedule: "Schedule", problem: Problem, terms: Terms, groups: list[list[int]]
) -> None:
    """Raise ValueError for the first fault. `groups` holds job indices in running order."""
    sizes = problem.sizes.tolist()
    speeds, max_size, initial_loads, max_jobs = (a.tolist() for a in problem.fleet.filled())
    assignment = schedule.assignment.tolist()
    loads, finishes = schedule.loads.tolist(), schedule.finish_times.tolist()
    starts, ends = schedule.start_times.tolist(), schedule.end_times.tolist()
    may_wait = terms.starts is not None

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
        if terms.capacity is not None and load > terms.capacity:
            raise fault(f"machine {machine} has load {load}, but the capacity is {terms.capacity}")
    if schedule.makespan != max(finishes, default=0) or not math.isfinite(schedule.makespan):
        raise fault(f"its makespan is {schedule.makespan}, but its last finish is {max(finishes)}")
    _validate_times(problem, terms, starts, ends)
    if not 0 <= schedule.lower_bound <= schedule.upper_bound:
        raise fault(f"its lower bound is {schedule.lower_bound}, its upper {schedule.upper_bound}")


def _validate_times(problem: Problem, terms: Terms, starts: list[float], ends: list[float]) -> None:
    if terms.max_starts is not None:
        for slot, count in Counter(starts).items():
            if count > terms.max_starts or slot % 1:
                raise fault(
                    f"{count} jobs start at {slot}, but a whole slot allows {terms.max_starts}"
                )
    if terms.deadline is not None and max(ends, default=0) > terms.deadline:
        raise fault(f"it ends at {max(ends)}, but the deadline is {terms.deadline}")
    for before, after in [] if terms.edges is None else terms.edges.tolist():
        if starts[after] < ends[before]:
            first, second = (place("durations", job, problem.names) for job in (before, after))
            raise fault(f"{second} starts at {starts[after]}, but {first} ends at {ends[before]}")


def validate_shapes(schedule: "Schedule", problem: Problem) -> None:
    """What must hold before the schedule's times can be worked out at all."""
    jobs, machines = len(problem.sizes), problem.fleet.machines
    if schedule.assignment.shape != (jobs,) or schedule.loads.shape != (machines,):
        raise fault(f"its arrays do not fit {jobs} jobs on {machines} machines")
    strays = ((schedule.assignment < 0) | (schedule.assignment >= machines)).nonzero()[0]
    if len(strays):
        job = int(strays[0])
        raise fault(
            f"{place('sizes', job, problem.names)} is assigned to machine "
            f"{schedule.assignment[job]}, but there are {machines}"
        )


def fault(what: str) -> ValueError:
    """The error that `Schedule.validate` raises."""
    return ValueError(f"the schedule is invalid: {what}")
