"""Arguments that have an entry for each job: a sequence in the jobs' order, or a mapping."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.checker import AMOUNT, Requirement, enforce
from lptfast._model.numbers import as_array, is_real_array, is_scalar, place, read_numbers, show
from lptfast._model.problem import MAX_JOBS, Problem


def as_given(values: Any, problem: Problem) -> Any:
    """A pandas object whose index has the jobs' names becomes a mapping."""
    index = getattr(values, "index", None)
    if problem.names is None or not hasattr(index, "isin") or type(index).__name__ == "RangeIndex":
        return values
    keys = list(values.index)
    if tuple(keys) == problem.names or set(problem.names).isdisjoint(keys):
        return values
    return dict(zip(keys, values.to_numpy(object).tolist(), strict=True))


def by_job(
    mapping: Mapping[Any, Any], label: str, problem: Problem, strict: bool = True
) -> Iterator[tuple[int, Any]]:
    """Each job that a mapping has, with its value. Jobs that share a name share its value."""
    names = problem.job_names()
    known = set(names) if strict else ()
    for key in mapping if strict else ():
        if key not in known:
            how = "names" if problem.names else f"indices, below {len(names)}"
            raise ValueError(
                f"{label} has {show(key)}, which is not a job: its keys must be job {how}"
            )
    return ((job, mapping[name]) for job, name in enumerate(names) if name in mapping)


def one_a_job(values: Any, label: str, what: str, problem: Problem) -> list[Any]:
    """The entries of a sequence in the jobs' order."""
    if is_scalar(values) or isinstance(values, Set):
        raise TypeError(
            f"{label} is {show(values)} ({type(values).__name__}), but {what} for each job is "
            "needed, as a sequence or a mapping"
        )
    convert = getattr(values, "to_pylist", None) or getattr(values, "tolist", None)
    entries = list(values if convert is None else convert())
    _check_count(len(entries), label, problem)
    return entries


def _check_count(count: int, label: str, problem: Problem) -> None:
    if count != len(problem.sizes):
        raise ValueError(
            f"{label} has {count} entries, one per job, but sizes has {len(problem.sizes)}"
        )


def is_missing(value: object) -> bool:
    """None, or what NumPy and pandas have for an empty cell."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def number_labels(
    entries: Iterable[tuple[int, Any]], count: int, argument: str, names: Any = None
) -> tuple[Integers, list[Hashable]]:
    """From indices and their labels: a number for each index, or -1; and each number's label."""
    codes, known = [-1] * count, dict[Hashable, int]()
    for index, label in entries:
        if type(label) in (int, str) or not is_missing(label):
            try:
                codes[index] = known.setdefault(label, len(known))
            except TypeError:
                raise TypeError(
                    f"{place(argument, index, names)} is {show(label)}, but one label is needed, "
                    "such as a string or a number"
                ) from None
    return np.array(codes, np.int64), list(known)


def read_rows(values: Any, label: str, names: Any = None) -> Floats:
    """Real numbers in one dimension, or in rows of one length. NaN and infinities pass."""
    if is_scalar(values) or isinstance(values, Set | Mapping):
        raise TypeError(
            f"{label} is {show(values)} ({type(values).__name__}), but a sequence of numbers, or "
            "of rows of them, is needed"
        )
    rows = as_array(values) if hasattr(values, "__array__") else list(values)
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and is_real_array(rows):
        with np.errstate(over="ignore"):
            return np.array(rows, np.float64, order="C")
    names = names if names and len(names) == len(rows) else None
    if not len(rows) or is_scalar(rows[0]):
        return read_numbers(rows, label, MAX_JOBS, names)
    read = [read_numbers(row, place(label, i, names), MAX_JOBS) for i, row in enumerate(rows)]
    for i, row in enumerate(read):
        if len(row) != len(read[0]):
            raise ValueError(
                f"{place(label, i, names)} has {len(row)} entries, but {place(label, 0, names)} "
                f"has {len(read[0])}"
            )
    return np.array(read)


def read_amounts(values: Any, label: str, problem: Problem, absent: float) -> Floats:
    """A number for each job, or a row. A job that a mapping leaves out gets `absent`."""
    if isinstance(values := as_given(values, problem), Mapping):
        given = {job: value for job, value in by_job(values, label, problem) if value is not None}
        first: Any = next(iter(given.values()), absent)
        blank = absent if is_scalar(first) else [absent] * len(first)
        values = [given.get(job, blank) for job in range(len(problem.sizes))]
    amounts = read_rows(values, label, problem.names)
    _check_count(len(amounts), label, problem)
    enforce_rows(AMOUNT, amounts, label, problem.names)
    with np.errstate(over="ignore"):
        if np.isinf(2 * amounts.sum(axis=0)).any():
            raise ValueError(f"the total of {label} overflows float64; use a larger unit")
    return amounts


def enforce_rows(requirement: Requirement, values: Floats, label: str, names: Any = None) -> None:
    """`enforce`, for one dimension or two."""
    if values.ndim == 1:
        enforce(requirement, values, label, names)
        return
    for row in np.flatnonzero(~requirement.holds(values).all(axis=1))[:1]:
        enforce(requirement, values[row], place(label, row, names))
    values += 0.0
