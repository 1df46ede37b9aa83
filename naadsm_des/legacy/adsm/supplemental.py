"""ADSM's supplemental files of one run: daily states, exposures and events."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.core.events import NO_UNIT, Destruction, Detection, Exam, StateChange, Trace, Vaccination
from naadsm_des.legacy.adsm.daily import Daily
from naadsm_des.legacy.events import Events
from naadsm_des.legacy.names import CAUSES
from naadsm_des.population.states import State
from naadsm_des.tables.occupancy import ZoneHistory

_PLACE = ("ProductionType", "Lat", "Lon", "Zone")
_HEADINGS = {
    "states": ["run", "day", "ID", "status", "Lat", "Lon"],
    "daily_exposures": [
        *("Run", "Day", "Type", "Reason"),
        *("Source_ID", *(f"S_{name}" for name in _PLACE), "Recipient_ID", *(f"R_{name}" for name in _PLACE)),
    ],
    "daily_events": ["Run", "Day", "Type", "Reason", "ID", "Production type", "Size", "Lat", "Lon", "Zone"],
}


def write_files(daily: Daily, folder: Path) -> None:
    for name in daily.translation.outputs.files:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / f"{name}_{daily.run.run}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(_HEADINGS[name])
            writer.writerows([daily.run.run, *row] for row in getattr(_Rows(daily), name)())


class _Rows:
    """A method for each file."""

    def __init__(self, daily: Daily) -> None:
        self.daily, self.run, self.ids = daily, daily.run, daily.translation.outputs.unit_labels
        self.population, self.zones = daily.run.scenario.population, ZoneHistory(daily.run)
        self.longitude: Any = self.population.longitude
        self.latitude: Any = self.population.latitude
        if self.latitude is None:
            space = self.run.scenario.space
            self.longitude, self.latitude = space.map.to_degrees(space.x, space.y)

    def describe(self, day: int, unit: int, with_size: bool = False) -> list[Any]:
        if unit == NO_UNIT:
            return [""] * 5
        type, size = self.population.types[self.population.type[unit]], [self.population.size[unit]] * with_size
        zone = [*self.run.scenario.zones[:-1], ""][self.zones.on(day, np.array([unit]))[0]]
        return [self.ids[unit], type, *size, f"{self.latitude[unit]:g}", f"{self.longitude[unit]:g}", zone]

    def states(self) -> Iterator[list[Any]]:
        changes, shown = defaultdict(list), {}
        for change in self.run.of(StateChange):
            changes[change.day].append((change.unit, State(change.state)))
        for day in range(1, self.run.last_day + 1):
            for unit, state in changes[day]:
                shown[unit] = [
                    self.ids[unit],
                    state.letter,
                    f"{self.latitude[unit]:.3f}",
                    f"{self.longitude[unit]:.4f}",
                ]
                if state == State.SUSCEPTIBLE:
                    del shown[unit]
            yield from ([day, *shown[unit]] for unit in sorted(shown))

    def daily_exposures(self) -> Iterable[list[Any]]:
        exposures = self.daily.exposures
        listed = exposures[self.daily.is_adequate | (exposures.position_in(["Air"]) > 0)]
        rows = [(day, "Exposure", cause, source, unit) for day, cause, source, unit in listed.rows()]
        for day, cause, _, unit in self.daily.infections.rows():
            rows.append(
                (0, "Infection", cause, NO_UNIT, unit) if cause == "Ini" else (day, "Infection", "", NO_UNIT, unit)
            )
        for day, kind, cause, source, unit in sorted(rows, key=itemgetter(0)):
            yield [day, kind, cause, *self.describe(day, source), *self.describe(day, unit)]

    def daily_events(self) -> Iterable[list[Any]]:
        def of(kind: type) -> list[tuple[int, str, str, int]]:
            return [(day, kind.__name__, cause, unit) for day, cause, _, unit in Events.of(self.run, kind).rows()]

        rows = [
            *of(Destruction),
            *of(Vaccination),
            *of(Detection),
            *self.traces_begun(),
            *self.traces_found(),
            *of(Exam),
        ]
        for day, kind, cause, unit in sorted(rows, key=itemgetter(0)):
            yield [day, kind, cause, *self.describe(day, unit, with_size=True)]

    def traces_begun(self) -> Iterator[tuple[int, str, str, int]]:
        tracing: Any = self.run.scenario.processes.get("tracing")
        for detection in self.run.of(Detection) if tracing else ():
            for kind in sorted(tracing.traces[self.population.type[detection.unit]]):
                yield detection.day, "TraceInitiated", CAUSES[kind], detection.unit

    def traces_found(self) -> Iterator[tuple[int, str, str, int]]:
        for trace in self.run.of(Trace):
            if trace.success:
                way = "From" if trace.direction == "out" else "To"
                yield trace.day, "TraceFound", f"{CAUSES[trace.contact]}{way}{self.ids[trace.source]}", trace.unit
