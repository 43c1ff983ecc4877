"""Lower bounds that need no search."""

import math

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._model.bounds import running_totals
from lptfast.unrelated._scan import least_costs
from lptfast.unrelated._work import Prices, Work


def plain_bound(shortest: Floats, initial_loads: Floats) -> float:
    """The longest job, the greatest initial load, and the mean load, all at the least times."""
    longest = float(max(shortest.max(), initial_loads.max()))
    power = max(math.frexp(longest)[1], 0)  # so that the total cannot overflow
    total = running_totals(np.ldexp(np.append(shortest, initial_loads), -power))[-1]
    return max(longest, math.ldexp(total / len(initial_loads) * (1 - ROUNDING), power))


def forced_bound(work: Work, machine: int) -> float:
    """A machine gets as many jobs as the others have no places for: at best, its shortest."""
    count = len(work.times) - int(work.places.sum() - work.places[machine])
    if count <= 0:
        return 0.0
    shortest = np.partition(work.times[:, machine], count - 1)[:count]
    return float(work.initial_loads[machine] + work.ticks(shortest).sum())


def priced(work: Work, target: float, rates: Floats, fees: Floats) -> Prices:
    """For schedules that end by `target`."""
    prices = Prices(rates.copy(), fees.copy(), np.empty(len(work.times)))
    least_costs(work, target, *prices)
    return prices


def price_bound(work: Work, prices: Prices) -> float:
    """No schedule among those that were priced ends sooner. This is the LP's dual objective.

    All jobs cost at least their least, and a machine is paid at most for its time and its places.
    """
    if prices.least.max() == math.inf:
        return math.inf
    costs = running_totals(prices.least)[-1] + math.fsum(prices.rates * work.initial_loads)
    fees = math.fsum(prices.fees * work.places)
    return float(costs - fees - ROUNDING * (costs + fees)) / math.fsum(prices.rates)


def price_slack(work: Work, prices: Prices, target: float) -> float:
    """No schedule that ends by `target` has a greater total of reduced costs."""
    rate, fees = math.fsum(prices.rates), math.fsum(prices.fees * work.places)
    return rate * (target - price_bound(work, prices)) + ROUNDING * (rate * target + fees)
