"""Keeping test classes whole, where the timings cannot say what their set-ups cost."""

from collections.abc import Callable

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.schedule import Schedule
from lptfast._sharding.workload import Workload

_PRICE = 0.01  # by which the longest shard may grow
_MOST_TRIES = 24


def keeping_classes(
    work: Workload, free: Schedule, search: Callable[[Floats], Schedule]
) -> tuple[Integers, Schedule]:
    """Each job's piece, and a schedule of the pieces that is nearly as short as the `free` one.

    The pieces begin as the classes. While that costs too much, the largest are cut in half.
    """
    pieces = _classes(work)
    for attempt in range(_MOST_TRIES):
        sizes, counts = np.bincount(pieces, work.sizes).astype(float), np.bincount(pieces)
        divisible = np.flatnonzero((counts > 1) & (sizes > 0))
        if len(sizes) == len(pieces):
            break
        whole = search(sizes)
        if whole.makespan < free.makespan * (1 + _PRICE) or not free.makespan:
            return pieces, whole
        largest = divisible[np.argsort(-sizes[divisible], kind="stable")]
        pieces = _halved(pieces, work.sizes, largest[: 1 + attempt**2 // 16])
    return np.arange(len(pieces)), free


def _classes(work: Workload) -> Integers:
    """A number for each job: that of its first name's outermost class, or one of its own."""
    labels = np.empty(len(work.sizes), object)
    labels[work.jobs[::-1]] = list(map(_class_of, reversed(work.names)))
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.int64)


def _class_of(name: str) -> str:
    """Of ``file::Class::test[parameters]``. Any other name stands for itself."""
    parts = name.split("::", 2)
    return f"{parts[0]}::{parts[1]}" if len(parts) == 3 and "[" not in parts[1] else name


def _halved(pieces: Integers, sizes: Floats, chosen: Integers) -> Integers:
    """Neighbours by name stay together, since they are the likeliest to share something."""
    pieces = pieces.copy()
    for new, piece in enumerate(chosen.tolist(), int(pieces.max()) + 1):
        jobs = np.flatnonzero(pieces == piece)
        totals = np.cumsum(sizes[jobs])
        pieces[jobs[1 + np.abs(totals[:-1] - totals[-1] / 2).argmin() :]] = new
    return pieces
