"""Lower bounds on the makespan, given a lower bound on the number of charges."""

import math

import numpy as np

from lptfast._model.bounds import quick_bound, running_totals
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import rescale
from lptfast._solver.base.knapsack import FractionalKnapsack
from lptfast.batteries._work import Work

_MARGIN = 1e-9  # for the rounding in a fractional knapsack


def authors_bound(work: Work, charges: int) -> float:
    """The vehicles share all jobs and recharges evenly, and one has the most recharges."""
    m, extra = work.vehicles, max(charges - work.vehicles, 0)
    total = float(running_totals(work.durations)[-1]) + work.recharge * extra
    mean = -(-total // (m * work.unit)) * work.unit if work.unit else total / m
    return max(mean, work.recharge * -(-extra // m))


def plain_bound(work: Work) -> float:
    """That of `lpt`, as if batteries lasted for ever; or that of the vehicle with most jobs."""
    scaled = rescale(Problem(work.durations, None, Fleet(work.vehicles)))
    jobs = -(-len(work.durations) // work.vehicles)
    lightest = running_totals(np.sort(work.energies))
    a_charge = max(int(np.count_nonzero(lightest[1:] * (1 - _MARGIN) <= work.capacity)), 1)
    busiest = float(running_totals(np.sort(work.durations))[jobs])
    busiest += work.recharge * (max(jobs - 1, 0) // a_charge)
    busiest *= 1 if work.unit else 1 - _MARGIN
    return max(scaled.real_time(quick_bound(scaled, "makespan")), busiest)


def crowding_bound(work: Work, charges: int) -> float:
    """The vehicles with the most charges need time for the jobs that fill those.

    Some vehicle has k = ceil(charges / m) or more. If none has more, and r have k, then those r
    have the energy that the others cannot hold, which takes at least the time of the jobs that use
    energy fastest. And each charge has a job.
    """
    m, k = work.vehicles, -(-charges // work.vehicles)
    if k < 2:
        return 0.0
    shortest = running_totals(np.sort(work.durations))
    r = np.arange(charges - m * (k - 1), min(m, len(work.durations) // k) + 1)
    energy = running_totals(work.energies)[-1] * (1 - _MARGIN)
    left_over = energy - (m - r) * (k - 1) * work.capacity
    # In units of the capacity, so that no time per energy overflows.
    quickest = FractionalKnapsack(work.durations, work.energies / work.capacity, most=False)
    times = np.maximum(shortest[r * k], quickest.value(left_over / work.capacity))
    with_k = work.recharge * (k - 1) + (times / r).min(initial=math.inf)
    with_more = work.recharge * k + shortest[k + 1] if k + 1 < len(shortest) else math.inf
    bound = float(min(with_k, with_more)) * (1 - _MARGIN)
    return math.ceil(bound / work.unit) * work.unit if work.unit else bound
