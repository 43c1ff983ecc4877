"""What a schedule was made for, and the place where a problem family plugs in its constraints."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from lptfast._kernel.arrays import Floats, Integers
from lptfast._model.outcome import Outcome, Timeline
from lptfast._model.problem import Problem
from lptfast._model.setups import Setups
from lptfast._model.units import Unit, Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAMILIES: dict[str, type["Constraints"]] = {}


@dataclass(frozen=True, eq=False)
class Constraints:
    """What a family adds to a schedule. This base adds nothing.

    A subclass is a frozen dataclass of plain values and arrays, which pickles store under the
    fields' names, beside those of `store_terms`; a field that is added later needs a default.
    It gives its `family`: the name in `lptfast` whose import defines the subclass, by which a
    pickle finds it again.
    """

    family: ClassVar[str | None] = None
    steps: ClassVar[str | None] = None  # what times count where they have no unit
    timed: ClassVar[bool] = True  # whether jobs run one after another, and do not just fill room

    def __init_subclass__(cls, family: str) -> None:
        cls.family, _FAMILIES[family] = family, cls

    def timeline(self, problem: Problem, assignment: Integers) -> Timeline | None:
        """When the jobs run, if not largest first."""
        return None

    def check(self, outcome: Outcome) -> None:
        """Raise a `fault` if the schedule violates a constraint."""

    def facts(self) -> list[tuple[str, str]]:
        """Lines for the summary, each a label and a text."""
        return []

    def table(self) -> list[list[str]]:
        """A header and rows to end the summary with."""
        return []

    def pauses(self) -> list[tuple[int, str, float, float]]:
        """What machines do between jobs: the job after it, what it is, its start and its end."""
        return []

    def json_keys(self) -> dict[str, Any]:
        """More keys for the JSON output."""
        return {}

    def landmarks(self) -> list[tuple[str, float]]:
        """Times that the Gantt chart must reach and show as lines, each with a label."""
        return []

    def mark(self, outcome: Outcome, ax: "Axes") -> None:
        """Draw on the Gantt chart."""

    def second_picture(self) -> Callable[[Outcome, "Axes"], None] | None:
        """What draws a picture to stand beside the chart, if there is one."""
        return None


class Waits(NamedTuple):
    """The times of a schedule in which machines may stand idle between jobs."""

    starts: Floats
    order: Integers  # the jobs as they start


class Terms(NamedTuple):
    """All that a schedule knows besides its problem and its assignment."""

    objective: str = "makespan"
    value: float | None = None  # of an objective that the finish times do not tell
    machine_names: tuple[str, ...] | None = None
    waits: Waits | None = None
    constraints: Constraints = Constraints()
    units: Units = Units()
    setups: Setups | None = None


PLAIN_TERMS = Terms()


def store_terms(terms: Terms) -> dict[str, Any]:
    """Plain values under fixed keys, so that a pickle outlives the private classes."""
    starts, order = terms.waits or (None, None)
    return {
        "objective": terms.objective,
        "value": terms.value,
        "machine_names": terms.machine_names,
        "starts": starts,
        "order": order,
        "units": tuple(unit and tuple(unit) for unit in terms.units),
        "family": terms.constraints.family,
        **({} if terms.setups is None else {"setups": terms.setups._asdict()}),
        **vars(terms.constraints),
    }


def restore_terms(
    *,
    objective: str,
    value: float | None,
    machine_names: tuple[str, ...] | None,
    starts: Floats | None,
    order: Integers | None,
    units: tuple[tuple[float, str] | None, ...],
    family: str | None,
    setups: dict[str, Any] | None = None,
    **own: Any,
) -> Terms:
    """The inverse of `store_terms`."""
    waits = None if starts is None or order is None else Waits(starts, order)
    known = Units(*(None if unit is None else Unit(*unit) for unit in units))
    terms = Terms(objective, value, machine_names, waits, units=known)
    if setups is not None:
        terms = terms._replace(setups=Setups(**setups))
    if family is None:
        return terms
    getattr(importlib.import_module("lptfast"), family, None)
    if family not in _FAMILIES:
        raise ValueError(
            f"this was pickled by a later lptfast, and uses the unknown problem family {family}: "
            "upgrade to open it"
        )
    return terms._replace(constraints=_FAMILIES[family](**own))
