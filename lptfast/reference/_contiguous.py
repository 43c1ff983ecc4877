"""The reference implementation of `lptfast.contiguous`, by dynamic programming over all runs."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Floats
from lptfast._model.numbers import Numbers
from lptfast._model.problem import Sizes
from lptfast._model.scaled import rescale
from lptfast._model.schedule import Schedule, with_units_of
from lptfast._solver.base.resources import Needs
from lptfast._solver.constrained.input import Labels
from lptfast._solver.contiguous.input import LEVELS, Line, check_line

# The runs that one machine may still take: from its first block and its stop to its finish.
Runs: TypeAlias = dict[tuple[int, int], float]


def contiguous(
    sizes: Sizes,
    machines: int | None = None,
    *,
    speeds: Numbers | None = None,
    initial_loads: Numbers | None = None,
    needs: Needs | None = None,
    limits: ArrayLike | None = None,
    together: Labels | None = None,
) -> Schedule:
    """See `lptfast.contiguous`. This takes time and memory for every run on every machine."""
    line = check_line(sizes, machines, speeds, initial_loads, needs, limits, together, quick=False)
    values = line.problem.sizes.tolist()
    edges = list(range(len(values) + 1)) if line.edges is None else line.edges.tolist()
    choices = _usable(_all_runs(line, edges), 0, len(edges) - 1)
    if not choices[0]:
        raise line.no_split()
    assignment, loads = [], line.problem.fleet.filled()[2].tolist()
    for machine, (first, stop) in enumerate(_even_out(choices, LEVELS)):
        for size in values[edges[first] : edges[stop]]:
            assignment.append(machine)
            loads[machine] += size
    return with_units_of(sizes, line.schedule(np.array(assignment, np.int64), np.array(loads)))


def _all_runs(line: Line, edges: list[int]) -> list[Runs]:
    """Those within the limits. A run's sum is exact, and then rounded once."""
    scaled, blocks = rescale(line.problem), len(edges) - 1
    fewest = int(blocks >= len(scaled.speeds))

    def totals(values: Floats) -> Runs:
        sums = list(accumulate(map(Fraction, values.tolist()), initial=Fraction(0)))
        return {
            (first, stop): float(sums[edges[stop]] - sums[edges[first]])
            for first in range(blocks + 1)
            for stop in range(first + fewest, blocks + 1)
        }

    work, needs = totals(scaled.sizes), list(map(totals, line.amounts))
    fleet = scaled.speeds.tolist(), scaled.initial_loads.tolist(), line.room.tolist()
    return [
        {
            run: (initial + size) / speed
            for run, size in work.items()
            if all(need[run] <= most for need, most in zip(needs, room, strict=True))
        }
        for speed, initial, room in zip(*fleet, strict=True)
    ]


def _usable(choices: list[Runs], start: int, end: int) -> list[Runs]:
    """Only the runs that are part of some split from `start` to `end`."""
    choices, cuts = list(choices), {start}
    for machine, runs in enumerate(choices):
        choices[machine] = {run: time for run, time in runs.items() if run[0] in cuts}
        cuts = {stop for _, stop in choices[machine]}
    cuts = {end}
    for machine, runs in reversed(list(enumerate(choices))):
        choices[machine] = {run: time for run, time in runs.items() if run[1] in cuts}
        cuts = {first for first, _ in choices[machine]}
    return choices


def _best(choices: list[Runs], start: int, cost: Callable[[float], float]) -> list[Runs]:
    """Only the splits whose greatest cost of a finish is least."""
    worst = {start: -math.inf}
    for runs in choices:
        before, worst = worst, {}
        for (first, stop), time in runs.items():
            worst[stop] = min(worst.get(stop, math.inf), max(before[first], cost(time)))
    ((end, least),) = worst.items()
    kept = [{run: time for run, time in runs.items() if cost(time) <= least} for runs in choices]
    return _usable(kept, start, end)


def _even_out(choices: list[Runs], levels: int) -> list[tuple[int, int]]:
    """Each machine's run. The first machine's start and the last one's end are settled."""
    machines, start, end = len(choices), min(choices[0])[0], max(choices[-1])[1]
    if machines == 1:
        return [(start, end)]
    choices = _best(_best(choices, start, lambda time: time), start, lambda time: -time)

    def settled() -> list[int]:
        return [j for j in range(1, machines) if len({first for first, _ in choices[j]}) == 1]

    if not settled() or levels <= 0:
        half, (each, more) = machines // 2, divmod(end - start, machines)
        equal, cuts = start + half * each + min(half, more), {first for first, _ in choices[half]}
        cut = max((cut for cut in cuts if cut <= equal), default=min(cuts))
        choices[half] = {run: time for run, time in choices[half].items() if run[0] == cut}
        choices = _usable(choices, start, end)
    parts = pairwise([0, *settled(), machines])
    return [run for first, stop in parts for run in _even_out(choices[first:stop], levels - 1)]
