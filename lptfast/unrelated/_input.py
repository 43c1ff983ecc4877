"""Checking a table of times, in any of its forms."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import FLEET_REQUIREMENTS, check_fleet, enforce
from lptfast._model.errors import InfeasibleError
from lptfast._model.numbers import (
    Numbers,
    as_array,
    is_scalar,
    place,
    read_number,
    read_numbers,
    show,
)
from lptfast._model.per_job import is_missing
from lptfast._model.problem import MAX_JOBS, MAX_MACHINES, Fleet

Times: TypeAlias = ArrayLike | Mapping[Any, Any]
PerMachine: TypeAlias = Numbers | Mapping[Any, Any]
Names: TypeAlias = tuple[Hashable, ...] | None
Matrix: TypeAlias = NDArray[np.floating[Any]]

_BLOCK = 1 << 15  # entries that are checked at once, and stay in the cache meanwhile
_PLAIN = {float, int}


class Table(NamedTuple):
    """Checked times, in an array that the caller has no hold on."""

    times: Matrix  # float32 if that loses nothing; infinite where a machine cannot take a job
    shortest: Floats  # of each job
    jobs: Names
    machines: Names

    def sizes(self, assignment: Integers) -> Floats:
        """Each job's time on its machine."""
        return self.times[np.arange(len(assignment)), assignment].astype(np.float64) + 0.0


def read_table(times: Times) -> Table:
    """Check the `times` of `schedule`."""
    if is_scalar(times) or isinstance(times, Set):
        raise TypeError(
            f"times is {show(times)} ({type(times).__name__}), but a table with a row for each job "
            "and a column for each machine is needed"
        )
    if isinstance(times, Mapping):
        return _read_rows(list(times.values()), tuple(times))
    if not hasattr(times, "__array__"):
        return _read_rows(list(times), None)  # type: ignore[arg-type]
    columns = getattr(times, "column_names", getattr(times, "columns", None))
    return check_table(_cells(times), _labels(getattr(times, "index", None)), _labels(columns))


def _labels(index: Any) -> Names:
    """Those of an axis, unless they only count from 0."""
    if index is None or callable(index):
        return None
    if type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1):
        return None
    return tuple(index.tolist() if hasattr(index, "tolist") else index)


def _cells(times: Any) -> NDArray[Any]:
    """An array or a data frame as an array, uncopied where it can be."""
    if hasattr(times, "iloc") and times.ndim == 2:
        kinds = list(times.dtypes)
        nullable = not all(isinstance(kind, np.dtype) for kind in kinds)
        if nullable and all(kind.kind in "fiu" for kind in kinds):  # else they become objects
            return times.to_numpy(np.float64, na_value=np.nan)  # type: ignore[no-any-return]
    return as_array(times)


def _is_labelled(row: Any) -> bool:
    return isinstance(row, Mapping) or hasattr(row, "iloc")


def _read_rows(rows: list[Any], jobs: Names) -> Table:
    """Rows that all are sequences in the machines' order, or all have the machines' names."""
    labelled = bool(rows) and _is_labelled(rows[0])
    for job, row in enumerate(rows):
        if type(row) is (dict if labelled else list):
            continue
        if is_scalar(row) or isinstance(row, Set) or _is_labelled(row) != labelled:
            form = "a mapping from machines to times" if labelled else "a time for each machine"
            raise TypeError(
                f"{place('times', job, jobs)} is {show(row)} ({type(row).__name__}), but {form} "
                "is needed"
            )
        if labelled:
            _refuse_repeats(tuple(row.keys()), place("times", job, jobs))
        rows[job] = dict(row.items()) if labelled else row if hasattr(row, "ndim") else list(row)
    machines = None
    if labelled:
        found: dict[Hashable, Any] = {}
        for row in rows:
            found.update(row)
        machines = tuple(found)
    cells = np.empty((len(rows), len(machines or ()) if labelled or not rows else len(rows[0])))
    columns = {machine: column for column, machine in enumerate(machines or ())}
    for job, row in enumerate(rows):
        if labelled:
            keys = tuple(row)
            times = _read_row(list(row.values()), job, jobs, keys)
            cells[job] = times if keys == machines else np.inf
            if keys != machines:
                cells[job, [columns[key] for key in keys]] = times
        elif len(row) == cells.shape[1]:
            cells[job] = _read_row(row, job, jobs, None)
        else:
            raise ValueError(
                f"{place('times', job, jobs)} has {len(row)} entries, but "
                f"{place('times', 0, jobs)} has {cells.shape[1]}"
            )
    return check_table(cells, jobs, machines, in_place=True)


def _read_row(row: Any, job: int, jobs: Names, machines: Names) -> Floats:
    """With infinity or NaN for what is missing."""
    label = place("times", job, jobs)
    if type(row) is not list:
        row = as_array(row)
        if row.dtype.kind in "mM":
            read_number(row.flat[0], place(label, 0, machines))
        if row.dtype.kind in "fiu" and not hasattr(row, "mask"):
            return read_numbers(row, label, MAX_MACHINES, machines)
        row = row.tolist()
    if not set(map(type, row)) <= _PLAIN:
        row = [math.inf if is_missing(time) or time is np.ma.masked else time for time in row]
    return read_numbers(row, label, MAX_MACHINES, machines)


def _refuse_repeats(machines: Sequence[Hashable], label: str) -> None:
    seen = set()
    for machine in machines:
        if machine in seen:
            raise ValueError(f"{label} has the machine {show(machine)} twice")
        seen.add(machine)


def check_table(cells: NDArray[Any], jobs: Names, machines: Names, in_place: bool = False) -> Table:
    """Check an array of jobs by machines. With `in_place`, a float64 one is not copied."""
    if cells.ndim != 2:
        raise ValueError(
            f"times has shape {cells.shape}, but must have a row for each job and a column for "
            "each machine"
        )
    n, m = cells.shape
    if n > MAX_JOBS or m > MAX_MACHINES:
        raise ValueError(
            f"times has shape {cells.shape}, but the limits are {MAX_JOBS:,} jobs and "
            f"{MAX_MACHINES:,} machines"
        )
    _refuse_repeats(machines or (), "times")
    in_place = in_place and cells.dtype == np.float64 and cells.flags.c_contiguous
    times = cells if in_place else np.empty((n, m), _narrowest(cells))
    shortest = np.empty(n)
    for rows in _blocks(n, m):
        given, block = cells[rows], times[rows]
        if cells.dtype.kind not in "fiub":
            block[:] = [_read_row(cells[job], job, jobs, machines) for job in range(n)[rows]]
        elif not in_place:
            with np.errstate(over="ignore"):
                block[:] = given
            if hasattr(given, "mask"):
                block[np.ma.getmaskarray(given)] = np.inf
        if np.isnan(least := block.min(axis=1, initial=np.inf)).any():
            least = np.fmin(block, np.inf, out=block).min(axis=1)
        shortest[rows] = least + 0.0
    for job in np.flatnonzero(shortest < 0)[:1].tolist():
        column = int((times[job] < 0).argmax())
        raise ValueError(
            f"{place(place('times', job, jobs), column, machines)} is {times[job, column]}, but "
            "must be at least 0 (inf where the machine cannot take the job)"
        )
    if len(stuck := np.flatnonzero(shortest == np.inf)):
        others = f", nor {len(stuck) - 1:,} more of the jobs" * (len(stuck) > 1)
        raise InfeasibleError(f"no machine can take {place('times', int(stuck[0]), jobs)}{others}")
    return Table(times, shortest, jobs, machines)


def _narrowest(cells: NDArray[Any]) -> type[np.floating[Any]]:
    small = cells.dtype.kind in "iu" and cells.itemsize == 4 and cells.size
    small = small and -(2**24) <= np.asarray(cells).min() <= np.asarray(cells).max() <= 2**24
    return np.float32 if small or np.can_cast(cells.dtype, np.float32) else np.float64


def _blocks(n: int, m: int) -> Iterator[slice]:
    rows = _BLOCK // max(m, 1) + 1
    return (slice(first, first + rows) for first in range(0, n, rows))


def read_fleet(table: Table, initial_loads: Any, max_jobs: Any) -> tuple[Table, Fleet]:
    """Check the arguments that have an entry for each machine.

    An empty list or mapping of jobs shows no machines, so its table gets those of these arguments.
    """
    if table.times.shape == (0, 0):
        given = [values for values in (initial_loads, max_jobs) if np.iterable(values)]
        names = [name for values in given if isinstance(values, Mapping) for name in values]
        machines = tuple(dict.fromkeys(names)) or None
        if not (m := max([len(machines or ()), *map(len, given)])):  # type: ignore[arg-type]
            return table, Fleet(0)
        table = table._replace(times=np.empty((0, m)), machines=machines)
    loads = _in_order(initial_loads, "initial_loads", table, 0.0)
    places = _in_order(max_jobs, "max_jobs", table, math.inf)
    m = table.times.shape[1]
    for label, values in ("initial_loads", loads), ("max_jobs", places):
        if hasattr(values, "__len__") and not is_scalar(values) and len(values) != m:
            raise ValueError(
                f"{label} has {len(values)} entries, one per machine, but times has {m} machines"
            )
    return table, check_fleet(m, None, None, loads, places)


def _in_order(values: Any, label: str, table: Table, absent: float) -> Any:
    """A mapping as an array in the machines' order; likewise a Series that has labels."""
    if hasattr(values, "iloc") and table.machines and (keys := _labels(values.index)):
        _refuse_repeats(keys, label)
        values = dict(zip(keys, values.tolist(), strict=True))
    if not isinstance(values, Mapping):
        return values
    machines = table.machines or range(table.times.shape[1])
    known = set(machines)
    for key in values:
        if key not in known:
            how = "names" if table.machines else f"indices, below {len(machines)}"
            raise ValueError(
                f"{label} has {show(key)}, which is not a machine: its keys must be machine {how}"
            )
    listed = [values.get(machine, absent) for machine in machines]
    numbers = read_numbers(listed, label, MAX_MACHINES, table.machines)
    enforce(FLEET_REQUIREMENTS[label], numbers, label, table.machines)
    return numbers
