"""The public calls."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from lptfast._files.readers.read_jobs import open_source, warn_of_notes
from lptfast._lpt import lpt
from lptfast._model.named_jobs import Jobs
from lptfast._model.numbers import Numbers
from lptfast._model.schedule import Schedule
from lptfast._model.units import units_for
from lptfast._solver.base.effort import Effort
from lptfast._solver.solve import solve
from lptfast._views.chart import new_axes
from lptfast.drones._constraints import DeliveryConstraints
from lptfast.drones._deliveries import plan_deliveries
from lptfast.drones._parcels import check_parcels, read_point

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def schedule(
    parcels: str | os.PathLike[str] | Numbers | Iterable[Numbers] | Mapping[Any, Any],
    fleet: str | os.PathLike[str] | None = None,
    *,
    machines: int | None = None,
    speeds: Numbers | None = None,
    max_size: Numbers | None = None,
    initial_loads: Numbers | None = None,
    max_jobs: Numbers | None = None,
    depot: tuple[float, float] | None = None,
    geographic: bool = False,
    skip_unreachable: bool = False,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
) -> Schedule:
    """Give each parcel to a drone, so that the last drone is back as early as possible.

    Parameters
    ----------
    parcels
        A file; or one-way distances, or pairs of coordinates, in a sequence or by name.
    fleet
        A file of drones. Or else give `machines`, `speeds`, `max_size` (the ranges),
        `initial_loads` and `max_jobs`, as for `lptfast.lpt`.
    depot
        Its coordinates. By default the file's, or (0, 0) on a plane.
    geographic
        Whether pairs are latitude and longitude. Trips are then great circles, in km.
    skip_unreachable
        Leave out the parcels beyond every range, and list them in `Schedule.skipped`. The
        schedule's arrays then cover the others, and `groups()` still gives the input's indices.
    time_limit, max_iterations, seed
        As for `lptfast.solve`, which runs if either limit is given. By default, plain LPT.

    Raises
    ------
    InfeasibleError
        Listing the parcels beyond every range.

    Examples
    --------
    >>> from lptfast import drones
    >>> parcels = {"mill": (3, 4), "farm": (0, 2), "peak": (30, 40)}
    >>> plan = drones.schedule(parcels, speeds=[60, 40], max_size=[5, 20], skip_unreachable=True)
    >>> plan.groups(), plan.skipped, plan.makespan
    ([['farm'], ['mill']], ('peak',), 0.25)
    """
    effort = Effort(time_limit, max_iterations, seed)

    def run(trips: Jobs, **drones: Any) -> Schedule:
        if effort.requested:
            return solve(trips, **drones, **effort.hand_over())
        return lpt(trips, **drones)

    arguments: dict[str, Any] = {
        "machines": machines, "speeds": speeds, "max_size": max_size,
        "initial_loads": initial_loads, "max_jobs": max_jobs,
    }  # fmt: skip
    if depot is not None:
        depot = read_point(depot, "depot")
    if isinstance(parcels, str | os.PathLike):
        from lptfast.drones._file import load_parcels

        source = open_source(parcels)
        checked = load_parcels(source, depot)
        warn_of_notes(source)
    else:
        checked = check_parcels(parcels, depot, geographic)
        if checked.places is not None and checked.places.depot_looks_swapped():
            warnings.warn(
                "depot looks swapped: its latitude comes first", UserWarning, stacklevel=2
            )
    names, units = None, units_for(checked.unit, speeds is None)
    if fleet is not None:
        from lptfast._files.readers.fleet import load_fleet

        for name in (name for name, value in arguments.items() if value is not None):
            raise ValueError(f"fleet and {name} are both given, but only one may be")
        source = open_source(fleet)
        arguments, names, units = load_fleet(source, checked.unit)
        warn_of_notes(source)
    planned = plan_deliveries(checked, arguments, skip_unreachable, run, "skip_unreachable=True")
    return planned._with_terms(machine_names=names, units=units)


def plot_map(schedule: Schedule, ax: "Axes | None" = None) -> "Axes":
    """Draw the parcels of a schedule made from coordinates, coloured by drone. Needs matplotlib.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from lptfast import drones
    >>> plan = drones.schedule([(3, 4), (0, 2), (-1, 1)], machines=2)
    >>> ax = drones.plot_map(plan, Figure().subplots())
    >>> "depot" in ax.get_legend_handles_labels()[1]
    True
    """
    constraints = schedule._terms.constraints
    draw = constraints.second_picture() if isinstance(constraints, DeliveryConstraints) else None
    if draw is None:
        raise ValueError("the schedule was not made from coordinates, so it has no map")
    ax = ax or new_axes()
    draw(schedule._outcome(), ax)
    return ax
