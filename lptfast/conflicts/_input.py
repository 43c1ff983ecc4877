"""Checking the jobs and the pairs of machines."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import AMOUNT, UNORDERED, enforce
from lptfast._model.numbers import (
    as_array,
    is_real_array,
    is_scalar,
    place,
    read_count,
    read_numbers,
    show,
)

MOST_JOBS, MOST_MACHINES, MOST_PAIRS = 1_000_000, 100_000, 500_000
_TRIPLE = "(before, work, after)"


def read_phases(jobs: Any) -> tuple[Floats, tuple[Hashable, ...] | None]:
    """A row of three for each job, and the jobs' names if they have any."""
    columns = jobs if isinstance(jobs, Mapping) else getattr(jobs, "columns", ())
    if len(columns) == 3 and set(map(str, columns)) == {"before", "work", "after"}:
        jobs = list(zip(jobs["before"], jobs["work"], jobs["after"], strict=True))
    named = isinstance(jobs, Mapping)
    rows = _rows(jobs.values() if named else jobs, "jobs", f"triples {_TRIPLE}", MOST_JOBS)
    names = tuple(jobs) if named else None
    if isinstance(rows, np.ndarray) and rows.shape[1:] == (3,) and is_real_array(rows):
        with np.errstate(over="ignore"):
            phases = np.array(rows, float)
    elif _are_plain_triples(rows):
        phases = read_numbers(list(chain.from_iterable(rows)), "jobs", 3 * MOST_JOBS).reshape(-1, 3)
    else:
        triples = [_triple(row, place("jobs", job, names)) for job, row in enumerate(rows)]
        phases = np.array(triples, float).reshape(-1, 3)
    for job in np.flatnonzero(~AMOUNT.holds(phases).all(axis=1))[:1].tolist():
        enforce(AMOUNT, phases[job], place("jobs", job, names))
    with np.errstate(over="ignore"):
        if (2 * phases).sum() == np.inf:
            job = int(phases.max(axis=1).argmax())
            raise ValueError(
                f"the total of jobs is too large for float64: {place('jobs', job, names)} is "
                f"{tuple(phases[job].tolist())}; use a larger unit"
            )
    return phases + 0.0, names


def read_pairs(conflicts: Any, machines: int) -> Integers:
    """A row for each pair, once, and in an order that does not depend on the caller's."""
    pairs, rows = set(), _rows(conflicts, "conflicts", "pairs of machines", MOST_PAIRS)
    for index, pair in enumerate(rows.tolist() if _is_whole(rows) else rows):
        if type(pair) in (tuple, list) and tuple(map(type, pair)) == (int, int):
            one, other = sorted(pair)
            if 0 <= one < other < machines:
                pairs.add((one, other))
                continue
        where = place("conflicts", index)
        ends = [] if is_scalar(pair) else list(islice(pair, 3))
        if len(ends) != 2:
            error = TypeError if is_scalar(pair) else ValueError
            raise error(f"{where} is {show(pair)}, but a pair of machines is needed")
        one, other = (read_count(ends[i], f"{where}[{i}]", 0, machines - 1) for i in (0, 1))
        if one == other:
            raise ValueError(f"{where} is {one, other}, but must be two different machines")
        pairs.add((min(one, other), max(one, other)))
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _are_plain_triples(rows: Any) -> bool:
    if not (set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {3}):
        return False
    values = list(chain.from_iterable(rows))
    return set(map(type, values)) <= {int, float} and all(
        -1e300 < value < 1e300 for value in values
    )


def _is_whole(rows: Any) -> bool:
    return type(rows) is np.ndarray and rows.dtype.kind in "iu"


def _rows(given: Iterable[Any], label: str, wording: str, most: int) -> Any:
    if is_scalar(given):
        raise TypeError(f"{label} is {show(given)}, but a sequence of {wording} is needed")
    rows = as_array(given) if hasattr(given, "__array__") else list(islice(given, most + 1))
    if len(rows) > most:
        raise ValueError(f"{label} has too many entries: the limit is {most:,}")
    return rows


def _triple(row: Any, where: str) -> Floats:
    if is_scalar(row) or isinstance(row, UNORDERED):
        raise TypeError(f"{where} is {show(row)}, but a triple {_TRIPLE} is needed")
    triple = read_numbers(row, where, MOST_JOBS)
    if len(triple) != 3:
        raise ValueError(f"{where} is {show(row)}, but a triple {_TRIPLE} is needed")
    return triple
