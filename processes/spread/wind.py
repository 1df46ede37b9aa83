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
    return _in_sector(sim, source, units, start, width) & (start + end > 0)


def in_plume(sim: Sim, source: Any, units: np.ndarray, wind_from_degrees: float, plume_degrees: float) -> np.ndarray:
    """Whether units lie in the sector that is centred on where the wind blows to, edges included."""
    return _in_sector(sim, source, units, wind_from_degrees + 180 - plume_degrees / 2, plume_degrees)


def _in_sector(sim: Sim, source: Any, units: np.ndarray, start: Any, width: Any) -> np.ndarray:
    return (sim.units.bearing(source, units) - start + _SLACK_DEGREES) % 360 <= width + 2 * _SLACK_DEGREES
