"""A problem in the units in which bounds and searches work: whole numbers, where there are such."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.problem import Problem

Objective: TypeAlias = Literal["makespan", "max_min", "spread"]

MOST_DECIMALS = 9
# Where sums round, a value this close to its bound (relatively) counts as equal to it.
TOLERANCE = 1e-12
ROUNDING = 2.0**-48  # more than the relative error of any formula for a bound
_EXACT_TOTAL = 2.0**53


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
        return value - bound <= tolerance * float(finishes.max())


def value_of(objective: str, finishes: Floats) -> float:
    """The objective's value for a schedule whose machines finish at these times."""
    if objective == "machines":
        return float(len(finishes))
    if objective == "max_min":
        return float(finishes.min())
    latest = finishes.item(finishes.argmax()) if len(finishes) else 0.0
    return latest - float(finishes.min()) if objective == "spread" else latest


def relative_gap(objective: str, value: float, bound: float, makespan: float) -> float:
    """How much better than `value` a schedule could be, given a bound."""
    lower, upper = sorted((value, bound))
    if lower == upper:
        return 0.0
    if objective == "spread":  # whose bound is mostly 0
        return (upper - lower) / makespan
    return upper / lower - 1 if lower else np.inf


def rescale(problem: Problem) -> Scaled:
    """Multiply by the least power of ten that makes sizes and initial loads whole, if one does."""
    sizes = problem.sizes
    speeds, max_size, initial_loads, max_jobs = problem.fleet.filled()
    one_speed = bool(speeds.min() == speeds.max())
    pace = float(speeds[0]) if one_speed else 1.0
    unit, scale = 0.0, _decimal_scale(sizes, initial_loads)
    if scale:
        sizes, initial_loads = np.rint(sizes * scale), np.rint(initial_loads * scale)
        unit = float(_common_divisor(sizes))
        # The same jobs must fit each machine as before.
        limit = np.minimum(max_size, _EXACT_TOTAL / scale)
        max_size = np.floor(limit * scale)
        max_size += (max_size + 1) / scale <= limit
        max_size -= max_size / scale > limit
    return Scaled(
        sizes, speeds / pace, max_size, initial_loads, max_jobs, unit, scale or 1.0, pace, one_speed
    )


def _decimal_scale(sizes: Floats, initial_loads: Floats) -> float | None:
    total = float(sizes.sum()) + float(initial_loads.sum())
    for decimals in range(MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if total * scale >= _EXACT_TOTAL / 2:
            break
        if all(_fits(values, scale) for values in (sizes[:64], initial_loads, sizes)):
            return scale
    return None


def _fits(values: Floats, scale: float) -> bool:
    """Whether each value is the double nearest to a multiple of 1 / scale."""
    return bool((np.rint(values * scale) / scale == values).all())


def _common_divisor(sizes: Floats) -> int:
    if np.gcd.reduce(sizes[:64].astype(np.int64)) == 1:
        return 1
    return int(np.gcd.reduce(sizes.astype(np.int64))) or 1
