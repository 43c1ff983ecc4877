"""Checking the set-ups that `solve` is given."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, SupportsFloat, TypeAlias, cast

import numpy as np

from lptfast._kernel.arrays import Integers
from lptfast._model.checker import Labels, check_jobs
from lptfast._model.numbers import is_scalar, show
from lptfast._model.options import read_amount
from lptfast._model.problem import Problem
from lptfast._model.setups import Setups, distinct_pairs

GivenSetups: TypeAlias = Mapping[Any, tuple[SupportsFloat, Iterable[Any]]]


def check_setups(setups: GivenSetups, problem: Problem) -> Setups | None:
    """None if no job needs one. A job that is listed twice counts once."""
    if not isinstance(setups, Mapping):
        raise TypeError(
            f"setups is {show(setups)}, but a mapping from label to (size, jobs) is needed"
        )
    by_name: dict[Hashable, list[int]] = defaultdict(list)
    for job, name in enumerate(problem.names or ()):
        by_name[name].append(job)
    sizes, members = [], []
    for label, entry in setups.items():
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise TypeError(f"{_where(label)} is {show(entry)}, but a pair (size, jobs) is needed")
        size, jobs = cast(tuple[float, Any], entry)
        plain = isinstance(size, float) and size >= 0
        sizes.append(size if plain else read_amount(size, f"the size of {_where(label)}"))
        members.append(_read_jobs(jobs, label, problem, by_name))
    counts, n = list(map(len, members)), len(problem.sizes)
    if not any(counts):
        return None
    _check_range(sizes, list(setups), problem)
    owners, jobs = (
        np.repeat(np.arange(len(counts), dtype=np.int64), counts),
        np.concatenate(members),
    )
    for i in np.flatnonzero((jobs < 0) | (jobs >= n))[:1]:
        raise _not_a_job(int(jobs[i]), list(setups)[owners[i]], problem)
    return Setups(tuple(setups), np.array(sizes) + 0.0, *distinct_pairs(owners, jobs, n))


def _read_jobs(
    jobs: Any, label: Hashable, problem: Problem, by_name: dict[Hashable, list[int]]
) -> Integers:
    """Those of an array of integers may still be out of range."""
    if not by_name and type(jobs) is np.ndarray and jobs.dtype.kind == "i" and jobs.ndim == 1:
        return jobs.astype(np.int64)
    if not by_name and type(jobs) is list and _are_indices(jobs, len(problem.sizes)):
        return np.array(jobs, np.int64)
    if is_scalar(jobs):
        raise TypeError(
            f"the jobs of {_where(label)} are {show(jobs)}, but a list of jobs is needed"
        )
    found, n = [], len(problem.sizes)
    for job in jobs.tolist() if hasattr(jobs, "tolist") else jobs:
        if by_name and isinstance(job, Hashable) and job in by_name:
            found += by_name[job]
        elif not by_name and (type(job) is int or isinstance(job, np.integer)) and 0 <= job < n:
            found.append(int(job))
        else:
            raise _not_a_job(job, label, problem)
    return np.array(found, np.int64)


def _are_indices(jobs: list[Any], count: int) -> bool:
    return set(map(type, jobs)) == {int} and min(jobs) >= 0 and max(jobs) < count


def _where(label: Hashable) -> str:
    return f"setups[{show(label)}]"


def _not_a_job(job: object, label: Hashable, problem: Problem) -> ValueError:
    how = "names" if problem.names else f"indices, which are below {len(problem.sizes)}"
    return ValueError(f"{_where(label)} lists {show(job)}, which is not a job: give their {how}")


def _check_range(sizes: list[float], labels: list[Any], problem: Problem) -> None:
    """A set-up is held to the range of a job, and all must add up without overflow."""
    check_jobs(dict(zip(labels, sizes, strict=True)), problem.fleet, True, Labels("setups"))
    check_jobs(np.append(problem.sizes, sizes), problem.fleet, True, Labels("sizes with setups"))
