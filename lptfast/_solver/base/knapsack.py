"""The fractional knapsack, by which several bounds relax a limit on a resource."""

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.bounds import running_totals


class FractionalKnapsack:
    """Fills an amount of weight with jobs and one part of a job, for the most or least value."""

    def __init__(self, values: Floats, weights: Floats, *, most: bool) -> None:
        with np.errstate(over="ignore"):
            rates = np.divide(values, weights, out=np.full(len(values), np.inf), where=weights > 0)
        order = np.argsort(-rates if most else rates, kind="stable")
        order = order if most else order[weights[order] > 0]
        self._weights, self._values = np.append(weights[order], 1), np.append(values[order], 0)
        self._weight_before = running_totals(weights[order])
        self._value_before = running_totals(values[order])
        self.total_weight = float(self._weight_before[-1])

    def value(self, amounts: Floats) -> Floats:
        """For each amount of weight. Beyond the total weight there is no more value."""
        amounts = amounts.clip(0)
        split = np.searchsorted(self._weight_before, amounts, side="right") - 1
        part = np.minimum(amounts - self._weight_before[split], self._weights[split])
        found: Floats = (
            self._value_before[split] + part / self._weights[split] * self._values[split]
        )
        return found
