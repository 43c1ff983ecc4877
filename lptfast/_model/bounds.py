"""Bounds on the best value of each objective that cost no more than a sort."""

import math

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.makespan_bound import ROUNDING, makespan_bound
from lptfast._model.scaled import TOLERANCE, Scaled


def quick_bound(scaled: Scaled, objective: str) -> float:
    """A value that no schedule of a feasible problem beats, in scaled time."""
    if objective == "makespan":
        return makespan_bound(scaled)
    if objective == "max_min":
        return _max_min_bound(scaled)
    return max(makespan_bound(scaled) - _max_min_bound(scaled), 0.0)


def settle(
    scaled: Scaled, objective: str, bound: float, assignment: Integers, value: float
) -> float:
    """A schedule's own value if the scaled bound proves it best, and else that in real time."""
    blur = 2 * TOLERANCE + (len(assignment) + 4) * 2.0**-52  # real and scaled sums round apart
    hopeless = objective == "makespan" and value * (1 - blur) > scaled.real_time(bound) > 1e-300
    proven = not hopeless and scaled.meets(objective, scaled.finishes(assignment), bound)
    return value if proven else real_bound(scaled, objective, bound, value)


def real_bound(scaled: Scaled, objective: str, bound: float, value: float) -> float:
    """A scaled bound that does not prove `value` best, in real time: safe, and not `value`."""
    bound = scaled.real_time(bound)
    blur = ROUNDING if scaled.tolerance(objective) else 0.0
    if objective == "max_min":
        return max(bound * (1 + blur), math.nextafter(value, math.inf))
    return min(bound * (1 - blur), math.nextafter(value, 0))


def _max_min_bound(scaled: Scaled) -> float:
    """No schedule's earliest finish is later than this."""
    sizes, speeds, max_size, loads, max_jobs, unit, *_ = scaled
    rising = np.sort(sizes)
    totals = running_totals(rising)
    # A machine has at most the largest jobs that it may take, as many as it has places for.
    fitting = np.searchsorted(rising, max_size, side="right")
    left_out = np.maximum(fitting - max_jobs, 0).astype(np.int64)
    most = totals[fitting] - totals[left_out] * (1 if unit else 1 - ROUNDING)
    alone = float(((loads + most) / speeds).min())
    # Some m - k machines have none of the k largest jobs, and share at most the rest.
    m = len(speeds)
    k = np.arange(min(m - 1, len(sizes)) + 1)
    work = totals[len(sizes) - k] + running_totals(np.sort(loads)[::-1])[m - k]
    shared = float((work / running_totals(np.sort(speeds))[m - k]).min())
    if unit:  # that machine's load is its initial load plus a multiple of the unit
        shared *= 1 + ROUNDING
        steps = np.floor((shared * speeds - loads) / unit)
        shared = min(shared, float(((loads + steps * unit) / speeds).max()))
    return min(alone, shared)


def running_totals(values: Floats) -> Floats:
    """0 and then the cumulative sums, each good to a few roundings however many there are."""
    totals = np.concatenate([[0.0], np.cumsum(values)])
    added = totals[1:] - totals[:-1]
    lost = (totals[:-1] - (totals[1:] - added)) + (values - added)
    totals[1:] += np.cumsum(lost)
    return totals
