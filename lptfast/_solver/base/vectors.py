"""Jobs as vectors, of a size and needs, for `pack` and its reference implementation."""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.scaled import rescale
from lptfast._solver.base.capacity import Packing

SAMPLES = 16  # of the waiting jobs, among which a steered machine chooses
RESERVE = 1.5  # the room, in average jobs, at which it turns to first fit
DECIMALS = 9  # to which weights are compared
_MACHINES_A_PART = 2**17


class Vectors(NamedTuple):
    """A job's share of a resource is its amount over the most that a machine has."""

    amounts: Floats  # a row for each job, whose first entry is its size
    most: Floats  # for the size, the capacity and the blur
    capacity: float
    blur: float  # the most by which the order of a sum of sizes can change it
    prices: Floats  # of each resource
    weights: Floats  # each job's shares, at those prices

    def shares(self) -> Floats:
        return self.amounts / self.most

    def demand(self) -> Floats:
        """The shares of all jobs, added up in their order."""
        return np.array([np.cumsum(column)[-1] for column in self.shares().T])

    def priced(self, prices: Floats) -> "Vectors":
        weights = np.zeros(len(self.amounts))
        for column, most, price in zip(self.amounts.T, self.most, prices, strict=True):
            weights += column / most * price
        return self._replace(prices=prices, weights=weights)

    def by_scarcity(self) -> "Vectors":
        """A resource that would fill fewer machines counts for less."""
        demand = self.demand()
        return self.priced(np.square(demand / (demand.max() or 1)))


def vectors_of(packing: Packing) -> Vectors:
    """For at least one job. Its weight is the sum of the shares of its size and its needs."""
    sizes, capacity = packing.problem.sizes, packing.constraints.capacity
    blur = 0.0 if rescale(packing.problem).whole else capacity * ((len(sizes) + 2) * 2.0**-52)
    most = np.append(min(capacity + blur, sys.float_info.max), packing.most)
    prices = np.ones(len(most))
    if packing.max_jobs is not None:
        prices[1] = 0
    amounts = np.column_stack([sizes, packing.amounts])
    return Vectors(amounts, most, capacity, blur, prices, sizes).priced(prices)


def pack_in_parts(vectors: Vectors, rule: Callable[[Vectors], Integers]) -> Integers:
    """Apply a rule to the jobs by falling weight, equal weights in input order.

    A rule may look at every job for each machine. To keep the time linear, the jobs of very many
    machines are dealt in turn to several parts.
    """
    # Rounding errors would split equal weights into runs of like jobs, which pack worse.
    weights = vectors.weights.round(DECIMALS)
    order = np.argsort(-weights, kind="stable")
    parts = int(vectors.demand().max() // _MACHINES_A_PART) + 1
    assignment, used = np.empty(len(order), np.int64), 0
    for part in range(parts):
        jobs = order[part::parts]
        own = vectors._replace(amounts=vectors.amounts.take(jobs, 0), weights=weights[jobs])
        machines = rule(own)
        assignment[jobs] = used + machines
        used += int(machines.max()) + 1
    return assignment
