"""Counting arguments that prove the constraints infeasible. Each raises `InfeasibleError`."""

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import Integers
from lptfast._lpt import run_lpt
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import show
from lptfast._model.problem import Fleet, Problem
from lptfast._solver.base.capacity import fewest_machines
from lptfast._solver.base.effort import Effort
from lptfast._solver.constrained.blocks import Blocks
from lptfast._solver.constrained.bounds import kept_out
from lptfast._solver.constrained.constraints import PlacementConstraints
from lptfast._solver.constrained.greedy import takers

_MOST_NAMED = 8
_MOST_PAIRS_TO_MATCH = 10**7  # of a block and a machine, over all labels


def name_jobs(problem: Problem, jobs: Integers) -> str:
    """Such as "jobs 'a', 'b' and 'c'"."""
    names = problem.job_names()
    words = [show(names[job]) for job in jobs[:_MOST_NAMED].tolist()]
    words += [f"{len(jobs) - _MOST_NAMED:,} more"] * (len(jobs) > _MOST_NAMED)
    return f"job{'s' * (len(jobs) > 1)} {join_with_and(words)}"


def join_with_and(words: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _jobs_of(blocks: Blocks, some: Integers) -> Integers:
    return np.flatnonzero(np.isin(blocks.block_of, some))


def _limit_name(blocks: Blocks, column: int) -> str:
    resource = blocks.resources[column - 1]
    return "max_jobs" if resource < 0 else f"the limits of resource {resource}"


def refuse_contradictions(
    problem: Problem,
    constraints: PlacementConstraints,
    blocks: Blocks,
    unplaceable: NDArray[np.bool_],
) -> None:
    """Two jobs both together and apart, or an `unplaceable` block: it fits no machine."""
    if constraints.together is not None and constraints.apart is not None:
        order = np.lexsort((constraints.apart, blocks.block_of))
        both = (np.diff(blocks.block_of[order]) == 0) & (np.diff(constraints.apart[order]) == 0)
        for i in np.flatnonzero(both & (constraints.apart[order[1:]] >= 0))[:1]:
            raise InfeasibleError(
                f"{name_jobs(problem, order[i : i + 2])} must be both together and apart"
            )
    for block in np.flatnonzero(unplaceable)[:1]:
        run_lpt(problem)  # which raises its own errors for max_size and max_jobs
        suits = {
            "allowed": blocks.allowed_machines(block),
            "max_size": blocks.reach >= blocks.largest[block],
        }
        for column in range(1, blocks.needs.shape[1]):
            fitting = blocks.limits[:, column] >= blocks.needs[block, column]
            suits[_limit_name(blocks, column)] = fitting
        reasons = [constraint for constraint, machines in suits.items() if not machines.any()][:1]
        reasons = reasons or [
            constraint for constraint, machines in suits.items() if not machines.all()
        ]
        jobs = _jobs_of(blocks, block)
        raise InfeasibleError(
            f"no machine can take {name_jobs(problem, jobs)}{' together' * (len(jobs) > 1)}, "
            f"because of {join_with_and(reasons)}"
        )


def refuse_shortage(problem: Problem, blocks: Blocks) -> None:
    """More of a resource than there is, or than could be packed with the greatest limit for all."""
    run_lpt(problem)
    m = len(blocks.limits)
    for column in range(1, blocks.needs.shape[1]):
        choices = np.bincount(takers(blocks, np.arange(m)), blocks.needs[:, column], m)
        for order in (np.argsort(choices, kind="stable"), np.argsort(-blocks.limits[:, column])):
            refuse_overload(problem, blocks, column, order)
        _refuse_small_zones(blocks, column)
        needs = Problem(blocks.needs[:, column].copy(), None, Fleet(1))
        if (fewest := fewest_machines(needs, blocks.limits[:, column].max())) > m:
            raise InfeasibleError(
                f"to satisfy {_limit_name(blocks, column)}, the jobs need at least {fewest:,.0f} "
                f"machines, but there are {m:,}"
            )


def refuse_overload(problem: Problem, blocks: Blocks, column: int, order: Integers) -> None:
    """The blocks that fit only the last machines in this order need more than those have."""
    m, first = len(order), takers(blocks, order)
    needed = np.cumsum(np.bincount(first, blocks.needs[:, column], m)[::-1])
    with np.errstate(over="ignore"):
        there = np.cumsum(blocks.limits[order[::-1], column]) * (1 + (len(first) + m) * 2.0**-52)
    for last in np.flatnonzero(needed > there)[-1:]:
        jobs = _jobs_of(blocks, np.flatnonzero(first >= m - 1 - last))
        whom = "the jobs" if len(jobs) == len(problem.sizes) else name_jobs(problem, jobs)
        machines = (
            "the machines" if last == m - 1 else f"the {_machines(last + 1)} that they can use"
        )
        by = f"{100 * (needed[last] / there[last] - 1):.3g}% " if there[last] else ""
        need = "needs" if len(jobs) == 1 < len(problem.sizes) else "need"
        limit = _limit_name(blocks, column)
        raise InfeasibleError(
            f"{whom} {need} {by}more than is available under {limit} on {machines}"
        )


def _refuse_small_zones(blocks: Blocks, column: int) -> None:
    """What `apart` keeps out of the zones with the most of a resource is too much for the rest."""
    if blocks.zones is None:
        return
    needs, number = blocks.needs[:, column], blocks.zones.number
    limits = blocks.zones.totals(blocks.limits[:, column].clip(0, 1e290))
    there = np.cumsum(np.sort(limits)) * (1 + (len(needs) + len(blocks.limits)) * 2.0**-52)
    needed = kept_out(blocks, needs)[number - 1 :: -1]
    for last in np.flatnonzero(needed > there)[:1]:
        by = f"{100 * (needed[last] / there[last] - 1):.3g}% " if there[last] else ""
        zones = "the zone that has" if last == 0 else f"the {last + 1:,} zones that have"
        raise InfeasibleError(
            f"to stay apart, the jobs need {by}more than is available under "
            f"{_limit_name(blocks, column)} in {zones} the least"
        )


def _machines(count: int, kind: str = "machine") -> str:
    return f"one {kind}" if count == 1 else f"{count:,} {kind}s"


def refuse_unmatchable_labels(problem: Problem, blocks: Blocks, effort: Effort) -> None:
    """Some blocks of one label of `apart` that fit fewer machines or zones than they are (Hall)."""
    m, sizes = len(blocks.limits), np.diff(blocks.members.starts)
    zones, kind = blocks.zones, "machine" if blocks.zones is None else "zone"
    order = np.arange(m)
    order_matters = takers(blocks, order).any() or takers(blocks, order[::-1]).any()
    limited = order_matters or len(blocks.sets.items)
    labels = np.argsort(-sizes, kind="stable")[: None if limited else 1]
    affordable = 1 + np.searchsorted(np.cumsum(sizes[labels]) * m, _MOST_PAIRS_TO_MATCH)
    for label in labels[:affordable].tolist():
        members = blocks.members.of(label)
        crowd, seats = members, blocks.zone_count
        if 0 < len(members) <= seats and len(members) * m <= _MOST_PAIRS_TO_MATCH:
            fits = np.array([blocks.allowed_machines(b) for b in members.tolist()]).reshape(-1, m)
            fits &= blocks.largest[members, None] <= blocks.reach
            fits &= (blocks.needs[members, None] <= blocks.limits).all(axis=2)
            if zones is not None:
                starts, machines = zones.machines
                fits = np.logical_or.reduceat(fits[:, machines], starts[:-1], axis=1)
            crowd = members[_unmatchable(fits)]
            seats = max(len(crowd) - 1, 0)
        if len(crowd) > seats:
            raise InfeasibleError(
                f"apart needs {len(crowd):,} {kind}s for "
                f"{name_jobs(problem, _jobs_of(blocks, crowd))}, but they can use only "
                f"{_machines(seats, kind)}"
            )
        if not effort.has_time:
            return


def _unmatchable(fits: NDArray[np.bool_]) -> list[int]:
    """Rows that have one column fewer between them than they are; none if each can have its own."""
    rows = np.flatnonzero(fits.sum(axis=1) < len(fits)).tolist()  # the others always can
    holder = np.full(fits.shape[1], -1)
    held: dict[int, int] = {}
    for root in rows:
        came_from, reached, free = np.full(len(holder), -1), [root], -1
        for row in reached:
            new = np.flatnonzero(fits[row] & (came_from < 0))
            came_from[new] = row
            if (holder[new] < 0).any():
                free = int(new[holder[new].argmin()])
                break
            reached += holder[new].tolist()
        if free < 0:
            return sorted(reached)
        while free >= 0:
            row = int(came_from[free])
            holder[free] = row
            held[row], free = free, held.get(row, -1)
    return []
