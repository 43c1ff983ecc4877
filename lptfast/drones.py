"""Delivering parcels from one depot by drones of different speeds and ranges.

A drone carries one parcel at a time, so a job's size is the round trip, and a drone's `max_size`
is the longest round trip that its battery allows.
"""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lptfast._deliveries import plan_deliveries
from lptfast._lpt import lpt
from lptfast._numbers import Numbers, as_array, is_scalar, place, read_numbers
from lptfast._places import LATITUDE, LONGITUDE, Parcels
from lptfast._problem import AMOUNT, FINITE, MAX_JOBS, enforce
from lptfast._read import open_source, warn_of_notes
from lptfast._schedule import Schedule
from lptfast._solver.solve import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_map", "schedule"]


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
    time_limit
        Seconds for `lptfast.solve`. By default, plain LPT.

    Raises
    ------
    InfeasibleError
        Listing the parcels beyond every range.
    """
    arguments: dict[str, Any] = {
        "machines": machines, "speeds": speeds, "max_size": max_size,
        "initial_loads": initial_loads, "max_jobs": max_jobs,
    }  # fmt: skip
    if depot is not None:
        depot = _read_point(depot, "depot")
    if isinstance(parcels, str | os.PathLike):
        from lptfast._files.formats import read_table
        from lptfast._files.parcels import parcels_of

        source = open_source(parcels)
        checked = parcels_of(read_table(source), depot)
        warn_of_notes(source)
    else:
        checked = _check_parcels(parcels, depot, geographic)
    names = None
    if fleet is not None:
        from lptfast._files.fleet import load_fleet

        for name in (name for name, value in arguments.items() if value is not None):
            raise ValueError(f"fleet and {name} are both given, but only one may be")
        source = open_source(fleet)
        arguments, names = load_fleet(source, checked.unit)
        warn_of_notes(source)
    run = lpt if time_limit is None else partial(solve, time_limit=time_limit)
    planned = plan_deliveries(checked, arguments, skip_unreachable, run, "skip_unreachable=True")
    return planned._with_terms(machine_names=names)


def plot_map(schedule: Schedule, ax: "Axes | None" = None) -> "Axes":
    """Draw the parcels of a schedule made from coordinates, coloured by drone. Needs matplotlib."""
    from lptfast._plot import draw_map

    return draw_map(schedule, ax)


def _read_point(value: Any, label: str) -> tuple[float, float]:
    pair = read_numbers(value, label, MAX_JOBS)
    if len(pair) != 2:
        raise ValueError(f"{label} has {len(pair)} entries, but must be a pair of coordinates")
    return float(pair[0]), float(pair[1])


def _check_parcels(parcels: Any, depot: tuple[float, float] | None, geographic: bool) -> Parcels:
    names = None
    if isinstance(parcels, Mapping):
        names, parcels = tuple(parcels), list(parcels.values())
    elif not is_scalar(parcels):
        parcels = as_array(parcels) if hasattr(parcels, "__array__") else list(parcels)
    if is_scalar(parcels) or not len(parcels) or is_scalar(parcels[0]):
        distances = read_numbers(parcels, "parcels", MAX_JOBS, names)
        if len(distances) and (depot is not None or geographic):
            raise ValueError("parcels holds distances, but depot and geographic need coordinates")
        enforce(AMOUNT, distances, "parcels", names)
        return Parcels(distances, None, None, False, names)
    if geographic and depot is None:
        raise ValueError("depot is None, but latitudes and longitudes need one")
    points = np.array([_read_point(p, place("parcels", i, names)) for i, p in enumerate(parcels)])
    for axis, rule in enumerate((LATITUDE, LONGITUDE) if geographic else (FINITE, FINITE)):
        enforce(rule, points[:, axis], f"coordinate {axis} of parcels", names)
    return Parcels(None, points, depot or (0.0, 0.0), bool(geographic), names)
