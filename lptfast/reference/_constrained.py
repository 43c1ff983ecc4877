"""Constrained LPT: the schedule that `solve` starts from, and `rebalance` measures against."""

from lptfast._model.problem import Problem
from lptfast._solver.constrained.constraints import PlacementConstraints


def greedy_with_constraints(
    problem: Problem, constraints: PlacementConstraints
) -> list[int] | None:
    """Each job's machine, or None at a dead end. For whole numbers, whose sums are exact."""
    sizes, m = problem.sizes.tolist(), problem.fleet.machines
    speeds, max_size, loads, max_jobs = (array.tolist() for array in problem.fleet.filled())
    speeds = speeds if len(set(speeds)) > 1 else [1.0] * m
    groups: dict[int, list[int]] = {}
    for job in range(len(sizes)):
        label = -1 if constraints.together is None else int(constraints.together[job])
        groups.setdefault(label if label >= 0 else -1 - job, []).append(job)
    allowed, rows = constraints.machine_sets, constraints.allowed_row
    needs, limits = constraints.needs, constraints.limits
    held: list[list[int]] = [[] for _ in range(m)]

    def suits(jobs: list[int], j: int) -> bool:
        labels = (
            []
            if constraints.apart is None
            else [x for x in constraints.apart[jobs].tolist() if x >= 0]
        )
        return bool(
            len(set(labels)) == len(labels)
            and len(jobs) <= max_jobs[j]
            and all(sizes[job] <= max_size[j] for job in jobs)
            and (allowed is None or rows is None or all(allowed.row(row)[j] for row in rows[jobs] if row >= 0))
            and (needs is None or limits is None or (needs[jobs].sum(axis=0) <= limits[j]).all())
        )

    def size(block: list[int]) -> float:
        return float(sum(sizes[job] for job in block))

    def is_pinned(block: list[int]) -> bool:
        return sum(suits(block, j) for j in range(m)) == 1

    for block in sorted(groups.values(), key=lambda block: (not is_pinned(block), -size(block))):
        offers = [
            (loads[j] / speeds[j] + size(block) / speeds[j], -speeds[j], j)
            for j in range(m)
            if suits(held[j] + block, j)
        ]
        if not offers:
            return None
        j = min(offers)[2]
        held[j] += block
        loads[j] += size(block)
    machine_of = {job: j for j, jobs in enumerate(held) for job in jobs}
    return [machine_of[job] for job in range(len(sizes))]
