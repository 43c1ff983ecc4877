"""Points round a depot, and the length of the trip to each."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lptfast._kernel.arrays import Floats
from lptfast._model.checker import FINITE, Requirement
from lptfast._model.units import UNITS, Unit

EARTH_RADIUS = 6371.0088  # km: the mean radius of the WGS 84 ellipsoid
_LATITUDE = Requirement(lambda values: abs(values) <= 90, "a latitude from -90 to 90")
_LONGITUDE = Requirement(
    lambda values: (values >= -180) & (values <= 360), "a longitude from -180 to 360"
)


def coordinate_requirements(geographic: bool) -> tuple[Requirement, Requirement]:
    """What the first and the second coordinate must be."""
    return (_LATITUDE, _LONGITUDE) if geographic else (FINITE, FINITE)


def _lengths(x: Floats, y: Floats) -> Floats:
    """`np.hypot`, whose last bit depends on the CPU, in operations that all CPUs round alike."""
    _, exponent = np.frexp(np.maximum(abs(x), abs(y)))
    x, y = np.ldexp(x, -exponent), np.ldexp(y, -exponent)  # so that the squares stay in range
    return np.asarray(np.ldexp(np.sqrt(x * x + y * y), exponent))


class Places(NamedTuple):
    points: Floats  # x and y, or latitude and longitude
    depot: tuple[float, float]
    geographic: bool
    names: tuple[Hashable, ...] | None
    planar_unit: Unit | None = None

    @property
    def unit(self) -> Unit | None:
        return UNITS["km"] if self.geographic else self.planar_unit

    def depot_looks_swapped(self) -> bool:
        """Whether it is far from all points, and near them with its coordinates the other way."""
        if not self.geographic or not len(self.points) or abs(self.depot[1]) > 90:
            return False
        with np.errstate(invalid="ignore"):
            near = np.median(self._replace(depot=self.depot[::-1]).round_trips())
            return bool(abs(self.depot[0]) > 90 or self.round_trips().min() > 5 * near + 100)

    def round_trips(self) -> Floats:
        with np.errstate(over="ignore"):  # infinities get their error later
            return 2 * self._one_way()

    def _one_way(self) -> Floats:
        if not self.geographic:
            return _lengths(*(self.points - self.depot).T)
        (lat, lon), (home_lat, home_lon) = np.radians(self.points.T), np.radians(self.depot)
        haversine = np.sin((lat - home_lat) / 2) ** 2
        haversine += np.cos(lat) * np.cos(home_lat) * np.sin((lon - home_lon) / 2) ** 2
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1))))
