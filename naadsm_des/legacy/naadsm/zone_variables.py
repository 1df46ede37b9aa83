"""Full-table variables about zones."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.naadsm.queue_variables import peaks
from naadsm_des.tables.occupancy import zone_occupancy


def _each_zone(values: Callable[[History, str, int], list[Any]]) -> Callable[[History, str, bool], dict[str, Any]]:
    return lambda run, name, _: {name + suffix: values(run, name, zone) for zone, suffix in enumerate(run.zones[:-1])}


def _size(run: History, name: str, zone: int) -> list[Any]:
    def daily(level: int, measure: str) -> np.ndarray:
        return np.array([sum(getattr(area, measure) for area in day.areas) for day in run.outlines[level]], float)

    if "Area" in name:
        values = (daily(zone, "area") - (daily(zone - 1, "area") if zone else 0)).tolist()
    else:
        values = daily(zone, "length").tolist()
    if name.startswith("max"):
        return peaks(values, day_instead=name.endswith("Day"))
    return [None] * (run.days - 1) + values[-1:] if name.startswith("final") else values


def _shape(run: History, _: str, zone: int) -> list[str]:
    def ring(area: Any) -> str:
        points = zip(*run.scenario.space.map.to_degrees(*np.array(area.exterior.coords).T), strict=True)
        return "(" + ",".join(f"{longitude:g} {latitude:g}" for longitude, latitude in points) + ")"

    return [f"POLYGON({''.join(map(ring, day.areas))})" for day in run.outlines[zone]]


def _pieces(run: History, name: str, zone: int) -> list[int]:
    days = run.outlines[zone]
    if "Holes" in name:
        holes = [day.holes_filled for day in days]
        return list(accumulate(holes)) if name.startswith("cumulative") else holes
    return [day.areas_ever_started if name == "numFragments" else len(day.areas) for day in days]


def _occupants(run: History, name: str, broken_down: bool) -> dict[str, Any]:
    units, standing_units, standing_animals = zone_occupancy(run.outbreak)
    counts = units if name == "unitsInZone" else (standing_units if name[0] == "u" else standing_animals).cumsum(axis=0)
    columns = {}
    for zone, zone_name in enumerate(run.zones):
        columns[name + zone_name] = counts[:, zone].sum(axis=1).tolist()
        for type, type_name in enumerate(run.types if broken_down else ()):
            columns[name + zone_name + type_name] = counts[:, zone, type].tolist()
    return columns


_SIZES = ("zone{}", "maxZone{}", "maxZone{}Day", "finalZone{}")
VARIABLES = {
    **{pattern.format(measure): _each_zone(_size) for pattern in _SIZES for measure in ("Area", "Perimeter")},
    "zoneShape": _each_zone(_shape),
    **dict.fromkeys(
        ("num-separate-areas", "numFragments", "numHolesFilled", "cumulativeNumHolesFilled"), _each_zone(_pieces)
    ),
    **dict.fromkeys(("unitsInZone", "unitDaysInZone", "animalDaysInZone"), _occupants),
}
