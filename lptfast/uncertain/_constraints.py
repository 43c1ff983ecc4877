"""What a schedule of bags knows."""

import math
from dataclasses import dataclass
from typing import Any

from lptfast._kernel.arrays import Integers
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast.uncertain._certificate import certified_factor

_BLUR = 1e-9  # relative, for the rounding of loads


@dataclass(frozen=True, eq=False)
class BagConstraints(Constraints, family="uncertain"):
    """The machines are bags. Both factors compare with the optimum that needs no bags."""

    guarantee: float  # at any speeds
    consistency: float | None = None  # at the predicted speeds, if there were any
    homes: Integers | None = None  # each bag's machine in the schedule that achieves that

    def check(self, outcome: Outcome) -> None:
        proven = certified_factor(outcome.problem.sizes, outcome.assignment, outcome.loads)
        if not proven <= self.guarantee * (1 + _BLUR):
            raise fault(f"its guarantee is {self.guarantee}, but its bags prove only {proven}")
        homes, bags = self.homes, len(outcome.loads)
        if homes is not None and (len(homes) != bags or homes.min() < 0 or homes.max() >= bags):
            raise fault(f"its {bags} bags do not each have a predicted machine")

    def facts(self) -> list[tuple[str, str]]:
        facts = [("guarantee", f"{_rounded_up(self.guarantee)} times the optimum, at any speeds")]
        if self.consistency is not None:
            facts.append(("consistency", f"{_rounded_up(self.consistency)}, at those predicted"))
        return facts

    def json_keys(self) -> dict[str, Any]:
        factors = {"guarantee": self.guarantee, "consistency": self.consistency}
        return {key: factor for key, factor in factors.items() if factor is not None}


def _rounded_up(factor: float) -> str:
    return f"{math.ceil(factor * (1 - _BLUR) * 1000) / 1000:.10g}"
