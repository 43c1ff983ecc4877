"""The matheuristic of Boccia, Masone, Sterle and Murino: pack, assign, and improve.

Where they call a MILP solver, this calls the package's own exact searches.
"""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.errors import InfeasibleError
from lptfast._solver.base.effort import Effort
from lptfast.batteries._bound import authors_bound
from lptfast.batteries._parts import (
    MANY,
    as_jobs,
    balance,
    cut,
    driven,
    greedy,
    pack_well,
    packed_first,
)
from lptfast.batteries._work import Plan, Work

_CELLS = 1 << 18  # of the table of moves that is weighed at once
_CELLS_A_MOVE = 256  # of the effort


def three_step(work: Work, effort: Effort) -> tuple[Plan, float]:
    """A plan, and the authors' lower bound on the makespan."""
    with effort.holding_back(0.5):
        charges, fewest = pack_well(work, effort)
    bound = authors_bound(work, fewest)
    with effort.holding_back(0.5):
        plan = assign(work, charges, bound, effort)
    descend(work, plan, bound, effort)
    if not effort.lasts:  # cut short, it can be far behind a greedy plan
        plans = plan, packed_first(work, cut(work, charges, bound)), greedy(work)
        plan = min((driven(work, each) for each in plans), key=lambda found: found[1])[0]
    return plan, bound


def assign(work: Work, charges: Integers, bound: float, effort: Effort) -> Plan:
    """Step 2: whole charges to vehicles; or if no recharge is needed, single jobs."""
    if charges.max() >= work.vehicles:
        if len(charges) > MANY:  # step 3 would not get to break up the long charges
            rule = partial(balance, effort=effort)
            return driven(work, packed_first(work, cut(work, charges, bound), rule))[0]
        return Plan(
            balance(as_jobs(work, charges), work.vehicles, effort).assignment[charges], charges
        )
    vehicles = charges
    with suppress(TimeoutError, InfeasibleError):  # the second only where sums round
        constraints = {"needs": work.energies, "limits": work.capacity}
        found = balance(work.durations, work.vehicles, effort, **constraints).assignment
        vehicles = found if np.bincount(found, work.energies).max() <= work.capacity else vehicles
    return Plan(vehicles.copy(), vehicles.copy())


class _Move(NamedTuple):
    finish: float  # the later of the two vehicles'
    job: int
    vehicle: int
    charge: int
    other: int | None  # the job that comes back, in a swap


class _Sums(NamedTuple):
    counts: Integers  # this and the next two are by charge
    energies: Floats
    owners: Integers
    busy: Floats  # each vehicle's finish, plus one recharge if it has jobs


def descend(work: Work, plan: Plan, bound: float, effort: Effort) -> None:
    """Step 3, in place: make the best move off the latest vehicle, while one helps."""
    vehicles, charges = plan
    rows = 1 + _CELLS // len(charges)
    while effort.lasts:
        sums = _sums(work, plan)
        latest = int(sums.busy.argmax())
        limit = work.beating(float(sums.busy[latest]))
        if limit - work.recharge < bound:
            return
        jobs, best = np.flatnonzero(vehicles == latest), None
        for first in range(0, len(jobs), rows):
            move = _best_move(work, plan, sums, jobs[first : first + rows])
            if move.finish <= limit and (best is None or move.finish < best.finish):
                best = move
            effort.take(1 + min(rows, len(jobs)) * len(charges) // _CELLS_A_MOVE)
            if not effort.lasts:
                break
        if best is None:
            return
        if best.other is not None:
            vehicles[best.other], charges[best.other] = latest, charges[best.job]
        vehicles[best.job], charges[best.job] = best.vehicle, best.charge


def _sums(work: Work, plan: Plan) -> _Sums:
    size = len(plan.charges) + 1
    counts, owners = np.bincount(plan.charges, minlength=size), np.zeros(size, np.int64)
    owners[plan.charges] = plan.vehicles
    busy = np.bincount(plan.vehicles, work.durations, work.vehicles).astype(float)
    busy += work.recharge * np.bincount(owners[counts > 0], minlength=work.vehicles)
    return _Sums(counts, np.bincount(plan.charges, work.energies, size).astype(float), owners, busy)


def _best_move(work: Work, plan: Plan, sums: _Sums, jobs: Integers) -> _Move:
    """Of these jobs of one vehicle: into another's charge, into a new one, or by a swap."""
    (vehicles, charges), (counts, energies, owners, busy) = plan, sums
    latest, own = vehicles[jobs[0]], charges[jobs][:, None]
    time, energy = work.durations[jobs][:, None], work.energies[jobs][:, None]
    others = np.where(np.arange(len(busy)) == latest, math.inf, busy)
    relieved = busy[latest] - time - work.recharge * (counts[own] == 1)
    used, earliest = np.flatnonzero(counts), int(others.argmin())

    added = np.maximum(relieved, others[owners[used]] + time)
    added[energies[used] + energy > work.capacity] = math.inf
    opened = np.maximum(relieved, others[earliest] + work.recharge + time)
    gain, more = time - work.durations, energy - work.energies
    swapped = np.maximum(busy[latest] - gain, others[vehicles] + gain)
    swapped[np.maximum(energies[own] - more, energies[charges] + more) > work.capacity] = math.inf

    table = np.hstack([added, opened, swapped])
    row, column = divmod(int(table.argmin()), table.shape[1])
    finish, job, other = float(table[row, column]), int(jobs[row]), column - len(used) - 1
    if other >= 0:
        return _Move(finish, job, vehicles[other], charges[other], other)
    if column == len(used):
        return _Move(finish, job, earliest, int(counts.argmin()), None)
    return _Move(finish, job, owners[used[column]], used[column], None)
