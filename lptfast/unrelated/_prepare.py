"""Passes over the table that make the search's data: its ticks, and its pairs."""

import math

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._kernel.whole_numbers import MOST_DECIMALS
from lptfast._model.problem import Fleet
from lptfast.unrelated._input import Table
from lptfast.unrelated._scan import common_unit, list_cheapest, list_within
from lptfast.unrelated._work import Pairs, Prices, Work


def as_given(table: Table, fleet: Fleet) -> Work:
    """For the first schedule."""
    _, _, loads, places = fleet.filled()
    return Work(table.times, loads, np.minimum(places, len(table.times)).astype(np.int64))


def in_ticks(given: Work, makespan: float) -> Work:
    """For schedules that end by `makespan`. Longer times, such as a "big M", do not count."""
    loads = given._replace(times=given.initial_loads[None])
    longest = makespan * (1 + len(given.times) * 2.0**-52)  # the sum may have rounded down
    for decimals in range(MOST_DECIMALS + 1):
        if makespan * (scale := float(10**decimals)) >= 2**52:
            break
        unit = common_unit(loads, longest, scale, 0)
        if unit is not None and (unit := common_unit(given, longest, scale, unit)) is not None:
            work = given._replace(scale=scale, unit=float(unit or 1))
            return work._replace(initial_loads=work.ticks(given.initial_loads))
    power = 52 - math.frexp(makespan)[1]
    scale, boost = math.ldexp(1, power // 2), math.ldexp(1, power - power // 2)
    work = given._replace(scale=scale, boost=boost, shift=0.5)
    return work._replace(initial_loads=work.ticks(given.initial_loads))


def shortlists(work: Work, target: float, prices: Prices, kept: Integers, most: int) -> Pairs:
    """For each job, up to `most` machines by rising cost: its own in `kept`, and cheap ones."""
    pairs = _empty_pairs(len(kept), len(kept) * most)
    drawn = (most + 1) // 3 if most < len(work.places) else 0
    list_cheapest(work, target, prices, kept, most - drawn - 1, drawn, pairs)
    return pairs


def pairs_within(
    work: Work, target: float, prices: Prices, slack: float, most: int
) -> Pairs | None:
    """All that cost at most `slack` more than their job's least, unless there are over `most`."""
    pairs = _empty_pairs(len(work.times), min(most, work.times.size))
    return pairs if list_within(work, target, prices, slack, pairs) else None


def _empty_pairs(n: int, count: int) -> Pairs:
    return Pairs(np.zeros(n + 1, np.int64), np.empty(count, np.int32), np.empty(count))
