"""What a rebalanced schedule knows: where its jobs were before."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.outcome import Outcome, fault
from lptfast._model.scaled import TOLERANCE
from lptfast._solver.constrained.constraints import PlacementConstraints


@dataclass(frozen=True, eq=False)
class MoveConstraints(PlacementConstraints, family="rebalance"):
    """Either the makespan or the spread is within a target, or the moves are within a number."""

    previous: Integers | None = None  # -1 for a job that has no machine in this fleet
    # A job's name, its machine before (None for a new job), and its machine now.
    moves: tuple[tuple[Hashable, Any, Any], ...] = ()
    target: float | None = None
    max_moves: int | None = None
    target_spread: float | None = None

    _LATER_FIELDS = (*PlacementConstraints._LATER_FIELDS, "target_spread")

    def check(self, outcome: Outcome) -> None:
        super().check(outcome)
        assert self.previous is not None
        moved = np.count_nonzero((self.previous >= 0) & (self.previous != outcome.assignment))
        if self.max_moves is not None and moved > self.max_moves:
            raise fault(f"{moved} jobs have moved, but max_moves is {self.max_moves}")
        if self.target is not None and outcome.finish_times.max() > self.target * (1 + TOLERANCE):
            raise fault(
                f"its makespan is {outcome.finish_times.max()}, but must be at most {self.target}"
            )
        if (most := self.target_spread) is not None:
            latest, spread = outcome.finish_times.max(), np.ptp(outcome.finish_times)
            if spread > most + TOLERANCE * max(latest, most):
                raise fault(f"its spread is {spread}, but must be at most {most}")

    def json_keys(self) -> dict[str, Any]:
        listed = [{"name": name, "from": old, "to": new} for name, old, new in self.moves]
        return super().json_keys() | {"moves": listed}

    def landmarks(self) -> list[tuple[str, float]]:
        return [] if self.target in (None, np.inf) else [("target", self.target)]

    def table(self) -> list[list[str]]:
        rows = [
            [str(name), "(new)" if old is None else str(old), str(new)]
            for name, old, new in self.moves
        ]
        return [["move", "from", "to"], *rows] if rows else []
