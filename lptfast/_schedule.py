"""The one result type."""

import math
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from lptfast._bounds import bound_schedule
from lptfast._numbers import INTEGER, Floats, Integers
from lptfast._problem import Fleet, Problem
from lptfast._timeline import trace
from lptfast._validate import validate_schedule, validate_shapes

_Scalar = TypeVar("_Scalar", bound=np.generic)

_PICKLE_FORMAT = 1


class Timeline(NamedTuple):
    """When the jobs run."""

    order: Integers  # the jobs of machine 0 in running order, then those of machine 1, ...
    offsets: Integers  # where each machine's jobs begin in that, and where the last end
    start_times: Floats
    end_times: Floats


class Schedule:
    """Which machine runs each job, when, and how good that is.

    Schedules come from `lptfast.lpt` and its kin; the constructor is private. They are immutable
    and can be pickled. Times, groups and the bound are worked out on first use.
    """

    __module__ = "lptfast"
    __slots__ = ("_assignment", "_bound", "_loads", "_problem", "_times")

    def __init__(
        self,
        _problem: Problem,
        _assignment: Integers,
        _loads: Floats,
        _times: Timeline | None = None,
        _bound: float | None = None,
    ) -> None:
        self._problem = _problem
        self._assignment = _assignment
        self._loads = _loads
        self._times = _times
        self._bound = _bound

    @property
    def assignment(self) -> Integers:
        """Each job's machine, in input order."""
        return frozen(self._assignment)

    @property
    def loads(self) -> Floats:
        """Each machine's total size, its initial load included."""
        return frozen(self._loads)

    @property
    def finish_times(self) -> Floats:
        """When each machine is done: its load over its speed."""
        speeds = self._problem.fleet.speeds
        return frozen(self._loads if speeds is None else self._loads / speeds)

    @property
    def start_times(self) -> Floats:
        """When each job starts, in input order. A machine runs its initial load first."""
        return frozen(self._timeline().start_times)

    @property
    def end_times(self) -> Floats:
        """When each job ends, in input order."""
        return frozen(self._timeline().end_times)

    @property
    def makespan(self) -> float:
        """When the last machine is done."""
        finish_times = self.finish_times
        return finish_times.item(finish_times.argmax())

    @property
    def lower_bound(self) -> float:
        """A proven bound: no schedule for this problem has a smaller makespan."""
        if self._bound is None:
            self._bound = bound_schedule(self._problem, self._assignment, self.makespan)
        return self._bound

    @property
    def gap(self) -> float:
        """``makespan / lower_bound - 1``: how far from the best this can be at most."""
        if self.optimal:
            return 0.0
        return self.makespan / self.lower_bound - 1 if self.lower_bound else math.inf

    @property
    def optimal(self) -> bool:
        """Whether the schedule is proven best. One that is not proven may still be."""
        return self.lower_bound == self.makespan

    def groups(self) -> list[list[Any]]:
        """Each machine's jobs in running order: indices, or names where sizes was a mapping."""
        groups, names = self._index_groups(), self._problem.names
        return groups if names is None else [[names[job] for job in group] for group in groups]

    def validate(self) -> None:
        """Check the schedule against its problem, and raise ValueError if it is wrong."""
        validate_shapes(self, self._problem)
        validate_schedule(self, self._problem, self._index_groups())

    def __repr__(self) -> str:
        return (
            f"Schedule(jobs={len(self._assignment)}, machines={len(self._loads)}, "
            f"makespan={self.makespan:.10g})"
        )

    def __getstate__(self) -> dict[str, Any]:
        # Plain values under fixed keys, so that a stored schedule outlives the private classes.
        sizes, names, fleet = self._problem
        return {
            "format": _PICKLE_FORMAT,
            "sizes": sizes,
            "names": names,
            "fleet": fleet._asdict(),
            "assignment": self._assignment,
            "loads": self._loads,
            "bound": self._bound,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, _PICKLE_FORMAT)
        problem = Problem(state["sizes"], state["names"], Fleet(**state["fleet"]))
        Schedule.__init__(self, problem, state["assignment"], state["loads"], None, state["bound"])

    def _index_groups(self) -> list[list[int]]:
        timeline = self._timeline()
        order = timeline.order.tolist()
        return [order[first:stop] for first, stop in pairwise(timeline.offsets.tolist())]

    def _timeline(self) -> Timeline:
        if self._times is None:
            sizes, _, fleet = self._problem
            n, m = len(sizes), fleet.machines
            times = Timeline(
                np.empty(n, INTEGER), np.empty(m + 1, INTEGER), np.empty(n), np.empty(n)
            )
            if not trace(sizes, self._assignment, fleet.speeds, fleet.initial_loads, times):
                validate_shapes(self, self._problem)
            self._times = times
        return self._times


def check_format(state: dict[str, Any], newest: int) -> None:
    """Refuse a pickle that this version cannot read whole."""
    if state["format"] > newest:
        raise ValueError("this schedule was pickled by a later lptfast: upgrade to open it")


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A read-only view of an array that is itself made read-only."""
    array.setflags(write=False)
    return array.view()
