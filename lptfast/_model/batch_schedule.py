"""The result of a batch."""

import operator
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, SupportsIndex

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._migrations import check_format
from lptfast._model.batch_problem import Rows
from lptfast._model.problem import Fleet
from lptfast._model.schedule import Schedule, frozen

_PICKLE_FORMAT = 1


class BatchSchedule:
    """The schedules of `lptfast.lpt_batch`, as arrays by row; ``batch[i]`` is row i's `Schedule`.

    It is immutable and can be pickled. The constructor is private.
    """

    __module__ = "lptfast"
    __slots__ = ("_assignment", "_loads", "_rank", "_regular", "_rows", "_split")

    def __init__(
        self,
        _rows: Rows,
        _assignment: Integers,
        _rank: Integers,
        _loads: Floats,
        _regular: bool = False,
    ) -> None:
        self._rows = _rows
        self._assignment = _assignment
        self._rank = _rank
        self._loads = _loads
        self._regular = _regular  # whether the rows are known to be equally long
        self._split: dict[str, Integers | tuple[Integers, ...]] = {}

    @property
    def assignment(self) -> Integers | tuple[Integers, ...]:
        """Each job's machine: a 2-D array, or a tuple of arrays if the rows differ in length."""
        return self._by_row("assignment", self._assignment)

    @property
    def rank(self) -> Integers | tuple[Integers, ...]:
        """Each job's position on its machine, from 0, laid out as `assignment` is."""
        return self._by_row("rank", self._rank)

    @property
    def loads(self) -> Floats:
        """Each machine's total size, its initial load included: one row a problem."""
        return frozen(self._loads)

    @property
    def makespan(self) -> Floats:
        """Each problem's makespan."""
        speeds = self._rows.fleet.speeds
        return frozen((self._loads if speeds is None else self._loads / speeds).max(axis=1))

    def __len__(self) -> int:
        return len(self._loads)

    def __getitem__(self, row: SupportsIndex) -> Schedule:
        row = operator.index(row)
        if not -len(self) <= row < len(self):
            raise IndexError(f"row {row} is out of range: the batch has {len(self)} rows")
        row %= len(self)
        first, stop = self._rows.offsets[row : row + 2]
        return Schedule((self._rows.problem(row), self._assignment[first:stop], self._loads[row]))

    def __iter__(self) -> Iterator[Schedule]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        return (
            f"BatchSchedule(rows={len(self)}, jobs={len(self._assignment)}, "
            f"machines={self._rows.fleet.machines})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _PICKLE_FORMAT,
            **self._rows._asdict(),
            "fleet": self._rows.fleet._asdict(),
            "assignment": self._assignment,
            "rank": self._rank,
            "loads": self._loads,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, _PICKLE_FORMAT)
        rows = Rows(state["sizes"], state["offsets"], state["names"], Fleet(**state["fleet"]))
        BatchSchedule.__init__(self, rows, state["assignment"], state["rank"], state["loads"])

    def _by_row(self, name: str, flat: Integers) -> Integers | tuple[Integers, ...]:
        if name not in self._split:
            flat, offsets = frozen(flat), self._rows.offsets
            width = len(flat) // max(len(self), 1)
            if not self._regular and np.count_nonzero(offsets[1:] - offsets[:-1] - width):
                self._split[name] = tuple(flat[a:b] for a, b in pairwise(offsets.tolist()))
            else:
                self._split[name] = flat.reshape(len(self), width)
        return self._split[name]
