"""From latitude and longitude to a flat map in kilometres."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

if TYPE_CHECKING:
    from naadsm_des.population.population import Population

KM_PER_DEGREE = 40075.017 / 360  # the equator's length in WGS84


@frozen(eq=False)
class Map:
    """`stretch` scales east-west distances as seen from each unit; only the flat-earth formula needs it."""

    x: np.ndarray
    y: np.ndarray
    to_degrees: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # longitude, latitude
    stretch: np.ndarray | None = None


def project(population: "Population", method: str) -> Map:
    """`method` is "albers", "naadsm" or "flat_earth". A coordinate system stated with the population comes first."""
    import pyproj

    if population.x is not None and population.y is not None:
        crs = pyproj.CRS(population.crs)
        km = crs.axis_info[0].unit_conversion_factor / 1000
        projection = pyproj.Proj(crs)
        return Map(population.x * km, population.y * km, lambda x, y: projection(x / km, y / km, inverse=True))
    assert population.latitude is not None and population.longitude is not None
    latitude, longitude = population.latitude, _unwrapped(population.longitude)
    if method == "flat_earth":
        return _flat_earth(latitude, longitude)
    projection = pyproj.Proj(population.crs or _equal_area(latitude, longitude, like_naadsm=method == "naadsm"))
    km = projection.crs.axis_info[0].unit_conversion_factor / 1000
    x, y = projection(population.longitude, latitude)
    return Map(np.asarray(x) * km, np.asarray(y) * km, lambda x, y: projection(x / km, y / km, inverse=True))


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
