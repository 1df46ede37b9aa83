"""Full-table variables about zones."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from naadsm_des.legacy import zones
from naadsm_des.legacy.counts import on_last_day, peaks
from naadsm_des.legacy.naadsm.history import History


def _each_zone(values: Callable[[History, str, int], list[Any]]) -> Callable[[History, str, bool], dict[str, Any]]:
    return lambda run, name, _: {name + suffix: values(run, name, zone) for zone, suffix in enumerate(run.zones[:-1])}


def _size(run: History, name: str, zone: int) -> Any:
    values = run.shared(zones.sizes)["zoneArea" if "Area" in name else "zonePerimeter"][zone]
    if name.startswith("max"):
        return peaks(values)[name.endswith("Day")]
    return on_last_day(run.outbreak, values[-1]) if name.startswith("final") else values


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
    return {
        name + zone_name + type_name: run.shared(zones.occupants)[name][zone, type]
        for zone, zone_name in enumerate(run.zones)
        for type, type_name in enumerate(["", *run.types] if broken_down else [""])
    }


_SIZES = ("zone{}", "maxZone{}", "maxZone{}Day", "finalZone{}")
VARIABLES = {
    **{pattern.format(measure): _each_zone(_size) for pattern in _SIZES for measure in ("Area", "Perimeter")},
    "zoneShape": _each_zone(_shape),
    **dict.fromkeys(
        ("num-separate-areas", "numFragments", "numHolesFilled", "cumulativeNumHolesFilled"), _each_zone(_pieces)
    ),
    **dict.fromkeys(zones.OCCUPANTS, _occupants),
}
