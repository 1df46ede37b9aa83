"""Questions about one run that its map, its replay and its GeoJSON all ask."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from naadsm_des.core.events import Detection, Focus, FocusRemoved, Infection, Restocked, StateChange, Vacated
from naadsm_des.errors import InputError
from naadsm_des.report.palette import EMPTY
from naadsm_des.scenario import dated
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.scenario.slots import Slot
from naadsm_des.space.outlines import Outline, daily_outlines


def one_run(outbreak: Any) -> Outbreak:
    if not isinstance(outbreak, Outbreak):
        raise InputError("this needs one run, such as results.replay(1) or scenario.simulate()")
    return outbreak


def checked_day(outbreak: Outbreak, day: Any) -> int:
    """The last day, unless another day or a date is given."""
    last_day = one_run(outbreak).last_day
    if dated.is_date(day):
        day = dated.day(day, outbreak.scenario.start_date, Slot(("day",)))
    if day is not None and not (isinstance(day, Integral) and 1 <= int(day) <= last_day):
        raise InputError(f"run {outbreak.run} has no day {day}: choose a whole day from 1 to {last_day}")
    return last_day if day is None else int(day)


def state_changes(outbreak: Outbreak) -> list[StateChange]:
    """With `EMPTY` for a unit that stands empty, which the engine holds as destroyed."""
    vacated, changes = {(event.unit, event.day) for event in outbreak.of(Vacated)}, outbreak.of(StateChange)
    latest: dict[int, Any] = {}
    for position, change in enumerate(changes if vacated else ()):
        changes[position] = shown = copy(change)
        shown.previous = latest.get(change.unit, change.previous)
        latest[change.unit] = shown.state = EMPTY if (change.unit, change.day) in vacated else change.state
    return changes


def sizes_on(outbreak: Outbreak, day: int) -> np.ndarray:
    sizes = outbreak.scenario.population.size.copy()
    for restocking in outbreak.of(Restocked):
        if restocking.day <= day:
            sizes[restocking.unit] = restocking.size
    return sizes


def states_on(outbreak: Outbreak, day: int) -> np.ndarray:
    states = np.zeros(len(outbreak.scenario.population), np.int8)
    for change in state_changes(outbreak):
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
    removed = defaultdict(list)
    for removal in outbreak.of(FocusRemoved):
        removed[removal.day].append(removal.unit)
    return daily_outlines(space.x, space.y, outbreak.scenario.zone_radii_km[zone], foci, outbreak.last_day, removed)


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
