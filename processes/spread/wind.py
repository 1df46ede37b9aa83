from typing import Any

import numpy as np

from naadsm_des import ByPair, Sim

_SLACK_DEGREES = 0.01


def downwind(sim: Sim, source: Any, units: np.ndarray, sector_degrees: ByPair[tuple[float, float]]) -> np.ndarray:
    """Whether units lie clockwise from their sector's start to its end, edges included. [0, 0] is no wind."""
    if set(sector_degrees.values()) == {(0, 360)}:
        return np.ones(len(units), bool)
    start, end = sector_degrees.array[sim.units.type[source], sim.units.type[units]].T
    width = np.where(end - start >= 360, 360, (end - start) % 360)
    inside = (sim.units.bearing(source, units) - start + _SLACK_DEGREES) % 360 <= width + 2 * _SLACK_DEGREES
    return inside & (start + end > 0)
