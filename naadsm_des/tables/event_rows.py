"""A run's events of every kind, as one set of columns."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from naadsm_des.core import events as e
from naadsm_des.core.record import Record
from naadsm_des.files.names import snake_case
from naadsm_des.population.states import State
from naadsm_des.tables.occupancy import ZoneHistory

_STATES = [state.label for state in State]

# In the order in which they are listed within a day, with what goes in the `detail` column.
_DETAILS: dict[type, Callable[[Any], str] | None] = {
    e.Infection: None,
    e.StateChange: lambda event: _STATES[event.state],
    e.ZoneChange: None,
    e.Exposure: lambda event: "adequate" if event.adequate else "not adequate",
    e.Destruction: None,
    e.Vaccination: None,
    e.Detection: lambda event: "first" if event.first else "repeat",
    e.Trace: lambda event: "found" if event.success else "failed",
    e.Exam: None,
    e.LabSample: None,
    e.LabResult: lambda event: f"{'true' if event.correct else 'false'} {'positive' if event.positive else 'negative'}",
    e.Quarantined: None,
    e.Focus: None,
    e.Job: lambda job: job.team,
    e.Conflict: lambda event: event.winner,
}
Block = tuple[str, Any, Any, list[str], Any, list[str]]  # event, then days, units, causes, sources and details


class Words(dict[str, int]):
    """Numbers each distinct text as it first appears."""

    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return self[word]


class EventRows:
    """Text columns hold positions in `words`. `unit`, `source`, `type` and `zone` are -1 where there is none."""

    def __init__(self, outbreak: Record) -> None:
        self.words = Words({"": 0})
        number = self.words.__getitem__
        blocks = [
            np.array(
                [[number(name)] * len(days), days, units, [*map(number, causes)], sources, [*map(number, details)]],
                np.int32,
            )
            for name, days, units, causes, sources, details in _blocks(outbreak)
        ]
        columns = np.concatenate([np.empty((6, 0), np.int32), *blocks], axis=1)
        self.event, self.day, self.unit, self.cause, self.source, self.detail = columns[
            :, columns[1].argsort(kind="stable")
        ]
        population, has_unit = outbreak.model.population, self.unit >= 0
        self.zones = ZoneHistory(outbreak)
        self.type = np.where(has_unit, population.type[self.unit], -1)
        self.zone = np.where(has_unit, self.zones.on(self.day, self.unit), -1)
        self.animals = population.size[self.unit] * has_unit

    def are(self, event: str, detail: str | None = None) -> np.ndarray:
        """A mask of the rows of one kind."""
        mask = self.event == self.words.get(event, -1)
        return mask if detail is None else mask & (self.detail == self.words.get(detail, -1))

    def new(self, event: str, detail: str | None = None) -> np.ndarray:
        """The same, without what the run started with."""
        return self.are(event, detail) & (self.cause != self.words.get(e.INITIAL, -1))


def _blocks(outbreak: Record) -> Iterator[Block]:
    own_kinds = sorted((kind for kind in outbreak.log if kind not in _DETAILS), key=lambda kind: kind.__name__)
    for kind in (*_DETAILS, *own_kinds):
        events: list[Any] = outbreak.of(kind)
        if kind is e.ZoneChange:
            for entry in events:
                count = len(entry.units)
                yield "zone_change", [entry.day] * count, entry.units, [""] * count, [-1] * count, [""] * count
        elif events and kind.in_tables:  # type: ignore[attr-defined]
            events = [event for event in events if event.counted] if kind is e.Detection else events
            yield _block(
                "queued" if kind is e.Job else snake_case(kind.__name__), events, _DETAILS.get(kind, _own_fields)
            )
        if kind is e.Job and (dropped := [job for job in events if job.outcome not in ("done", "waiting")]):
            _, _, units, _, sources, teams = _block("", dropped, _DETAILS[kind])
            yield (
                "left_queue",
                [job.left_day for job in dropped],
                units,
                [job.outcome for job in dropped],
                sources,
                teams,
            )


def _block(name: str, events: list[Any], detail: Callable[[Any], str] | None) -> Block:
    sources = [getattr(event, "source", -1) for event in events]
    return (
        name,
        [event.day for event in events],
        [-1 if event.unit is None else event.unit for event in events],
        [event.cause for event in events],
        [source if isinstance(source, int | np.integer) else -1 for source in sources],
        list(map(detail, events)) if detail else [""] * len(events),
    )


def _own_fields(event: e.Event) -> str:
    names = (field.name for field in attrs.fields(type(event)) if field.name not in ("unit", "cause", "day", "source"))
    return ", ".join(f"{name}={getattr(event, name)}" for name in names)
