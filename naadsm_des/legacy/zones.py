"""The daily figures about zones."""

import numpy as np

from naadsm_des.core.events import Focus
from naadsm_des.core.record import Record
from naadsm_des.legacy import zone_borders
from naadsm_des.legacy.events import column
from naadsm_des.tables.occupancy import zone_occupancy

OCCUPANTS = ("unitsInZone", "unitDaysInZone", "animalDaysInZone")


def sizes(run: Record) -> dict[str, np.ndarray]:
    """By zone, without the background, and day. A zone's area leaves out that of the stricter zones."""
    foci, shown_from, space = column(run, Focus, "unit"), column(run, Focus, "day") + 1, run.model.space
    figures = np.zeros((3, len(run.model.zone_radii_km), run.last_day))
    for zone, km in enumerate(run.model.zone_radii_km if len(foci) else ()):
        figures[:, zone] = zone_borders.measured(space.x[foci], space.y[foci], shown_from, km, run.last_day)
    area, perimeter, pieces = figures
    return {"zoneArea": np.diff(area, axis=0, prepend=0), "zonePerimeter": perimeter, "numSeparateAreas": pieces}


def occupants(run: Record) -> dict[str, np.ndarray]:
    """By zone, type and day."""
    by_type = zone_occupancy(run).transpose(0, 2, 3, 1)
    units, standing, animals = np.concatenate([by_type.sum(axis=2, keepdims=True), by_type], axis=2)
    return dict(zip(OCCUPANTS, (units, standing.cumsum(axis=-1), animals.cumsum(axis=-1)), strict=True))
