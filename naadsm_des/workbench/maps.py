"""Units and runs in the form that the report's map draws."""

from typing import Any

import numpy as np

from naadsm_des import Outbreak
from naadsm_des.population.states import INFECTED
from naadsm_des.report import palette
from naadsm_des.report.replay import record
from naadsm_des.workbench.forms import label

STEP_KM = 0.01  # as in the report: places are whole numbers of these
STATES = [
    {"name": label(state.label), "key": state.label, "colour": colour, "infected": state in INFECTED}
    for state, colour in palette.SHOWN_COLOURS.items()
]


def steps(km: Any) -> np.ndarray:
    return np.round(np.asarray(km) / STEP_KM).astype(int)


def units_of(population: Any, projection: str) -> dict[str, Any]:
    """Only what a register holds, so nothing of their states."""
    space = population.space(projection)
    return {
        "id": population.id.tolist(),
        "type": population.type.tolist(),
        "size": population.size.tolist(),
        "x": steps(space.x).tolist(),
        "y": steps(space.y).tolist(),
        "types": population.types,
        "typeColours": [palette.category(number) for number in range(len(population.types))],
        "stepKm": STEP_KM,
        "zoneColour": palette.ZONE,
        "states": STATES,
    }


def replay_of(outbreak: Outbreak) -> dict[str, Any]:
    recording = record(outbreak, "", "")
    return recording.facts | {name: recording.tables[name].tolist() for name in ("changes", "links", "detections")}
