"""Parcels, and the length of the trip to each."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lptfast._named import Unit
from lptfast._numbers import Floats
from lptfast._problem import Rule

EARTH_RADIUS = 6371.0088  # km: the mean radius of the WGS 84 ellipsoid
LATITUDE = Rule(lambda values: abs(values) <= 90, "a latitude from -90 to 90")
LONGITUDE = Rule(lambda values: (values >= -180) & (values <= 360), "a longitude from -180 to 360")


class Parcels(NamedTuple):
    """Either one-way distances, or points and a depot."""

    distances: Floats | None
    points: Floats | None  # x and y, or latitude and longitude
    depot: tuple[float, float] | None
    geographic: bool
    names: tuple[Hashable, ...] | None
    distance_unit: Unit | None = None

    @property
    def unit(self) -> Unit | None:
        return Unit(1e3, "metres") if self.geographic else self.distance_unit

    def round_trips(self) -> Floats:
        with np.errstate(over="ignore"):  # infinities get their error later
            return 2 * self._one_way()

    def _one_way(self) -> Floats:
        if self.points is None or self.depot is None:
            assert self.distances is not None
            return self.distances
        if not self.geographic:
            return np.asarray(np.hypot(*(self.points - self.depot).T))
        (lat, lon), (home_lat, home_lon) = np.radians(self.points.T), np.radians(self.depot)
        haversine = np.sin((lat - home_lat) / 2) ** 2
        haversine += np.cos(lat) * np.cos(home_lat) * np.sin((lon - home_lon) / 2) ** 2
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1))))
