"""A population's coordinates: read, and checked against their coordinate system."""

from contextlib import suppress
from typing import Any

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table
from naadsm_des.population.layout import METRES, Layout
from naadsm_des.population.location_doubts import distortion, doubts_about_grid, extent, middle, outliers
from naadsm_des.space.projection import wgs84

_FARMED_LATITUDES = -56, 71.5  # from Cape Horn to the North Cape
_DATUM_SLACK_DEGREES = 3e-5  # about 3 m: the modern datums agree with WGS84 more closely


def settle_decimal_mark(table: Table, headings: dict[str, str], layout: Layout) -> None:
    """Degrees have no thousands, so they show the file's decimal mark."""
    in_degrees = "x" not in headings or layout.coordinates_in == "degrees"
    with suppress(InputError):
        in_degrees = in_degrees or bool(layout.crs and _system(table.name, layout.crs).is_geographic)
    if in_degrees:
        marks = {mark for mark in ".," for h in _pair(headings) for batch in table._batches(h) if mark in batch}
        table._decimal_mark = marks.pop() if len(marks) == 1 else table._decimal_mark


def _pair(headings: dict[str, str]) -> tuple[str, str]:
    return (headings["x"], headings["y"]) if "x" in headings else (headings["longitude"], headings["latitude"])


def read_locations(
    table: Table, headings: dict[str, str], layout: Layout, problems: Problems, warnings: list[str]
) -> dict[str, Any]:
    """The arguments of `Population` that say where its units are."""
    pair, crs, unit = _pair(headings), layout.crs, layout.coordinates_in
    x, y = (table._numbers(heading, problems, "Give the unit's location.") for heading in pair)
    on_map = "x" in headings and unit != "degrees"
    with problems.noted():
        if pair == table._geometry and table._crs and not unit:
            x, y, crs, on_map = _from_gis(table, table._crs, x, y, crs, warnings)
        system = _system(table.name, crs) if crs else None
        if not on_map or (system is not None and system.is_geographic):
            if unit in METRES:
                raise InputError(f"{table.name}: {' and '.join(pair)} are degrees. Remove `coordinates_in: {unit}`.")
            return _in_degrees(table, pair, x, y, crs, system, problems, warnings)
        if system is None and not unit:
            raise InputError(
                f"{table.name}: x and y need a coordinate system. Put one such as `crs: EPSG:27700` under "
                "`population:` in the scenario (in a herd file, <PROJ4>), or `coordinates_in: km`, `m` or `degrees`."
            )
        metres = 1000 if system is None else system.axis_info[0].unit_conversion_factor
        if unit:
            x, y = x * (METRES[unit] / metres), y * (METRES[unit] / metres)
        if system is not None and not problems.lines:
            _check_projection(table, system, True, x, y, problems, warnings)
        if not problems.lines:
            warnings += doubts_about_grid(table, system, x, y, metres / 1000) + outliers(table, x, y, metres / 1000)
        return {"x": x, "y": y, "crs": crs}
    return {}


def _from_gis(
    table: Table, own: str, x: np.ndarray, y: np.ndarray, stated: str | None, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray, str | None, bool]:
    """Coordinates, their system, and whether they are on a map. A map that is true to scale is kept."""
    import pyproj

    system = pyproj.CRS(own)
    if system.is_geographic and (np.nanmax(abs(y), initial=0) > 100 or np.nanmax(abs(x), initial=0) > 400):
        return x, y, stated, bool(stated)  # GeoJSON is often written from a map without saying so
    if stated and not system.is_geographic:
        if not _system(table.name, stated).equals(system, ignore_axis_order=True):
            warnings.append(
                f"{table.name}: `crs: {stated}` was used in place of the file's own, {quoted(system.name)}."
            )
        return x, y, stated, True
    if not system.is_geographic and not system.is_projected:
        return x, y, None, True
    longitude, latitude = wgs84(own, x, y)
    if system.is_projected and not 0.01 < abs(distortion(system, longitude, latitude) - 1) < np.inf:
        return x, y, own, True
    return longitude, latitude, stated, False


def _in_degrees(
    table: Table,
    headings: tuple[str, str],
    longitude: np.ndarray,
    latitude: np.ndarray,
    crs: str | None,
    system: Any,
    problems: Problems,
    warnings: list[str],
) -> dict[str, Any]:
    longitude = _checked_degrees(table, headings, longitude, latitude, problems, warnings)
    if crs and not problems.lines:
        if not system.is_geographic:
            _check_projection(table, system, False, longitude, latitude, problems, warnings)
        elif np.allclose(wgs84(crs, *(place := (middle(longitude), middle(latitude)))), place, 0, _DATUM_SLACK_DEGREES):
            crs = None
    if not problems.lines:
        warnings += extent(table, longitude, latitude, None) + outliers(table, longitude, latitude, None)
    return {"longitude": longitude, "latitude": latitude, "crs": crs}


def _system(name: str, crs: str) -> Any:
    import pyproj

    try:
        system = pyproj.CRS(crs)
        if system.is_projected:
            pyproj.Proj(system)
    except (pyproj.exceptions.ProjError, ValueError, RecursionError):
        raise InputError(
            f"{name}: the crs {quoted(crs)} is not a known coordinate system. Give a code such as EPSG:27700, "
            "or a PROJ string."
        ) from None
    in_degrees = system.is_geographic and system.axis_info[0].unit_name == "degree"
    if not system.is_projected and not (in_degrees and system.prime_meridian and system.prime_meridian.longitude == 0):
        raise InputError(f"{name}: the crs {quoted(crs)} is neither a map projection nor degrees from Greenwich.")
    return system


def _checked_degrees(
    table: Table,
    headings: tuple[str, str],
    longitude: np.ndarray,
    latitude: np.ndarray,
    problems: Problems,
    warnings: list[str],
) -> np.ndarray:
    """Returns the longitudes, from -180 to 180."""
    if 180 < longitude.max() <= 360 and longitude.max() - longitude.min() < 90:
        longitude = np.where(longitude > 180, longitude - 360, longitude)
        warnings.append(f"{table.name}: longitudes above 180 were read as west of Greenwich, so that 190 is -170.")

    def beyond(heading: str, values: np.ndarray, limit: int) -> None:
        def describe(row: int) -> str:
            remedy = "Give decimal degrees."
            if 92 < abs(latitude[row]) <= 180 and abs(longitude[row]) <= 90:
                remedy = "Are latitude and longitude swapped?"
            elif abs(values[row]) > 1000:
                remedy = "Give decimal degrees, or name map coordinates as x and y in `columns`, and state their `crs`."
            return f"{heading} {table._cell(heading, row)[:60]} is not between -{limit} and {limit}. {remedy}"

        problems.at(np.flatnonzero(abs(values) > limit), describe)

    beyond(headings[1], latitude, 90)
    beyond(headings[0], longitude, 180)
    south, north = _FARMED_LATITUDES
    if not problems.lines and not south < (usual := middle(latitude)) < north and south < middle(longitude) < north:
        warnings.append(f"{table.name}: the units lie around latitude {usual:.0f}. Are latitude and longitude swapped?")
    return longitude


def _check_projection(
    table: Table, system: Any, on_map: bool, x: np.ndarray, y: np.ndarray, problems: Problems, warnings: list[str]
) -> None:
    import pyproj

    projection = pyproj.Proj(system)
    converted = np.array(projection(x, y, inverse=on_map))
    (longitude, latitude), mapped = (converted, np.array([x, y])) if on_map else (np.array([x, y]), converted)
    kilometres = mapped * system.axis_info[0].unit_conversion_factor / 1000
    off = ~np.isfinite(converted).all(axis=0) | (abs(kilometres) > 100_000).any(axis=0) | (abs(latitude) > 90)
    problems.at(
        np.flatnonzero(off),
        lambda row: (
            f"{x[row]:.10g}, {y[row]:.10g} is off the map of the crs {quoted(system.srs)}. Check both"
            + (", and `coordinates_in`." if on_map else ".")
        ),
    )
    if off.any():
        return
    scale = distortion(system, longitude, latitude)
    if 0.1 < abs(scale - 1) < np.inf:
        warnings.append(
            f"{table.name}: where the units lie, the crs {quoted(system.srs)} makes distances up to {scale:.2f} times "
            "their true length. Use latitude and longitude without a crs, or a projection made for the region."
        )
