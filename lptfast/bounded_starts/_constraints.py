"""What a schedule with bounded starts knows."""

from collections import Counter
from dataclasses import dataclass

from lptfast._model.outcome import Outcome, fault
from lptfast._model.schedule import Schedule
from lptfast._model.terms import Constraints


@dataclass(frozen=True, eq=False)
class GateConstraints(Constraints, family="bounded_starts"):
    """Jobs start in whole slots, at most `max_starts` in each, and end by the deadline."""

    steps = "slots"

    max_starts: int | None = None
    deadline: int | None = None

    def check(self, outcome: Outcome) -> None:
        _, _, starts, ends = outcome.timeline
        if self.max_starts is not None:
            for slot, count in Counter(starts.tolist()).items():
                if count > self.max_starts or slot % 1:
                    raise fault(
                        f"{count} jobs start at {slot}, but a whole slot allows {self.max_starts}"
                    )
        if self.deadline is not None and ends.max(initial=0) > self.deadline:
            raise fault(f"it ends at {ends.max()}, but the deadline is {self.deadline}")

    def landmarks(self) -> list[tuple[str, float]]:
        return [] if self.deadline is None else [("deadline", self.deadline)]


def gate_of(schedule: Schedule) -> GateConstraints:
    """A schedule's gate and deadline. One of another family has neither."""
    constraints = schedule._terms.constraints
    return constraints if isinstance(constraints, GateConstraints) else GateConstraints()
