"""The reference implementations of the fixed rules behind `lptfast.unrelated.schedule`."""

import math
from collections.abc import Sequence

from lptfast.reference._lpt import largest_first

Rows = Sequence[Sequence[float]]


def place_greedily(
    times: Rows, initial_loads: Sequence[float], max_jobs: Sequence[int], by_finish: bool
) -> list[int]:
    """Each job's machine, or -1 if all that could take it are full by its turn."""
    assignment, loads, free = [-1] * len(times), list(initial_loads), list(max_jobs)
    for job in largest_first([min(row) for row in times]):
        choices = [
            (time + loads[machine] * by_finish, loads[machine], machine)
            for machine, time in enumerate(times[job])
            if time < math.inf and free[machine]
        ]
        if choices:
            assignment[job] = machine = min(choices)[2]
            loads[machine] += times[job][machine]
            free[machine] -= 1
    return assignment


def most_placed(times: Rows, max_jobs: Sequence[int]) -> int:
    """The size of a maximum matching of jobs to places, by one augmenting path a job."""
    groups: list[list[int]] = [[] for _ in max_jobs]

    def seat(job: int, seen: set[int]) -> bool:
        for machine, group in enumerate(groups):
            if times[job][machine] == math.inf or machine in seen:
                continue
            seen.add(machine)
            if len(group) < max_jobs[machine]:
                group.append(job)
                return True
            for place, other in enumerate(group):
                if seat(other, seen):
                    group[place] = job
                    return True
        return False

    return sum(seat(job, set()) for job in range(len(times)))
