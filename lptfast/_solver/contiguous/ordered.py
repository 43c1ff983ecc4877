"""A `Schedule` whose machines run their jobs in input order, and not largest first."""

from typing import Any, cast

from lptfast._model.outcome import Timeline
from lptfast._model.schedule import Schedule
from lptfast._solver.contiguous.constraints import OrderConstraints


class OrderedSchedule(Schedule):
    """It adds nothing public. Pickles name this class."""

    __slots__ = ()

    def groups(self) -> list[list[Any]]:
        self._timeline()
        return super().groups()

    def _with_terms(self, **changes: Any) -> Schedule:
        terms = self._terms._replace(**changes)
        return OrderedSchedule(self._parts, self._times, self._bound, terms)

    def _timeline(self) -> Timeline:
        if self._times is None:
            constraints = cast(OrderConstraints, self._terms.constraints)
            self._times = constraints.timeline(self._problem, self._assignment)
        return self._times
