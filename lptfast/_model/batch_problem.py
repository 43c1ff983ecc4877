"""Checking the input of a batch: many problems, one a row, on equally many machines."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import (
    FLEET_REQUIREMENTS,
    UNORDERED,
    Labels,
    check_fleet,
    check_jobs,
    enforce,
)
from lptfast._model.numbers import (
    Numbers,
    as_array,
    is_real_array,
    is_scalar,
    read_numbers,
    show,
)
from lptfast._model.problem import MAX_JOBS, MAX_MACHINES, Fleet, Problem, Sizes
from lptfast._model.quick_check import plain_fleet, plainly_fine

BatchSizes: TypeAlias = ArrayLike | Iterable[Sizes]
PerMachine: TypeAlias = Numbers | Iterable[Numbers]


class Rows(NamedTuple):
    """A batch. Row i has the jobs from ``offsets[i]`` to ``offsets[i + 1]``."""

    sizes: Floats
    offsets: Integers
    names: dict[int, tuple[Hashable, ...]]  # of the rows that were mappings
    fleet: Fleet  # with two-dimensional arrays: one row for all problems, or one for each

    def fleet_of(self, rows: int | slice) -> Fleet:
        """One row's machines; or, for a slice, the part of each table that those rows use."""
        shared = slice(None) if isinstance(rows, slice) else 0
        tables = [t if t is None else t[shared if len(t) == 1 else rows] for t in self.fleet[1:]]
        return Fleet(self.fleet.machines, *tables)

    def problem(self, row: int) -> Problem:
        sizes = self.sizes[self.offsets[row] : self.offsets[row + 1]]
        return Problem(sizes, self.names.get(row), self.fleet_of(row))

    def labels(self, row: int) -> Labels:
        def label(name: str, table: Floats | None) -> str:
            return name if table is None or len(table) == 1 else f"{name}[{row}]"

        return Labels(
            f"sizes[{row}]",
            label("speeds", self.fleet.speeds),
            label("initial_loads", self.fleet.initial_loads),
        )


class Batch(NamedTuple):
    """Rows whose sizes may still be in the caller's array, so threads can share the copying."""

    rows: Rows
    source: NDArray[Any] | None
    quick: bool

    def load(self, first: int, stop: int) -> Fleet:
        """Copy and check the sizes of these rows, before any is used. Returns their machines."""
        rows, source, quick = self
        fleet = rows.fleet_of(slice(first, stop))
        if source is None:
            return fleet
        block = rows.sizes.reshape(source.shape)[first:stop]
        if source.itemsize > 8:
            with np.errstate(over="ignore"):
                block[...] = source[first:stop]
        else:
            block[...] = source[first:stop]
        if not (quick and plainly_fine(block, fleet)):
            for row, sizes in enumerate(block, first):
                sizes[:] = check_jobs(sizes, rows.fleet_of(row), quick, rows.labels(row)).sizes
        return fleet


def check_batch(
    sizes: BatchSizes,
    machines: int | None,
    *per_machine: PerMachine | None,
    quick: bool = True,
) -> Batch:
    """Check the arguments of `lpt_batch`, but for the values in a plain array of sizes."""
    source = _read_rows(sizes, "sizes")
    if quick and (shared := plain_fleet(machines, per_machine)):
        fleet = Fleet(shared.machines, *[a if a is None else a[None] for a in shared[1:]])
    else:
        fleet = _check_tables(machines, per_machine, len(source))
    if isinstance(source, np.ndarray):
        n_rows, width = source.shape
        if width > MAX_JOBS:
            raise ValueError(f"sizes has {width:,} entries per row, but the limit is {MAX_JOBS:,}")
        offsets = np.arange(n_rows + 1, dtype=np.int64) * width
        return Batch(Rows(np.empty(source.size), offsets, {}, fleet), source, quick)

    rows = Rows(np.empty(0), np.zeros(1, np.int64), {}, fleet)
    problems = [
        check_jobs(row, rows.fleet_of(i), quick, rows.labels(i)) for i, row in enumerate(source)
    ]
    rows = Rows(
        np.concatenate([rows.sizes, *(problem.sizes for problem in problems)]),
        np.cumsum([0, *(len(problem.sizes) for problem in problems)], dtype=np.int64),
        {row: problem.names for row, problem in enumerate(problems) if problem.names is not None},
        fleet,
    )
    return Batch(rows, None, quick)


def _read_rows(value: Any, label: str) -> NDArray[Any] | list[Any]:
    """A two-dimensional array of real numbers, or else a list of unchecked rows."""
    if type(value) is np.ndarray and value.ndim == 2 and is_real_array(value):
        return value
    if is_scalar(value) or isinstance(value, UNORDERED):
        raise TypeError(
            f"{label} is {show(value)} ({type(value).__name__}), but a two-dimensional array or "
            "a list of rows is needed"
        )
    if not hasattr(value, "__array__"):
        return list(value)
    array = as_array(value)
    if array.ndim == 2 and is_real_array(array):
        return np.asarray(array)
    if array.ndim != 2 and (array.ndim != 1 or array.dtype != object):
        raise ValueError(f"{label} has shape {array.shape}, but must have one row per problem")
    return list(array)


def _check_tables(machines: int | None, per_machine: Iterable[Any], n_rows: int) -> Fleet:
    tables: dict[str, Floats] = {}
    shared: dict[str, Any] = {}
    for name, value in zip(FLEET_REQUIREMENTS, per_machine, strict=True):
        if not (value is None or is_scalar(value) or isinstance(value, UNORDERED)):
            if hasattr(value, "__array__"):
                value = as_array(value)
            elif not hasattr(value, "__getitem__"):
                value = list(value)
            if getattr(value, "ndim", 1) > 1 or not is_scalar(next(iter(value), 0)):
                tables[name] = _check_table(value, name, n_rows)
                value = np.ones(tables[name].shape[1])  # stands in, to have its length checked
        shared[name] = value
    fleet = check_fleet(machines, **shared)
    arrays = zip(FLEET_REQUIREMENTS, fleet[1:], strict=True)
    return Fleet(
        fleet.machines, *(a if a is None else tables.get(name, a[None]) for name, a in arrays)
    )


def _check_table(value: Any, name: str, n_rows: int) -> Floats:
    """A per-machine argument that has a row for each problem."""
    rows = _read_rows(value, name)
    if len(rows) != n_rows:
        raise ValueError(f"{name} has {len(rows)} rows, but sizes has {n_rows}")
    if not isinstance(rows, np.ndarray):
        rows = [read_numbers(row, f"{name}[{i}]", MAX_MACHINES) for i, row in enumerate(rows)]
        for i, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise ValueError(
                    f"{name}[{i}] has {len(row)} entries, but {name}[0] has {len(rows[0])}"
                )
    with np.errstate(over="ignore"):
        table = np.add(rows, 0.0, dtype=np.float64, order="C", casting="unsafe")
    requirement = FLEET_REQUIREMENTS[name]
    for bad in np.flatnonzero(~requirement.holds(table).all(axis=1))[:1]:
        enforce(requirement, table[bad], f"{name}[{bad}]")
    return table
