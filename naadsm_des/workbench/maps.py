"""Units and runs in the form that the report's map draws."""

from typing import Any

from naadsm_des import Outbreak
from naadsm_des.report import palette
from naadsm_des.report.replay import record, units_to_draw


def units_of(population: Any, projection: str) -> dict[str, Any]:
    colours = [palette.category(number) for number in range(len(population.types))]
    return units_to_draw(population, population.space(projection)) | {"typeColours": colours}


def replay_of(outbreak: Outbreak) -> dict[str, Any]:
    recording = record(outbreak, "", "")
    return recording.facts | {name: recording.tables[name].tolist() for name in ("changes", "links", "detections")}
