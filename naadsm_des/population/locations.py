"""A population's coordinates: read, checked against their coordinate system, and looked over for slips."""

from typing import Any

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table

_KM_PER_DEGREE = 111.2
_FARMED_LATITUDES = -56, 71.5  # from Cape Horn to the North Cape
_SAMPLE = 5000


def read_locations(
    table: Table, headings: dict[str, str], crs: str | None, problems: Problems, warnings: list[str]
) -> dict[str, Any]:
    """The arguments of `Population` that say where its units are."""
    on_map = "x" in headings
    east, north = (headings[field] for field in (("x", "y") if on_map else ("longitude", "latitude")))
    system = None
    with problems.noted():
        system = _system(table.name, crs, required=on_map)
    if system is not None and system.is_geographic:
        on_map, crs, system = False, None, None
    if not on_map:  # degrees have no thousands
        marks = {mark for mark in ".," for h in (east, north) for batch in table._batches(h) if mark in batch}
        table._decimal_mark = marks.pop() if len(marks) == 1 else table._decimal_mark
    x, y = (table._numbers(heading, problems, "Give the unit's location.") for heading in (east, north))
    if not on_map:
        x = _checked_degrees(table, (east, north), x, y, problems, warnings)
    if not problems.lines:
        if system is not None:
            _check_projection(table, system, on_map, x, y, problems, warnings)
        km = system.axis_info[0].unit_conversion_factor / 1000 if on_map and system is not None else None
        warnings += [] if problems.lines else _outliers(table, x, y, km)
    return {"x": x, "y": y, "crs": crs} if on_map else {"longitude": x, "latitude": y, "crs": crs}


def _system(name: str, crs: str | None, required: bool) -> Any:
    if not crs:
        if required:
            raise InputError(
                f"{name}: x and y need a coordinate system. Put one such as `crs: EPSG:27700` under `population:` in "
                "the scenario (in a herd file, <PROJ4>), or give latitude and longitude."
            )
        return None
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
                remedy = "Give decimal degrees, or head map coordinates x and y and state their `crs`."
            return f"{heading} {table._cell(heading, row)[:60]} is not between -{limit} and {limit}. {remedy}"

        problems.at(np.flatnonzero(abs(values) > limit), describe)

    beyond(headings[1], latitude, 90)
    beyond(headings[0], longitude, 180)
    south, north = _FARMED_LATITUDES
    if not problems.lines and not south < (middle := _middle(latitude)) < north and south < _middle(longitude) < north:
        warnings.append(
            f"{table.name}: the units lie around latitude {middle:.0f}. Are latitude and longitude swapped?"
        )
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
        lambda row: f"{x[row]:.10g}, {y[row]:.10g} is off the map of the crs {quoted(system.srs)}. Check both.",
    )
    if off.any():
        return
    if on_map and (abs(x) <= 180).all() and (abs(y) <= 90).all() and (abs(kilometres) < 0.2).all() and x.any():
        warnings.append(
            f"{table.name}: x and y look like degrees or km, but the crs is in {system.axis_info[0].unit_name}."
        )
    factors = projection.get_factors(_middle(longitude), _middle(latitude))
    scale = max(factors.meridional_scale, factors.parallel_scale, key=lambda scale: abs(scale - 1))
    if 0.1 < abs(scale - 1) < np.inf:
        warnings.append(
            f"{table.name}: where the units lie, the crs {quoted(system.srs)} makes distances up to {scale:.2f} times "
            "their true length. Use latitude and longitude without a crs, or a projection made for the region."
        )


def _middle(values: np.ndarray, share: float = 0.5) -> float:
    """A quantile that is one of the values, from a sample of them."""
    sample = np.sort(values[:: 1 + len(values) // _SAMPLE])
    return float(sample[int(share * (len(sample) - 1))])


def _outliers(table: Table, x: np.ndarray, y: np.ndarray, km_per_unit: float | None) -> list[str]:
    """Units over 500 km from the middle, and ten times as far as most. Without `km_per_unit`, x and y are degrees."""
    middle_x, middle_y = _middle(x), _middle(y)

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
    limit = max(500.0, 10 * _middle(distances, 0.75))
    return Problems(table.place).at(np.flatnonzero(distances > limit), describe).lines if len(x) > 2 else []
