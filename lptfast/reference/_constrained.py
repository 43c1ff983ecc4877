"""Constrained LPT, which `solve` starts from and `rebalance` measures against; and its swaps."""

from functools import partial
from itertools import islice, product

from lptfast._model.problem import Problem
from lptfast._solver.constrained.constraints import PlacementConstraints


def greedy_with_constraints(
    problem: Problem, constraints: PlacementConstraints
) -> list[int] | None:
    """Each job's machine, or None at a dead end. For whole numbers, whose sums are exact."""
    groups: dict[int, list[int]] = {}
    for job in range(len(problem.sizes)):
        label = -1 if constraints.together is None else int(constraints.together[job])
        groups.setdefault(label if label >= 0 else -1 - job, []).append(job)
    blocks = sorted(groups.values(), key=lambda block: -problem.sizes[block].sum())
    plain = _place_in_order(problem, constraints, blocks)
    zones = [] if constraints.zones is None else [z for z in constraints.zones.tolist() if z >= 0]
    if constraints.apart is None or len(set(zones)) == len(zones):
        return None if plain is None else plain[1]
    # With zones, there is a second try, in which the blocks of a label follow its largest.
    by_label: dict[int, list[list[int]]] = {}
    for block in blocks:
        labels = [label for label in constraints.apart[block].tolist() if label >= 0]
        by_label.setdefault(labels[0] if labels else -1 - block[0], []).append(block)
    blocks = [block for same in by_label.values() for block in same]
    sizes = [problem.sizes[block].sum() for block in blocks]
    if plain and sizes == sorted(sizes, reverse=True):
        return plain[1]
    found = [each for each in (plain, _place_in_order(problem, constraints, blocks)) if each]
    return min(found, key=lambda each: each[0])[1] if found else None


def _place_in_order(
    problem: Problem, constraints: PlacementConstraints, blocks: list[list[int]]
) -> tuple[float, list[int]] | None:
    """The makespan and each job's machine. Blocks that fit only one machine go first."""
    sizes, m = problem.sizes.tolist(), problem.fleet.machines
    speeds, _, loads, _ = (array.tolist() for array in problem.fleet.filled())
    speeds = speeds if len(set(speeds)) > 1 else [1.0] * m
    held: list[list[int]] = [[] for _ in range(m)]
    suits = partial(_suits, problem, constraints)

    def size(block: list[int]) -> float:
        return float(sum(sizes[job] for job in block))

    def is_pinned(block: list[int]) -> bool:
        return len(list(islice((j for j in range(m) if suits(block, j)), 2))) == 1

    for block in sorted(blocks, key=lambda block: not is_pinned(block)):
        offers = sorted(
            (loads[j] / speeds[j] + size(block) / speeds[j], -speeds[j], j) for j in range(m)
        )
        fitting = (j for _, _, j in offers if suits(held[j] + block, j))
        j = next((j for j in fitting if _zone_is_apart(constraints, held, block, j)), -1)
        if j < 0:
            return None
        held[j] += block
        loads[j] += size(block)
    machine_of = {job: j for j, jobs in enumerate(held) for job in jobs}
    makespan = max(load / speed for load, speed in zip(loads, speeds, strict=True))
    return makespan, [machine_of[job] for job in range(len(sizes))]


def best_swaps(
    problem: Problem, constraints: PlacementConstraints, old: list[int], max_moves: int
) -> list[int]:
    """The best swap or move off the latest machine, while there is one. Without `together`."""
    sizes, m = problem.sizes.tolist(), problem.fleet.machines
    speeds, _, loads, _ = (array.tolist() for array in problem.fleet.filled())

    def held(assignment: list[int], j: int) -> list[int]:
        return [job for job, machine in enumerate(assignment) if machine == j]

    def finish(assignment: list[int], j: int) -> float:
        return float((loads[j] + sum(sizes[job] for job in held(assignment, j))) / speeds[j])

    now = old
    while True:
        j = max(range(m), key=partial(finish, now))
        best, earliest = now, finish(now, j)
        for job, k in product(held(now, j), range(m)):
            for other in [job, *held(now, k)]:  # with itself, a job just moves
                tried = now.copy()
                tried[other], tried[job] = j, k
                if (
                    (later := max(finish(tried, j), finish(tried, k))) < earliest
                    and sum(a != b for a, b in zip(tried, old, strict=True)) <= max_moves
                    and all(_suits(problem, constraints, held(tried, i), i) for i in (j, k))
                    and _all_are_apart(constraints, [held(tried, i) for i in range(m)])
                ):
                    best, earliest = tried, later
        if best is now:
            return now
        now = best


def _zone_is_apart(
    constraints: PlacementConstraints, held: list[list[int]], block: list[int], j: int
) -> bool:
    """Whether no label of `apart` is twice in the zone of a machine, once that has the block."""
    zones, apart = constraints.zones, constraints.apart
    if zones is None or apart is None or zones[j] < 0:
        return True
    jobs = [job for k, jobs in enumerate(held) if zones[k] == zones[j] for job in jobs] + block
    labels = [label for label in apart[jobs].tolist() if label >= 0]
    return len(set(labels)) == len(labels)


def _all_are_apart(constraints: PlacementConstraints, held: list[list[int]]) -> bool:
    return all(_zone_is_apart(constraints, held, [], j) for j in range(len(held)))


def _suits(problem: Problem, constraints: PlacementConstraints, jobs: list[int], j: int) -> bool:
    """Whether a machine may hold just these jobs."""
    _, _, max_size, _, max_jobs = problem.fleet
    allowed, rows = constraints.machine_sets, constraints.allowed_row
    apart, needs, limits = constraints.apart, constraints.needs, constraints.limits
    labels = [] if apart is None else [label for label in apart[jobs].tolist() if label >= 0]
    return bool(
        len(set(labels)) == len(labels)
        and (max_jobs is None or len(jobs) <= max_jobs[j])
        and (max_size is None or (problem.sizes[jobs] <= max_size[j]).all())
        and (
            allowed is None or rows is None or all(allowed.row(i)[j] for i in rows[jobs] if i >= 0)
        )
        and (needs is None or limits is None or (needs[jobs].sum(axis=0) <= limits[j]).all())
    )
