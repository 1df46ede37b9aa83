"""Units and zones as GeoJSON (RFC 7946), for a GIS."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.core.events import Destruction, Infection, Quarantined, QuarantineLifted, Restocked, Vaccination
from naadsm_des.errors import InputError
from naadsm_des.parameters.calendar import date_of
from naadsm_des.report.history import checked_day, first_detections, sizes_on, states_on, zones_on
from naadsm_des.report.palette import SHOWN_COLOURS
from naadsm_des.report.totals import Runs, infection_risk, population_of, settings_of, space_of
from naadsm_des.results.files import replacing
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.projection import Map
from naadsm_des.tables.occupancy import ZoneHistory

Feature = tuple[Mapping[str, Any], Mapping[str, Any]]  # geometry and properties
_DIGITS = 6  # of a degree: about 10 cm


def write_geojson(results: Runs, folder: str | os.PathLike[str], day: int | str | date | None = None) -> list[Path]:
    """For one run, `units.geojson` and `zones.geojson` on a day, by default its last. For many, `risk.geojson`.

    Returns the paths.
    """
    if isinstance(results, Outbreak):
        day = checked_day(results, day)
        layers = {"units": _points(results, _unit_columns(results, day)), "zones": _zones(results, day)}
    elif day is not None:
        raise InputError("a day belongs to one run: choose the run too, with --run N or results.replay(N)")
    else:
        risk, initial = (shares.round(_DIGITS).tolist() for shares in infection_risk(results))
        columns = {"infection_risk": risk, "initial_case_share": initial}
        if isinstance(results, ForecastResults):
            columns |= results.risk.drop(columns="unit").round(_DIGITS).to_dict("list")
        layers = {"risk": _points(results, columns)}
    return [_write(Path(folder) / f"{name}.geojson", features) for name, features in layers.items()]


def _write(path: Path, features: Iterable[Feature]) -> Path:
    """A feature at a time, since there may be millions."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    with replacing(path) as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        for number, (geometry, properties) in enumerate(features):
            text = encode({"type": "Feature", "geometry": geometry, "properties": properties})
            file.write(f"{',' * bool(number)}\n{text}".encode())
        file.write(b"\n]}\n")
    return path


def _points(results: Runs, columns: Mapping[str, Iterable[Any]]) -> Iterator[Feature]:
    population = population_of(results)
    degrees: Any = population.longitude, population.latitude
    if population.longitude is None or population.crs:
        space = space_of(results)
        degrees = space.map.to_wgs84(space.x, space.y)
    types = map(population.types.__getitem__, population.type)
    columns = {"unit": population.id, "production_type": types, "size": population.size.tolist(), **columns}
    if heading := settings_of(results).get("regions"):
        regions = population.regions(heading)
        columns["region"] = map(regions.names.__getitem__, regions.of_unit)
    longitudes, latitudes = np.round([np.where(degrees[0] > 180, degrees[0] - 360, degrees[0]), degrees[1]], _DIGITS)
    for x, y, *values in zip(longitudes.tolist(), latitudes.tolist(), *columns.values(), strict=True):
        yield {"type": "Point", "coordinates": [x, y]}, dict(zip(columns, values, strict=True))


def _unit_columns(outbreak: Outbreak, day: int) -> dict[str, Iterable[Any]]:
    """As in the `units` table: the first event of each kind, up to the day."""
    ids, zones = outbreak.scenario.population.id, outbreak.scenario.zones
    columns: dict[str, Iterable[Any]] = {
        "day": [day] * len(ids),
        "state": map([state.label for state in SHOWN_COLOURS].__getitem__, states_on(outbreak, day)),
        "zone": map(zones.__getitem__, ZoneHistory(outbreak).on(day, np.arange(len(ids)))),
    }
    if start_date := outbreak.scenario.start_date:
        columns["date"] = [date_of(day, start_date).isoformat()] * len(ids)
    kinds: dict[str, tuple[list[Any], str]] = {
        "infected": (outbreak.of(Infection), "route"),
        "detected": (first_detections(outbreak), "means"),
        "quarantined": (outbreak.of(Quarantined), ""),
        "vaccinated": (outbreak.of(Vaccination), ""),
        "destroyed": (outbreak.of(Destruction), "reason"),
    }
    if lifted := outbreak.of(QuarantineLifted):
        kinds["quarantine_lifted"] = lifted, ""
    if restocked := outbreak.of(Restocked):
        kinds["restocked"], columns["size"] = (
            ([event for event in restocked if event.day > 1], ""),
            sizes_on(outbreak, day).tolist(),
        )
    for name, (events, cause_column) in kinds.items():
        first = {event.unit: event for event in reversed(events) if event.day <= day}
        values = {f"{name}_day": {unit: event.day for unit, event in first.items()}}
        if cause_column:
            values[cause_column] = {unit: event.cause for unit, event in first.items()}
        if name == "infected":
            values["source"] = {unit: ids[event.source] for unit, event in first.items() if event.source >= 0}
        columns |= {column: map(by_unit.get, range(len(ids))) for column, by_unit in values.items()}
    return columns


def _zones(outbreak: Outbreak, day: int) -> Iterator[Feature]:
    scenario = outbreak.scenario
    for (name, areas), radius_km in zip(zones_on(outbreak, day), scenario.zone_radii_km, strict=True):
        for area in areas:
            properties = {"zone": name, "radius_km": radius_km, "day": day, "area_km2": round(area.area, 3)}
            yield _in_degrees(area, scenario.space.map), properties


def _in_degrees(area: Any, map: Map) -> dict[str, Any]:
    """Anticlockwise, and cut in two where it crosses the 180th meridian, as the standard asks."""
    import shapely

    longitude, latitude = map.to_wgs84(*np.asarray(area.exterior.coords).T)
    whole = shapely.Polygon(np.column_stack([np.unwrap(longitude, period=360), latitude]))
    pieces = [(whole, 0)]
    if whole.bounds[0] < -180 or whole.bounds[2] > 180:
        pieces = [(shapely.clip_by_rect(whole, turn - 180, -90, turn + 180, 90), turn) for turn in (-360, 0, 360)]
    rings = [
        (np.asarray(part.exterior.coords)[:: 1 if part.exterior.is_ccw else -1] - (turn, 0)).round(_DIGITS + 2).tolist()
        for piece, turn in pieces
        for part in shapely.get_parts(piece)
    ]
    return {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
