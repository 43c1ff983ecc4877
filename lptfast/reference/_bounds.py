"""The quick bound on the makespan, and the whole numbers that it works on, in NumPy."""

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._kernel.makespan_bound import ROUNDING
from lptfast._kernel.whole_numbers import MOST_DECIMALS
from lptfast._model.bounds import running_totals, settle
from lptfast._model.problem import Problem
from lptfast._model.scaled import Scaled

_EXACT_TOTAL = 2.0**53


def proven_bound(problem: Problem, assignment: Integers, makespan: float) -> float:
    """The `lower_bound` of a schedule."""
    scaled = rescale(problem)
    return settle(scaled, "makespan", makespan_bound(scaled), assignment, makespan)


def rescale(problem: Problem) -> Scaled:
    """The reference implementation of `rescale`."""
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
    total = float(np.cumsum(np.concatenate([[0.0], sizes, initial_loads]))[-1])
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


def makespan_bound(scaled: Scaled) -> float:
    """On whole numbers, a finish time that a machine can have, or one safely below the optimum."""
    sizes, speeds, max_size, initial_loads, max_jobs, unit, *_ = scaled
    busy_until = float((initial_loads / speeds).max())
    if not len(sizes):
        return busy_until
    falling = np.sort(sizes)[::-1]
    usable = (max_jobs > 0) & (max_size >= falling[-1])
    order = np.flatnonzero(usable)[np.argsort(-max_size[usable], kind="stable")]
    speeds, max_size, loads = speeds[order], max_size[order], initial_loads[order]
    totals = running_totals(falling)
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


def _fluid_bound(
    falling: Floats, totals: Floats, speeds: Floats, max_size: Floats, loads: Floats
) -> float:
    """The largest jobs need their total work from the machines that can serve them.

    Machines come longest range first. None may finish before its initial load is done, so
    counting initial loads as work to be shared is safe.
    """
    # The jobs beyond the range of machine j + 1 all run on machines 0 to j.
    beyond = np.append(np.searchsorted(-falling, -max_size[1:], side="left"), len(falling))
    shared = (totals[beyond] + running_totals(loads)[1:]) / running_totals(speeds)[1:]
    # The largest job within the range of machine j, but beyond that of j + 1, runs on one of them.
    first = np.searchsorted(-falling, -max_size, side="left")
    alone = np.where(first < beyond, falling[first], 0) / np.maximum.accumulate(speeds)
    # The k largest jobs run on at most k machines.
    k = min(len(falling), len(speeds))
    few = totals[1 : k + 1] / running_totals(np.sort(speeds)[::-1][:k])[1:]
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
    smallest = running_totals(falling[::-1])
    with_smallest = (loads + smallest[needed]) / speeds
    with_largest = (loads + falling[0] + smallest[np.maximum(needed - 1, 0)]) / speeds
    return float(max(with_smallest.max(), with_largest.min()))


def _counting_bound(count: float, unit: float, speeds: Floats, loads: Floats) -> float:
    """The earliest time by which the machines can finish `count` whole pieces of size `unit`."""
    total_speed = float(running_totals(speeds)[-1])
    # The answer lies between the fluid time and that with one more piece for every machine.
    fluid = (count * unit + float(running_totals(loads)[-1])) / total_speed
    late = fluid + unit * len(speeds) / total_speed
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
