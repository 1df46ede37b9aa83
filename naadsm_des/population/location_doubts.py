"""Warnings about locations that are possible, but more likely a slip."""

import math
from typing import Any

import numpy as np

from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table

_KM_PER_DEGREE = 111.2
_SAMPLE = 5000
_LEAST_SPACING_KM, _LEAST_SPAN_KM, _MOST_SPAN_KM = 0.05, 0.2, 8000
_MANY_AT_ONE_PLACE = 30
_MOST_KM_FROM_ORIGIN = 20_000
_BEYOND_AREA_DEGREES = 10


def doubts_about_grid(table: Table, system: Any, x: np.ndarray, y: np.ndarray, km_per_unit: float) -> list[str]:
    """The first sign, if any, that x and y are not in the unit or the `system` that they were taken to be in."""
    reach, area = max(middle(abs(x), 0.95), middle(abs(y), 0.95)), system and system.area_of_use
    if system is None and reach > _MOST_KM_FROM_ORIGIN:
        return [f"{table.name}: x and y reach {reach:,.0f} km. If they are in metres, set `coordinates_in: m`."]
    if system is not None and km_per_unit <= 0.001 and x.any():
        unit = system.axis_info[0].unit_name
        if reach * km_per_unit < _LEAST_SPAN_KM and abs(x).max() <= 180 and abs(y).max() <= 90:
            return [
                f"{table.name}: x and y look like degrees or km, but the crs is in {unit}. "
                "Set `coordinates_in: km` or `degrees`."
            ]
        if area and reach < 11_000:  # no national grid has farms so near its origin
            return [f"{table.name}: x and y look like km, but the crs is in {unit}. If so, set `coordinates_in: km`."]
    return extent(table, x, y, km_per_unit) or (_beyond_area(table, system, middle(x), middle(y)) if area else [])


def _beyond_area(table: Table, system: Any, x: float, y: float) -> list[str]:
    import pyproj

    longitude, latitude = pyproj.Proj(system)(x, y, inverse=True)
    west, south, east, north = system.area_of_use.bounds + _BEYOND_AREA_DEGREES * np.array([-1, -1, 1, 1])
    width = east - west if system.area_of_use.east > system.area_of_use.west else east - west + 360
    if south <= latitude <= north and (longitude - west) % 360 <= width:
        return []
    return [
        f"{table.name}: the units lie around latitude {latitude:.0f}, longitude {longitude:.0f}, far from where "
        f"the crs {quoted(system.srs)} is used. Check `crs` and `coordinates_in`, and that x and y are not swapped."
    ]


def extent(table: Table, x: np.ndarray, y: np.ndarray, km_per_unit: float | None) -> list[str]:
    """Too small to hold so many farms, or larger than a continent. Without `km_per_unit`, x and y are degrees."""
    across = [middle(values, 0.99) - middle(values, 0.01) if len(x) > 200 else np.ptp(values) for values in (x, y)]
    span = math.hypot(*across) * (km_per_unit or _KM_PER_DEGREE)
    if span < max(_LEAST_SPAN_KM, _LEAST_SPACING_KM * len(x) ** 0.5) and (span or len(x) >= _MANY_AT_ONE_PLACE):
        remedy = "If x and y are in km, set `coordinates_in: km`." if km_per_unit else "Are these decimal degrees?"
        return [f"{table.name}: {len(x):,} units lie within {span * 1000:,.0f} m of each other. {remedy}"]
    if km_per_unit and span > _MOST_SPAN_KM:
        return [f"{table.name}: the units span {span:,.0f} km. If x and y are in metres, set `coordinates_in: m`."]
    return []


def distortion(system: Any, longitude: np.ndarray, latitude: np.ndarray) -> float:
    """A length on the map over its true length, amid the units and in the worse direction."""
    import pyproj

    factors = pyproj.Proj(system).get_factors(middle(longitude), middle(latitude))
    return max(factors.meridional_scale, factors.parallel_scale, key=lambda scale: abs(scale - 1))


def middle(values: np.ndarray, share: float = 0.5) -> float:
    """A quantile that is one of the values, from a sample of them."""
    sample = np.sort(values[:: 1 + len(values) // _SAMPLE])
    return float(sample[int(share * (len(sample) - 1))])


def outliers(table: Table, x: np.ndarray, y: np.ndarray, km_per_unit: float | None) -> list[str]:
    """Units over 500 km from the middle, and ten times as far as most. Without `km_per_unit`, x and y are degrees."""
    middle_x, middle_y = middle(x), middle(y)

    def km_out(x: Any, y: Any) -> Any:
        east, north = abs(x - middle_x), y - middle_y
        if km_per_unit is None:
            east = np.minimum(east, 360 - east) * np.cos(np.radians(middle_y))
        return np.sqrt(east * east + north * north) * (km_per_unit or _KM_PER_DEGREE)

    def describe(row: int) -> str:
        swapped = f"{'x and y' if km_per_unit else 'latitude and longitude'} swapped"
        guess = f"Are its {swapped}?" if km_out(y[row], x[row]) <= limit else "Check its coordinates and their signs."
        return f"this unit lies far from the rest, at {y[row]:.10g} north, {x[row]:.10g} east. {guess}"

    distances = km_out(x, y)
    limit = max(500.0, 10 * middle(distances, 0.75))
    return Problems(table.place).at(np.flatnonzero(distances > limit), describe).lines if len(x) > 2 else []
