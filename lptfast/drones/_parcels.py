"""Checked parcels."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from lptfast._files.columns.places import Places, coordinate_requirements
from lptfast._kernel.arrays import Floats
from lptfast._model.checker import AMOUNT, enforce
from lptfast._model.numbers import as_array, is_scalar, place, read_numbers
from lptfast._model.problem import MAX_JOBS
from lptfast._model.units import Unit


class Parcels(NamedTuple):
    """The round trips, which may yet be infinite, and the places where those are known."""

    trips: Floats
    names: tuple[Hashable, ...] | None
    unit: Unit | None
    places: Places | None = None

    @classmethod
    def at_distances(
        cls, one_way: Floats, names: tuple[Hashable, ...] | None, unit: Unit | None
    ) -> Self:
        with np.errstate(over="ignore"):
            return cls(2 * one_way, names, unit)

    @classmethod
    def at_places(cls, places: Places) -> Self:
        for value, needed in zip(
            places.depot, coordinate_requirements(places.geographic), strict=True
        ):
            if not needed.holds(value):
                raise ValueError(f"the depot has {value}, but that must be {needed.wording}")
        return cls(places.round_trips(), places.names, places.unit, places)


def read_point(value: Any, label: str) -> tuple[float, float]:
    """A pair of numbers."""
    pair = read_numbers(value, label, MAX_JOBS)
    if len(pair) != 2:
        raise ValueError(f"{label} has {len(pair)} entries, but must be a pair of coordinates")
    return float(pair[0]), float(pair[1])


def _read_points(parcels: Any, names: tuple[Hashable, ...] | None) -> Floats:
    """All at once where they are plainly pairs; else one by one, which names a fault's place."""
    with suppress(TypeError, ValueError):
        if isinstance(parcels, np.ndarray) and parcels.shape[1:] == (2,):
            return read_numbers(parcels.ravel(), "parcels", 2 * MAX_JOBS).reshape(-1, 2)
        if set(map(type, parcels)) <= {tuple, list} and set(map(len, parcels)) == {2}:
            return read_numbers([*chain(*parcels)], "parcels", 2 * MAX_JOBS).reshape(-1, 2)
    return np.array([read_point(p, place("parcels", i, names)) for i, p in enumerate(parcels)])


def check_parcels(parcels: Any, depot: tuple[float, float] | None, geographic: bool) -> Parcels:
    """One-way distances or pairs of coordinates, in a sequence or by name."""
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
        return Parcels.at_distances(distances, names, None)
    if geographic and depot is None:
        raise ValueError("depot is None, but latitudes and longitudes need one")
    points = _read_points(parcels, names)
    for axis, requirement in enumerate(coordinate_requirements(geographic)):
        enforce(requirement, points[:, axis], f"coordinate {axis} of parcels", names)
    return Parcels.at_places(Places(points, depot or (0.0, 0.0), bool(geographic), names))
