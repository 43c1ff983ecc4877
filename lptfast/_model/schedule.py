"""The one result type."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lptfast._kernel.arrays import INTEGER, Floats, Integers
from lptfast._kernel.groups import list_groups
from lptfast._kernel.timeline import trace
from lptfast._migrations import check_format, schedule_terms
from lptfast._model.bounds import quick_bound, settle
from lptfast._model.named_jobs import Jobs
from lptfast._model.outcome import Outcome, Timeline
from lptfast._model.problem import Fleet, Problem
from lptfast._model.scaled import relative_gap, rescale, value_of
from lptfast._model.small_call import SmallParts
from lptfast._model.terms import PLAIN_TERMS, Terms, Waits, restore_terms, store_terms
from lptfast._model.units import units_for
from lptfast._model.validation import validate_figures, validate_outcome, validate_shapes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Scalar = TypeVar("_Scalar", bound=np.generic)

_PICKLE_FORMAT = 3
_FORMAT_WITHOUT_SETUPS = 2  # which earlier releases can open too


class Schedule:
    """Which machine runs each job, when, and how good that is.

    Schedules come from `lptfast.lpt` and its kin; the constructor is private. They are immutable
    and can be pickled. Times, groups and the bound are worked out on first use.
    """

    __module__ = "lptfast"
    __slots__ = ("_bound", "_finishes", "_parts", "_terms", "_times")

    def __init__(
        self,
        _parts: tuple[Problem, Integers, Floats] | SmallParts,
        _times: Timeline | None = None,
        _bound: float | Callable[[], float] | None = None,
        _terms: Terms = PLAIN_TERMS,
    ) -> None:
        self._parts = _parts  # the problem, the assignment and the loads
        self._times = _times
        self._bound = _bound  # a value that no schedule beats, or how to find one
        self._terms = _terms
        self._finishes: Floats | None = None

    @property
    def assignment(self) -> Integers:
        """Each job's machine, in input order."""
        return frozen(self._assignment)

    @property
    def loads(self) -> Floats:
        """Each machine's total size, its initial load and set-ups included."""
        return frozen(self._loads)

    @property
    def finish_times(self) -> Floats:
        """When each machine is done."""
        return frozen(self._finish_times())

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
        return value_of("makespan", self._finish_times())

    @property
    def objective(self) -> str:
        """What was asked for, such as "makespan", "max_min", "spread" or (fewest) "machines"."""
        return self._terms.objective

    @property
    def value(self) -> float:
        """The objective's value."""
        objective, stated = self._terms[:2]
        return value_of(objective, self._finish_times()) if stated is None else stated

    @property
    def lower_bound(self) -> float:
        """The best possible value is proven to be at least this."""
        return self.value if self.objective == "max_min" else self._proven_bound()

    @property
    def upper_bound(self) -> float:
        """The best possible value is proven to be at most this."""
        return self._proven_bound() if self.objective == "max_min" else self.value

    @property
    def gap(self) -> float:
        """``upper_bound / lower_bound - 1``; for a spread, their difference over the makespan."""
        objective, value = self.objective, self.value
        makespan = value if objective == "makespan" else self.makespan
        return relative_gap(objective, value, self._proven_bound(), makespan)

    @property
    def optimal(self) -> bool:
        """Whether the schedule is proven best. One that is not proven may still be."""
        return self._proven_bound() == self.value

    def groups(self) -> list[list[Any]]:
        """Each machine's jobs in running order: indices, or names where sizes was a mapping."""
        if isinstance(self._parts, SmallParts):
            return self._parts.groups()
        if self._known_times() is None and self._terms.waits is None:
            groups = list_groups(self._problem, self._assignment)
            if groups is not None:
                return groups
        (order, offsets, _, _), names = self._timeline(), self._problem.names
        jobs = (order if names is None else np.fromiter(names, object, len(names))[order]).tolist()
        return [jobs[first:stop] for first, stop in pairwise(offsets.tolist())]

    @property
    def skipped(self) -> tuple[Any, ...]:
        """The jobs of the input that were left out on request."""
        return getattr(self._terms.constraints, "skipped", ())

    @property
    def moves(self) -> tuple[tuple[Any, Any, Any], ...]:
        """After `rebalance`: each job that has a new machine, the old one (or None), and that."""
        return getattr(self._terms.constraints, "moves", ())

    @property
    def setups(self) -> tuple[tuple[Any, Any, float, float], ...]:
        """Each set-up that a machine pays: its label, the machine, and its start and end times."""
        if self._terms.setups is None:
            return ()
        names, timed = self._machine_names(), self._terms.setups.timed(self._outcome())
        return tuple((label, names[machine], start, end) for label, machine, start, end in timed)

    @property
    def horizon(self) -> int | None:
        """For a schedule rounded from an LP: the fewest slots in which that is feasible."""
        return getattr(self._terms.constraints, "horizon", None)

    @property
    def discarded(self) -> tuple[int, ...]:
        """For a schedule rounded from an LP: the jobs that were dropped, and then put back."""
        return getattr(self._terms.constraints, "discarded", ())

    @property
    def guarantee(self) -> float | None:
        """How far from the optimum its method is proven to stay: a factor, or else an amount."""
        return getattr(self._terms.constraints, "guarantee", None)

    def to_records(self) -> list[dict[str, Any]]:
        """A dict for each job, in input order: name, machine, size, start and end.

        ``pandas.DataFrame(schedule.to_records())`` makes a table of them.
        """
        machines = self._machine_names()
        columns = (self._assignment, self._problem.sizes, self.start_times, self.end_times)
        rows = zip(self._job_names(), *(column.tolist() for column in columns), strict=True)
        return [
            {"name": name, "machine": machines[machine], "size": size, "start": start, "end": end}
            for name, machine, size, start, end in rows
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a Gantt chart, on new axes if none are given. Needs matplotlib."""
        from lptfast._views.chart import draw_gantt

        return draw_gantt(self, ax)

    def validate(self) -> None:
        """Check the schedule against its problem, and raise ValueError if it is wrong."""
        validate_shapes(self._problem, self._assignment, self._loads)
        outcome = self._outcome()
        validate_outcome(outcome, self._terms.waits is not None, self._terms.setups)
        self._terms.constraints.check(outcome)
        validate_figures(outcome, self.makespan, self.lower_bound, self.upper_bound)

    def __repr__(self) -> str:
        other = self.objective in ("max_min", "spread", "moves", "move_cost")
        return (
            f"Schedule(jobs={len(self._assignment)}, machines={len(self._loads)}, "
            f"makespan={self.makespan:.10g}{f', {self.objective}={self.value:.10g}' * other})"
        )

    def _repr_html_(self) -> str:
        from lptfast._views.html import html_table

        return html_table(self)

    def __getstate__(self) -> dict[str, Any]:
        # Plain values under fixed keys, so that a stored schedule outlives the private classes.
        sizes, names, fleet = self._problem
        return {
            "format": _PICKLE_FORMAT if self._terms.setups else _FORMAT_WITHOUT_SETUPS,
            "sizes": sizes,
            "names": names,
            "fleet": fleet._asdict(),
            "assignment": self._assignment,
            "loads": self._loads,
            "bound": self._proven_bound() if callable(self._bound) else self._bound,
            "terms": store_terms(self._terms),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state, _PICKLE_FORMAT)
        problem = Problem(state["sizes"], state["names"], Fleet(**state["fleet"]))
        bound, terms = state["bound"], restore_terms(**schedule_terms(state))
        Schedule.__init__(self, (problem, state["assignment"], state["loads"]), None, bound, terms)

    @property
    def _problem(self) -> Problem:
        return self._parts[0]

    @property
    def _assignment(self) -> Integers:
        return self._parts[1]

    @property
    def _loads(self) -> Floats:
        return self._parts[2]

    def _finish_times(self) -> Floats:
        if self._finishes is None:
            waits, (sizes, _, fleet) = self._terms.waits, self._problem
            if waits is None:
                finishes = self._loads if fleet.speeds is None else self._loads / fleet.speeds
            else:
                finishes = np.zeros(fleet.machines)
                np.maximum.at(finishes, self._assignment, waits.starts + sizes)
            self._finishes = finishes
        return self._finishes

    def _with_terms(self, **changes: Any) -> "Schedule":
        return Schedule(self._parts, self._times, self._bound, self._terms._replace(**changes))

    def _outcome(self) -> Outcome:
        return Outcome(
            self._problem, self._assignment, self._loads, self.finish_times, self._timeline(),
            self._machine_names(), self._terms.units,
        )  # fmt: skip

    def _job_names(self) -> Sequence[Any]:
        return self._problem.job_names()

    def _machine_names(self) -> Sequence[Any]:
        return self._terms.machine_names or range(len(self._loads))

    def _counts(self) -> Integers:
        return np.diff(self._timeline().offsets)

    def _proven_bound(self) -> float:
        if callable(self._bound):
            self._bound = self._bound()
        elif self._bound is None:
            objective, scaled = self.objective, rescale(self._problem)
            bound = quick_bound(scaled, objective)
            self._bound = settle(scaled, objective, bound, self._assignment, self.value)
        return self._bound

    def _known_times(self) -> Timeline | None:
        if self._times is None:
            self._times = self._terms.constraints.timeline(self._problem, self._assignment)
        return self._times

    def _timeline(self) -> Timeline:
        if self._known_times() is None and self._terms.waits is not None:
            starts, order = self._terms.waits
            counts = np.bincount(self._assignment, minlength=len(self._loads))
            order = order[np.argsort(self._assignment[order], kind="stable")]
            offsets = np.cumsum(np.append(0, counts), dtype=INTEGER)
            self._times = Timeline(order, offsets, starts, starts + self._problem.sizes)
        elif self._times is None:
            sizes, _, fleet = self._problem
            n, m = len(sizes), fleet.machines
            times = Timeline(
                np.empty(n, INTEGER), np.empty(m + 1, INTEGER), np.empty(n), np.empty(n)
            )
            loads = np.empty(m)
            assignment, extra = self._assignment, _setup_sizes(sizes, self._assignment, self._terms)
            if not trace(sizes, assignment, fleet.speeds, fleet.initial_loads, loads, times, extra):
                validate_shapes(self._problem, self._assignment, self._loads)
            self._times = times
        return self._times


def schedule_of(
    problem: Problem, assignment: Integers, terms: Terms = PLAIN_TERMS, bound: float | None = None
) -> Schedule:
    """The schedule in which each machine runs the jobs assigned to it, largest first."""
    loads = np.empty(problem.fleet.machines)
    extra = _setup_sizes(problem.sizes, assignment, terms)
    trace(problem.sizes, assignment, None, problem.fleet.initial_loads, loads, None, extra)
    return Schedule((problem, assignment, loads), None, bound, terms)


def _setup_sizes(sizes: Floats, assignment: Integers, terms: Terms) -> Floats | None:
    return None if terms.setups is None else terms.setups.before_each(sizes, assignment)


def with_units_of(sizes: object, schedule: Schedule) -> Schedule:
    """The schedule, with the unit of its sizes if those came from a file that names one."""
    if type(sizes) is not Jobs or sizes._unit is None:
        return schedule
    speeds = schedule._problem.fleet.speeds
    plain = speeds is None or bool((speeds == 1).all())
    return schedule._with_terms(units=units_for(sizes._unit, plain))


def timed_schedule(
    problem: Problem,
    starts: Floats,
    assignment: Integers,
    order: Integers,
    terms: Terms,
    bound: float | Callable[[], float],
) -> Schedule:
    """A schedule on machines of speed 1 that may wait. `order` has the jobs as they start."""
    loads = np.bincount(assignment, problem.sizes, problem.fleet.machines).astype(float)
    return Schedule(
        (problem, assignment, loads), None, bound, terms._replace(waits=Waits(starts, order))
    )


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A read-only view of an array that is itself made read-only."""
    array.setflags(write=False)
    if isinstance(array.base, np.ndarray):  # or the view could be made writable again
        array.base.setflags(write=False)
    return array.view()
