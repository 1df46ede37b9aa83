"""Questions about one run that its map, its replay and its GeoJSON all ask."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from naadsm_des.core.events import Detection, Focus, Infection, StateChange
from naadsm_des.errors import InputError
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.outlines import Outline, daily_outlines


def one_run(outbreak: Any) -> Outbreak:
    if not isinstance(outbreak, Outbreak):
        raise InputError("this needs one run, such as results.replay(1) or scenario.simulate()")
    return outbreak


def checked_day(outbreak: Outbreak, day: int | None) -> int:
    """The last day, unless another is given."""
    last_day = one_run(outbreak).last_day
    if day is not None and not (isinstance(day, Integral) and 1 <= day <= last_day):
        raise InputError(f"run {outbreak.run} has no day {day}: choose a whole day from 1 to {last_day}")
    return last_day if day is None else int(day)


def states_on(outbreak: Outbreak, day: int) -> np.ndarray:
    states = np.zeros(len(outbreak.scenario.population), np.int8)
    for change in outbreak.of(StateChange):
        if change.day <= day:
            states[change.unit] = change.state
    return states


def first_detections(outbreak: Outbreak) -> list[Detection]:
    return [detection for detection in outbreak.of(Detection) if detection.first and detection.counted]


def outlines(outbreak: Outbreak, zone: int) -> Iterator[Outline]:
    """A zone on each day from day 1."""
    foci, space = defaultdict(list), outbreak.scenario.space
    for focus in outbreak.of(Focus):
        foci[focus.day].append(focus.unit)
    return daily_outlines(space.x, space.y, outbreak.scenario.zone_radii_km[zone], foci, outbreak.last_day)


def zones_on(outbreak: Outbreak, day: int) -> list[tuple[str, list[Any]]]:
    """Each zone's name and polygons, the strictest first. A zone's polygons cover the stricter zones too."""
    names = outbreak.scenario.zones[:-1]
    return [(name, next(islice(outlines(outbreak, zone), day - 1, None)).areas) for zone, name in enumerate(names)]


def outbreak_bounds(outbreak: Outbreak) -> tuple[float, float, float, float]:
    """West, south, east and north of all that happened, with its zones; of all units, if they are few."""
    space = outbreak.scenario.space
    units = [event.unit for kind in (StateChange, Infection, Focus) for event in outbreak.of(kind)]
    chosen = np.unique(units) if units and len(space.x) > 200 else slice(None)
    x, y = space.x[chosen], space.y[chosen]
    margin = max(outbreak.scenario.zone_radii_km, default=0) if outbreak.of(Focus) else 0
    margin += 0.05 * max(np.ptp(x), np.ptp(y)) + (0.5 if len(space.x) <= 200 else 3)
    return float(x.min() - margin), float(y.min() - margin), float(x.max() + margin), float(y.max() + margin)
