"""What a schedule on unrelated machines knows."""

from dataclasses import dataclass

import numpy as np

from lptfast._model.numbers import place
from lptfast._model.outcome import Outcome, fault
from lptfast._model.terms import Constraints
from lptfast.unrelated._input import Matrix


@dataclass(frozen=True, eq=False)
class TimeConstraints(Constraints, family="unrelated"):
    """A job's size is its time on its machine. All else sees identical machines."""

    times: Matrix

    def check(self, outcome: Outcome) -> None:
        (sizes, names, fleet), assignment = outcome.problem, outcome.assignment
        if self.times.shape != (len(sizes), fleet.machines):
            raise fault(f"its table of times has shape {self.times.shape}")
        due = self.times[np.arange(len(sizes)), assignment]
        for job in np.flatnonzero(due != sizes)[:1].tolist():
            machine = outcome.machine_names[assignment[job]]
            raise fault(
                f"{place('times', job, names)} runs for {sizes[job]} on machine {machine!r}, "
                + ("which cannot take it" if due[job] == np.inf else f"where it takes {due[job]}")
            )
