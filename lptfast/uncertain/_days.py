"""The checked arguments of `simulate`, which its reference implementation shares."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from lptfast._kernel.arrays import FLOAT, Floats
from lptfast._model.checker import AMOUNT, check_problem, enforce
from lptfast._model.numbers import Names, Numbers, is_scalar, show
from lptfast._model.options import read_amount, read_choice
from lptfast._model.per_job import read_rows
from lptfast._model.problem import Problem, Sizes
from lptfast._model.scaled import TOLERANCE

Policy: TypeAlias = Literal["fixed", "list", "lept"]
Durations: TypeAlias = Numbers | Mapping[Any, Any]

_PERIOD_IN_BOUNDS = 66  # the proof's period, less the delay, over the bound on the optimum
_INFINITY = np.float64(np.inf).view(np.uint64)


class Checkpoint(NamedTuple):
    """A time at which the jobs that have not started are planned anew."""

    time: float  # a hair late, so that what sums of decimals put just after it counts as at it
    release: float  # when those jobs may start


def check_simulation(
    means: Sizes,
    durations: Durations,
    machines: int,
    policy: Policy,
    period: float | None,
    delay: float,
    quick: bool = True,
) -> tuple[Problem, Floats, list[Checkpoint]]:
    """The problem of the means, the durations as days x jobs, and the policy's checkpoints."""
    read_choice(policy, "policy", get_args(Policy))
    if (delay := read_amount(delay, "delay")) == math.inf:
        raise ValueError("delay is inf, but must be finite")
    if period is not None and (period := read_amount(period, "period")) == 0:
        raise ValueError("period is 0, but must be above 0: policy='list' decides at every moment")
    if policy != "lept" and (period is not None or delay):
        raise ValueError(f"period and delay are for policy='lept', but policy is {policy!r}")
    problem = check_problem(means, machines, quick=quick, label="means")
    days = _read_days(durations, problem.names or _index_of(means), len(problem.sizes))
    return problem, days, _checkpoints(problem, period, delay) if policy == "lept" else []


def check_makespans(makespans: Floats) -> Floats:
    """The makespans, unless a day's sums overflowed."""
    for day in np.flatnonzero(makespans == np.inf)[:1]:
        raise ValueError(f"the makespan of durations[{day}] overflows float64; use a larger unit")
    return makespans


def _checkpoints(problem: Problem, period: float | None, delay: float) -> list[Checkpoint]:
    means, m = problem.sizes, problem.fleet.machines
    if period is None:
        bound = max(float(means.sum()) / m, float(means.max(initial=0)))
        period = delay + _PERIOD_IN_BOUNDS * bound
    count = int(math.log2(2 * math.log2(m) / 3 + 1)) + 3
    times = [k * period for k in range(1, count + 1)]
    return [Checkpoint(time * (1 + TOLERANCE), time + delay) for time in times]


def _read_days(durations: Any, names: Names, jobs: int) -> Floats:
    """The caller's own array where a kernel can read that: it is the one large argument."""
    durations = _in_order_of(names, durations)
    if type(durations) is np.ndarray and durations.ndim == 2 and durations.dtype == FLOAT:
        days = np.require(durations, requirements=("C", "A"))
    elif getattr(durations, "ndim", 0) > 2:
        raise ValueError(f"durations has shape {tuple(durations.shape)}, but must be days x jobs")
    else:
        days = read_rows(durations, "durations")
    if days.shape in ((0,), (0, 0)):
        return np.empty((0, jobs))
    if days.shape[-1] != jobs:
        raise ValueError(
            f"durations has {days.shape[-1]} entries a day, but means has {jobs}: it must have a "
            "row for each day and a column for each job"
        )
    if days.ndim == 1:
        enforce(AMOUNT, days, "durations", names)
    elif days.view(np.uint64).max(initial=0) >= _INFINITY:  # as are NaN and all with a minus sign
        day = int(AMOUNT.holds(days).all(axis=1).argmin())  # or the first, which passes, for -0.0
        enforce(AMOUNT, days[day].copy(), f"durations[{day}]", names)
    return np.atleast_2d(days)


def _index_of(values: object) -> Names:
    """The labels of a pandas Series."""
    index: Any = getattr(values, "index", None)
    return tuple(index) if hasattr(index, "isin") else None


def _in_order_of(names: Names, durations: Any) -> Any:
    """Where the durations have the jobs' names, those decide which column is which job's."""
    if isinstance(durations, Mapping):
        if names is None:
            raise TypeError("durations is a mapping, but means has no names to look up in it")
        _check_named(names, set(durations))
        columns = [durations[name] for name in names]
        return columns if all(map(is_scalar, columns)) else read_rows(columns, "durations", names).T
    kind = type(durations)
    header = next((name for name in ("column_names", "columns") if hasattr(kind, name)), None)
    keys = _index_of(durations) if header is None else tuple(getattr(durations, header))
    if names is not None and type(durations) is list and any(map(_index_of, durations[:1])):
        return [_in_order_of(names, day) for day in durations]
    if names is None or keys is None or keys == names:
        return durations
    if set(map(str, names)) <= set(keys):  # numbers in a file's header are text
        names = tuple(map(str, names))
    if set(keys).isdisjoint(names):
        return durations
    if not set(names) <= set(keys) and tuple(range(len(names))) in (keys, names):
        return durations  # one side is merely numbered
    _check_named(names, set(keys))
    return durations.select(list(names)) if hasattr(kind, "select") else durations[list(names)]


def _check_named(names: Names, keys: set[Any]) -> None:
    for name in names or ():
        if name not in keys:
            raise ValueError(f"durations has no entry for the job {show(name)} of means")
