"""The two problems within this one: packing energies into charges, and balancing times."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._lpt import lpt
from lptfast._model.problem import Fleet, Problem
from lptfast._model.schedule import Schedule
from lptfast._solver.base.capacity import fewest_machines
from lptfast._solver.base.effort import Effort
from lptfast._solver.packing.best_fit import best_fit
from lptfast._solver.packing.search import fewest_bins
from lptfast._solver.solve import solve
from lptfast.batteries._greedy import recharge_when_empty
from lptfast.batteries._search import drive
from lptfast.batteries._work import Plan, Work

MANY = 1000  # with more jobs, moving them one by one is slow to even out a start
_MOST_TO_PACK = 2000  # vehicles, one by one


def pack_quickly(work: Work) -> tuple[Integers, int]:
    """Each job's charge by best fit, and a lower bound on the number of charges."""
    charges = np.zeros(len(work.energies), np.int64)
    if len(best_fit(work.energies, work.capacity, charges)) == 1:
        return charges, 1
    return charges, int(fewest_machines(Problem(work.energies, None, Fleet(1)), work.capacity))


def pack_well(work: Work, effort: Effort) -> tuple[Integers, int]:
    """The same, searching until a proof or until the effort is spent."""
    if work.energies.sum() <= work.capacity:
        return np.zeros(len(work.energies), np.int64), 1
    return fewest_bins(work.energies, work.capacity, effort)


def balance(sizes: Floats, machines: int, effort: Effort, **constraints: Any) -> Schedule:
    """`solve`, with all of the effort that is left."""
    return solve(sizes, machines, **effort.hand_over(), **constraints)


def as_jobs(work: Work, charges: Integers) -> Floats:
    """Each charge's time, with one recharge."""
    times: Floats = np.bincount(charges, work.durations).astype(float)
    return times + work.recharge


def packed_first(
    work: Work, charges: Integers, rule: Callable[[Floats, int], Schedule] = lpt
) -> Plan:
    """Whole charges go to the vehicles by a rule. Jobs that use no energy then fill up by LPT.

    That separates them from their charges, until the plan is `driven`.
    """
    free = work.energies == 0
    placed = rule(as_jobs(work._replace(durations=work.durations * ~free), charges), work.vehicles)
    vehicles = placed.assignment[charges]
    if free.any():
        loads = np.maximum(placed.loads - work.recharge, 0)
        vehicles[free] = lpt(work.durations[free], initial_loads=loads).assignment
    return Plan(vehicles, charges)


def cut(work: Work, charges: Integers, longest: float) -> Integers:
    """The packing, with each charge that takes longer cut into parts of about half this time."""
    times = np.bincount(charges, work.durations * (work.energies > 0))
    jobs = np.flatnonzero((times[charges] > longest) & (work.energies > 0))
    if not len(jobs) or not longest:
        return charges
    jobs = jobs[np.argsort(charges[jobs], kind="stable")]
    parts = 2 * np.cumsum(work.durations[jobs]) // longest
    opens = (np.diff(parts) > 0) | (np.diff(charges[jobs]) > 0)
    charges = charges.copy()
    charges[jobs] = len(times) + np.cumsum(np.append(0, opens))
    return np.unique(charges, return_inverse=True)[1].astype(np.int64)


def balanced_first(work: Work) -> Plan:
    """Jobs go to the vehicles by LPT, each with its share of a recharge."""
    return on_vehicles(work, lpt(with_shares(work), work.vehicles).assignment.copy())


def greedy(work: Work) -> Plan:
    """Longest first, each job on the vehicle that is free first, which recharges if it must.

    The charges are numbered for each vehicle, until the plan is `driven`.
    """
    plan = Plan(*np.empty((2, len(work.durations)), np.int64))
    recharge_when_empty(work, *plan)
    return plan


def with_shares(work: Work) -> Floats:
    """Each job's duration, plus the part of a recharge that its energy takes."""
    return work.durations + work.recharge * (work.energies / (work.capacity or 1))


def on_vehicles(work: Work, vehicles: Integers) -> Plan:
    """Each vehicle's jobs in charges: by best fit, or in a huge fleet as they come.

    The charges are numbered for each vehicle, until the plan is `driven`.
    """
    charges = np.zeros(len(vehicles), np.int64)
    needy = np.flatnonzero(np.bincount(vehicles, work.energies) > work.capacity)
    if 0 < len(needy) <= _MOST_TO_PACK:
        order = np.argsort(vehicles, kind="stable")
        ends = np.searchsorted(vehicles[order], [needy, needy + 1])
        for first, stop in ends.T.tolist():
            own = np.empty(stop - first, np.int64)
            best_fit(work.energies[order[first:stop]], work.capacity, own)
            charges[order[first:stop]] = own
    return Plan(vehicles, charges)


def driven(work: Work, plan: Plan) -> tuple[Plan, float]:
    """The plan with each recharge put off while the battery lasts, and its makespan."""
    starts, charges = np.empty(len(plan.charges)), np.empty_like(plan.charges)
    order, vehicles = plan.order(), plan.vehicles.copy()
    makespan = drive(work, work.durations, work.recharge, order, vehicles, starts, charges)
    return Plan(vehicles, charges), makespan
