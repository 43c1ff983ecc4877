"""Bounds on the best value of each objective that cost no more than a sort."""

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.scaled import ROUNDING, Scaled


def quick_bound(scaled: Scaled, objective: str) -> float:
    """A value that no schedule of a feasible problem beats, in scaled time."""
    if objective == "makespan":
        return _makespan_bound(scaled)
    if objective == "max_min":
        return _max_min_bound(scaled)
    return max(_makespan_bound(scaled) - _max_min_bound(scaled), 0.0)


def real_bound(scaled: Scaled, objective: str, bound: float, value: float) -> float:
    """A scaled bound that does not prove `value` best, in real time: safe, and not `value`."""
    bound = scaled.real_time(bound)
    blur = ROUNDING if scaled.tolerance(objective) else 0.0
    if objective == "max_min":
        return max(bound * (1 + blur), float(np.nextafter(value, np.inf)))
    return min(bound * (1 - blur), float(np.nextafter(value, 0)))


def _makespan_bound(scaled: Scaled) -> float:
    """On whole numbers, a finish time that a machine can have, or one safely below the optimum."""
    sizes, speeds, max_size, initial_loads, max_jobs, unit, *_ = scaled
    busy_until = float((initial_loads / speeds).max())
    if not len(sizes):
        return busy_until
    falling = np.sort(sizes)[::-1]
    usable = (max_jobs > 0) & (max_size >= falling[-1])
    order = np.flatnonzero(usable)[np.argsort(-max_size[usable], kind="stable")]
    speeds, max_size, loads = speeds[order], max_size[order], initial_loads[order]
    totals = _running_totals(falling)
    bound = max(
        busy_until,
        float(((loads + falling[0]) / speeds)[max_size >= falling[0]].min()),
        _crowding_bound(totals, speeds, loads, bool(unit)),
        _counting_bound(len(sizes), float(falling[-1]), speeds, loads),
        _filling_bound(falling, speeds, loads, np.minimum(max_jobs[order], len(sizes))),
    )
    fluid = _fluid_bound(falling, totals, speeds, max_size, loads)
    if not unit:
        return max(bound, fluid)

    # Every load is a machine's initial load plus a multiple of the unit.
    bound = max(bound, _counting_bound(float(totals[-1]) / unit, unit, speeds, loads))
    fluid *= 1 - ROUNDING
    if fluid > bound:
        steps = np.maximum(np.ceil((fluid * speeds - loads) / unit), 0)
        bound = max(fluid, float(((loads + steps * unit) / speeds).min()))
    return bound


def _max_min_bound(scaled: Scaled) -> float:
    """No schedule's earliest finish is later than this."""
    sizes, speeds, max_size, loads, max_jobs, unit, *_ = scaled
    rising = np.sort(sizes)
    totals = _running_totals(rising)
    # A machine has at most the largest jobs that it may take, as many as it has places for.
    fitting = np.searchsorted(rising, max_size, side="right")
    left_out = np.maximum(fitting - max_jobs, 0).astype(np.int64)
    most = totals[fitting] - totals[left_out] * (1 if unit else 1 - ROUNDING)
    alone = float(((loads + most) / speeds).min())
    # Some m - k machines have none of the k largest jobs, and share at most the rest.
    m = len(speeds)
    k = np.arange(min(m - 1, len(sizes)) + 1)
    work = totals[len(sizes) - k] + _running_totals(np.sort(loads)[::-1])[m - k]
    shared = float((work / _running_totals(np.sort(speeds))[m - k]).min())
    if unit:  # that machine's load is its initial load plus a multiple of the unit
        shared *= 1 + ROUNDING
        steps = np.floor((shared * speeds - loads) / unit)
        shared = min(shared, float(((loads + steps * unit) / speeds).max()))
    return min(alone, shared)


def _running_totals(values: Floats) -> Floats:
    """0 and then the cumulative sums, each good to a few roundings however many there are."""
    totals = np.concatenate([[0.0], np.cumsum(values)])
    added = totals[1:] - totals[:-1]
    lost = (totals[:-1] - (totals[1:] - added)) + (values - added)
    totals[1:] += np.cumsum(lost)
    return totals


def _fluid_bound(
    falling: Floats, totals: Floats, speeds: Floats, max_size: Floats, loads: Floats
) -> float:
    """The largest jobs need their total work from the machines that can serve them.

    Machines come longest range first. None may finish before its initial load is done, so
    counting initial loads as work to be shared is safe.
    """
    # The jobs beyond the range of machine j + 1 all run on machines 0 to j.
    beyond = np.append(np.searchsorted(-falling, -max_size[1:], side="left"), len(falling))
    shared = (totals[beyond] + _running_totals(loads)[1:]) / _running_totals(speeds)[1:]
    # The largest job within the range of machine j, but beyond that of j + 1, runs on one of them.
    first = np.searchsorted(-falling, -max_size, side="left")
    alone = np.where(first < beyond, falling[first], 0) / np.maximum.accumulate(speeds)
    # The k largest jobs run on at most k machines.
    k = min(len(falling), len(speeds))
    few = totals[1 : k + 1] / _running_totals(np.sort(speeds)[::-1][:k])[1:]
    return float(max(shared.max(), alone.max(), few.max()))


def _crowding_bound(totals: Floats, speeds: Floats, loads: Floats, whole: bool) -> float:
    """Of the km + 1 largest jobs, some machine gets k + 1."""
    m = len(speeds)
    k = np.arange(1, (len(totals) - 2) // m + 1)
    if not len(k):
        return 0.0
    # The difference inherits the error of the much larger totals.
    least = (totals[k * m + 1] * (1 if whole else 1 - 2.0**-51) - totals[k * m - k]).max()
    return float(((loads + least) / speeds).min())


def _filling_bound(falling: Floats, speeds: Floats, loads: Floats, places: Floats) -> float:
    """A machine must take the jobs that the others have no places for, one of them the largest."""
    needed = np.maximum(len(falling) - (places.sum() - places), 0).astype(np.int64)
    if not needed.any():
        return 0.0
    smallest = _running_totals(falling[::-1])
    with_smallest = (loads + smallest[needed]) / speeds
    with_largest = (loads + falling[0] + smallest[np.maximum(needed - 1, 0)]) / speeds
    return float(max(with_smallest.max(), with_largest.min()))


def _counting_bound(count: float, unit: float, speeds: Floats, loads: Floats) -> float:
    """The earliest time by which the machines can finish `count` whole pieces of size `unit`."""
    # The answer lies between the fluid time and that with one more piece for every machine.
    fluid = (count * unit + float(loads.sum())) / float(speeds.sum())
    late = fluid + unit * len(speeds) / float(speeds.sum())
    if not late * float(speeds.max()) * ROUNDING < unit:  # too fine to count, or to matter
        return 0.0
    done = np.maximum(np.floor((fluid * speeds - loads).clip(0) / unit) - 2, 0)
    more = (np.floor((late * speeds - loads).clip(0) / unit) + 2 - done).astype(np.int64)
    missing = int(count - done.sum())
    if missing < 1:
        return 0.0
    machine = np.repeat(np.arange(len(speeds)), more)
    step = np.arange(len(machine)) - np.repeat(np.cumsum(more) - more, more) + 1
    with np.errstate(over="ignore"):  # in the spare steps past the answer
        times = (loads[machine] + (done[machine] + step) * unit) / speeds[machine]
    return float(np.partition(times, missing - 1)[missing - 1])
