"""From coordinates to a flat map in kilometres, and back."""

from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import numpy as np
from attrs import evolve, field, frozen

from naadsm_des.errors import InputError

KM_PER_DEGREE = 40075.017 / 360  # the equator's length in WGS84
Conversion = Callable[[Any, Any], tuple[Any, Any]]


@frozen(eq=False)
class Map:
    """`stretch` scales east-west distances as seen from each unit; only the flat-earth formula needs it."""

    x: np.ndarray
    y: np.ndarray
    to_degrees: Conversion  # longitude and latitude, on the datum of the coordinates that were given
    stretch: np.ndarray | None = None
    north_is_up: bool = True
    to_wgs84: Conversion = field()

    @to_wgs84.default
    def _without_a_datum_shift(self) -> Conversion:
        return self.to_degrees

    def bearing(self, source: Any, east: Any, north: Any) -> Any:
        """Degrees clockwise from true north of offsets along x and y, as seen from a unit or an array of them."""
        if self.north_is_up:
            return np.arctan2(east, north) * (180 / np.pi) % 360
        x, y, east, north = np.broadcast_arrays(self.x[source], self.y[source], east, north)
        ends = (*self.to_degrees(x, y), *self.to_degrees(x + east, y + north))
        degrees = _earth().inv(*ends)[0]
        return np.where((east == 0) & (north == 0), 0.0, degrees) % 360


@cache
def _earth() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def map_of_grid(x: np.ndarray, y: np.ndarray, crs: str | None, method: str) -> Map:
    """`x` and `y` are in the units of `crs` or, without one, in km on a plain map."""
    if crs is None:
        return Map(x, y, _nowhere)
    import pyproj

    system = pyproj.CRS(crs)
    km = system.axis_info[0].unit_conversion_factor / 1000
    projection = pyproj.Proj(system)
    return Map(
        x * km,
        y * km,
        lambda x, y: projection(x / km, y / km, inverse=True),
        north_is_up=_keeps_grid_north(system, method),
        to_wgs84=lambda x, y: wgs84(crs, x / km, y / km),
    )


def map_of_degrees(latitude: np.ndarray, longitude: np.ndarray, crs: str | None, method: str) -> Map:
    """`method` is "albers", "naadsm" or "flat_earth". `crs` is a projection to use instead, or the degrees' datum."""
    import pyproj

    if crs and pyproj.CRS(crs).is_geographic:
        local = map_of_degrees(latitude, longitude, None, method)
        return evolve(local, to_wgs84=lambda x, y: wgs84(crs, *local.to_degrees(x, y)))
    if method == "flat_earth":
        return _flat_earth(latitude, _unwrapped(longitude))
    projection = pyproj.Proj(crs or _equal_area(latitude, _unwrapped(longitude), like_naadsm=method == "naadsm"))
    km = projection.crs.axis_info[0].unit_conversion_factor / 1000
    x, y = projection(longitude, latitude)
    return Map(
        np.asarray(x) * km,
        np.asarray(y) * km,
        lambda x, y: projection(x / km, y / km, inverse=True),
        north_is_up=not crs or _keeps_grid_north(projection.crs, method),
    )


def wgs84(crs: str, x: Any, y: Any) -> tuple[Any, Any]:
    """Longitude and latitude as a GPS gives them."""
    return _transformer(crs).transform(x, y)


@cache
def _transformer(crs: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _keeps_grid_north(system: Any, method: str) -> bool:
    """NAADSM's engines take the top of a map for north."""
    return method == "naadsm" and {axis.direction for axis in system.axis_info} == {"east", "north"}


def _nowhere(x: Any, y: Any) -> NoReturn:
    raise InputError("the units lie on a plain map, so they have no latitude and longitude. Give `population.crs`.")


def _unwrapped(longitude: np.ndarray) -> np.ndarray:
    """Longitudes without a jump, for populations that lie across the 180th meridian."""
    eastwards = longitude % 360
    return eastwards if np.ptp(eastwards) < np.ptp(longitude) - 1e-6 else longitude


def _equal_area(latitude: np.ndarray, longitude: np.ndarray, like_naadsm: bool) -> str:
    south, north = float(latitude.min()), float(latitude.max())
    middle = (float(longitude.min() + longitude.max()) / 2 + 180) % 360 - 180
    first, second = south + (north - south) / 6, north - (north - south) / 6
    digits = ".6g" if like_naadsm else ".12g"
    common = f"+ellps=WGS84 +units=km +lon_0={middle:{digits}}"
    if like_naadsm and (south < 0 < north or (south > -1 and north < 1)):
        return f"+proj=cea {common}"
    if abs(first + second) < 1e-3:  # the cone has opened into a cylinder
        return f"+proj=cea {common} +lat_ts={abs(first):{digits}}"
    return f"+proj=aea {common} +lat_0={south:{digits}} +lat_1={first:{digits}} +lat_2={second:{digits}}"


def _flat_earth(latitude: np.ndarray, longitude: np.ndarray) -> Map:
    """Version 3.0's formula, in which a degree of longitude shrinks with the cosine of the source's latitude."""
    cosine = np.maximum(np.cos(np.radians(latitude)), 1e-9)
    across = KM_PER_DEGREE * float(cosine.mean())
    return Map(
        longitude * across,
        latitude * KM_PER_DEGREE,
        lambda x, y: ((x / across + 180) % 360 - 180, y / KM_PER_DEGREE),
        cosine / cosine.mean(),
    )
