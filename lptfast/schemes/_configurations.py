"""The EPTAS's grid of sizes, and its compressed configuration program.

A configuration is the slots of one machine. Where two grid sizes add up to a third, one slot of
that size can stand for both. So the program needs only the configurations without such a pair,
which are few and short, and a column for each way to split a slot in two.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lptfast._kernel.arrays import Integers
from lptfast._solver.base.effort import Effort
from lptfast._solver.highs.in_process import Result
from lptfast._solver.highs.program import Program

# The authors' optimised grid for epsilon = 1/6, in 72nds: ten sizes, not the formula's twelve.
_SIXTHS = (12, 14, 16, 18, 21, 24, 28, 32, 36, 42, 48)


class Grid(NamedTuple):
    """Kind k is the jobs above ``edges[k]`` and up to ``edges[k + 1]``, rounded to the former."""

    whole: int  # the target, in the units of the edges
    edges: tuple[int, ...]  # from epsilon to 1 - 2 epsilon, in steps of at most 1 + epsilon
    configurations: Integers  # a row of slots by kind for each
    splits: Integers  # rows of three kinds, the first as large as the others together; falling


class UndecidedError(Exception):
    """HiGHS gave neither a packing nor a proof that there is none."""


@cache
def grid_for(q: int) -> Grid:
    """The grid for epsilon = 1/q, where q is at least 4."""
    if q == 6:
        return _compressed(72, _SIXTHS)
    top = q * (q - 2)
    steps = ((q + k) << i for i in range(q.bit_length()) for k in range(q))
    return _compressed(q * q, (*(size for size in steps if size < top), top))


def _compressed(whole: int, edges: tuple[int, ...]) -> Grid:
    sizes = edges[:-1]
    kinds = {size: kind for kind, size in enumerate(sizes)}
    pairs = combinations_with_replacement(sizes, 2)
    splits = [(kinds[a + b], kinds[a], kinds[b]) for a, b in pairs if a + b in kinds]

    def fillings(chosen: tuple[int, ...], room: int, allowed: list[int]) -> Iterator[Integers]:
        if room < sizes[0]:  # any other is part of a fuller one
            yield np.bincount([kinds[size] for size in chosen], minlength=len(sizes))
        for i, size in enumerate(allowed):
            rest = [s for s in allowed[i:] if s <= room - size and s + size not in kinds]
            yield from fillings((*chosen, size), room - size, rest)

    # Rounding makes every job strictly smaller, so jobs that fit leave at least one unit free.
    configurations = np.array(list(fillings((), whole - 1, list(sizes))))
    return Grid(whole, edges, configurations, np.array(sorted(splits)[::-1], int).reshape(-1, 3))


class Packer:
    """Packs rounded jobs. It keeps its answers, since near targets often round alike."""

    def __init__(self, grid: Grid, effort: Effort) -> None:
        self.grid, self._effort = grid, effort
        self._answers: dict[tuple[int, ...], Integers | None] = {}

    def pack(self, counts: Integers, machines: int) -> Integers | None:
        """A machine for each of the `counts` jobs, by kind; or None if they cannot fit."""
        if (key := (machines, *counts.tolist())) not in self._answers:
            self._answers[key] = _solve(self.grid, counts, machines, self._effort)
        return self._answers[key]


def _solve(grid: Grid, counts: Integers, machines: int, effort: Effort) -> Integers | None:
    if not counts.any():
        return np.empty(0, np.int64)
    if counts @ grid.edges[:-1] > machines * (grid.whole - 1):
        return None
    used, split = np.split(
        np.arange(len(grid.configurations) + len(grid.splits)), [len(grid.configurations)]
    )
    slots = np.vstack([grid.configurations, np.zeros((len(split), len(counts)), int)])
    np.add.at(slots, (split[:, None], grid.splits), [-1, 1, 1])
    most = np.repeat([machines, counts.sum()], [len(used), len(split)])

    def program(lower: ArrayLike, upper: ArrayLike, whole: bool) -> Program:
        built, (columns, kinds) = Program(), np.nonzero(slots)
        built.variables(len(slots), lower, upper, np.arange(len(slots)) < len(used), whole)
        built.enter(built.rows(1, upper=machines), used)
        built.enter(built.rows(len(counts), lower=counts)[kinds], columns, slots[columns, kinds])
        return built

    result = _solve_from_relaxation(program, most, effort)
    effort.take(1)
    if result.status == "Infeasible":
        return None
    if result.solution is None:
        raise UndecidedError
    times = np.rint(result.solution).astype(np.int64)
    if (times @ slots < counts).any() or times[used].sum() > machines:
        raise UndecidedError
    return _expand(grid, times[used], times[split], counts)


def _solve_from_relaxation(
    program: Callable[[ArrayLike, ArrayLike, bool], Program], most: Integers, effort: Effort
) -> Result:
    """Large counts make HiGHS slow, but there is nearly always a solution next to the LP's."""

    def solved(built: Program) -> Result:
        return built.solve(effort.seconds_left, effort.moves, effort.seed)

    if not (whole := program(0, most, True)).is_small:
        if (relaxed := solved(program(0, most, False))).solution is None:
            return relaxed
        near = np.floor(relaxed.solution.clip(0))
        if (result := solved(program((near - 1).clip(0), near + 1, True))).status != "Infeasible":
            return result
    return solved(whole)


def _expand(grid: Grid, used: Integers, split: Integers, counts: Integers) -> Integers:
    """Undo the compression. The largest slots split first, as their parts may split again."""
    layout = np.repeat(np.arange(len(used)), used)
    slots = [np.repeat(np.arange(len(layout)), each[layout]) for each in grid.configurations.T]
    for (kind, *parts), times in zip(grid.splits[split > 0], split[split > 0], strict=True):
        taken, slots[kind] = slots[kind][:times], slots[kind][times:]
        for part in parts:
            slots[part] = np.concatenate([slots[part], taken])
    return np.concatenate([each[:count] for each, count in zip(slots, counts, strict=True)])
