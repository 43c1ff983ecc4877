"""A problem in the units in which bounds and searches work: whole numbers, where there are such."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.whole_numbers import scaled_fields, tolerance
from lptfast._model.problem import Problem

Objective: TypeAlias = Literal["makespan", "max_min", "spread"]

# Where sums round, a value this close to its bound (relatively) counts as equal to it.
TOLERANCE = tolerance()


class Scaled(NamedTuple):
    """A time here is the real time multiplied by `scale` and by `pace`."""

    sizes: Floats
    speeds: Floats
    max_size: Floats
    initial_loads: Floats
    max_jobs: Floats
    unit: float  # divides every size if all sums are exact whole numbers; else 0
    scale: float
    pace: float  # the speed, if all machines have one; they then have speed 1 here
    one_speed: bool

    @property
    def whole(self) -> bool:
        """Whether the sizes were whole numbers as given, with exact sums."""
        return bool(self.unit) and self.scale == 1

    def finishes(self, assignment: Integers) -> Floats:
        loads = self.initial_loads + np.bincount(assignment, self.sizes, len(self.speeds))
        return loads / self.speeds

    def real_time(self, time: float) -> float:
        return time / self.scale / self.pace

    def tolerance(self, objective: str) -> float:
        """The relative difference below which two schedules count as equally good."""
        exact = self.unit and (self.one_speed or objective != "spread")
        return 0.0 if exact else TOLERANCE

    def meets(self, objective: str, finishes: Floats, bound: float) -> bool:
        """Whether the bound proves a schedule with these finishes best."""
        value, tolerance = value_of(objective, finishes), self.tolerance(objective)
        if objective == "max_min":
            return bound - value <= tolerance * value
        latest = value if objective == "makespan" else latest_of(finishes)
        return value - bound <= tolerance * latest


def value_of(objective: str, finishes: Floats) -> float:
    """The objective's value for a schedule whose machines finish at these times."""
    if objective == "machines":
        return float(len(finishes))
    if objective == "max_min":
        return earliest_of(finishes)
    latest = latest_of(finishes) if len(finishes) else 0.0
    return latest - earliest_of(finishes) if objective == "spread" else latest


def earliest_of(finishes: Floats) -> float:
    """The least, in a fraction of the time that `min` takes on a short array."""
    return finishes.item(finishes.argmin())


def latest_of(finishes: Floats) -> float:
    """The greatest, likewise."""
    return finishes.item(finishes.argmax())


def relative_gap(objective: str, value: float, bound: float, makespan: float) -> float:
    """How much better than `value` a schedule could be, given a bound."""
    lower, upper = (bound, value) if bound < value else (value, bound)
    if lower == upper:
        return 0.0
    if objective == "spread":  # whose bound is mostly 0
        return (upper - lower) / makespan
    return upper / lower - 1 if lower else np.inf


def rescale(problem: Problem) -> Scaled:
    """Multiply by the least power of ten that makes sizes and initial loads whole, if one does."""
    return tuple.__new__(Scaled, scaled_fields(problem.sizes, problem.fleet))
