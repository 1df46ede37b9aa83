"""The events of every kind in a batch of runs, as one set of columns."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from naadsm_des.core import events as e
from naadsm_des.files.names import snake_case
from naadsm_des.population.states import State
from naadsm_des.tables.batch import Batch
from naadsm_des.tables.occupancy import Timeline, ZoneHistory, rows_of

# In the order in which they are listed within a day.
_KINDS = (
    *(e.Infection, e.StateChange, e.ZoneChange, e.Exposure, e.Destruction, e.Vaccination, e.Detection, e.Trace),
    *(e.Exam, e.LabSample, e.LabResult, e.Quarantined, e.Focus, e.Job, e.Conflict),
    *(e.PolicyChange, e.QuarantineLifted, e.FocusRemoved, e.Vacated, e.Restocked),
)
# What goes in the `detail` column: the text in a field, or a word for each of its values.
_DETAILS: dict[type, tuple[str, Sequence[str]]] = {
    e.StateChange: ("state", [state.label for state in State]),
    e.Exposure: ("adequate", ["not adequate", "adequate"]),
    e.Detection: ("first", ["repeat", "first"]),
    e.Trace: ("success", ["failed", "found"]),
    e.Job: ("team", []),
    e.Conflict: ("winner", []),
}
_RESULTS = ["false negative", "false positive", "true negative", "true positive"]
EMPTY = "empty"
RUN, DAY, UNIT, SOURCE, CAUSE, DETAIL = range(6)


class Words(dict[str, int]):
    """Numbers each distinct text as it first appears."""

    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return self[word]

    def numbers(self, words: Sequence[str]) -> np.ndarray:
        return np.fromiter(map(self.__getitem__, words), np.int64, len(words))

    def ranks(self) -> np.ndarray:
        """For each number, its word's place in the alphabet. That does not depend on how runs were batched."""
        return np.argsort(sorted(range(len(self)), key=list(self).__getitem__))


class EventRows:
    """The rows go by kind of event, then run, then time. `event` holds positions in `events`.

    `cause` and `detail` are numbers of `words`. `unit`, `source`, `type` and `zone` are -1 where there is none.
    """

    def __init__(self, batch: Batch) -> None:
        self.words, self.zones, self._batch = Words({"": 0}), ZoneHistory(*batch.runs), batch
        names, blocks = zip(*self._blocks(), strict=True)
        self.events, lengths = list(dict.fromkeys(names)), [block.shape[1] for block in blocks]
        self.event = np.repeat([self.events.index(name) for name in names], lengths)
        self._slices: dict[str, slice] = {}
        for name, length, end in zip(names, lengths, np.cumsum(lengths), strict=True):
            self._slices.setdefault(name, slice(end - length, end))  # a plug-in's kind may share a built-in's name
        self.run, self.day, self.unit, self.source, self.cause, self.detail = np.concatenate(blocks, axis=1)
        has_unit, moves = self.unit >= 0, self._slices["zone_change"]
        self.type = np.where(has_unit, batch.population.type[self.unit], -1)
        self.animals = batch.population.size[self.unit] * has_unit
        if len(self.of("restocked")):
            sizes = Timeline(batch, batch.population.size, rows_of(batch, e.Restocked, "size"))
            self.animals = sizes.on(np.maximum(self.day, 1), self.unit, self.run) * has_unit
        if len(self.of("vacated")):  # the engine holds an empty unit as a destroyed one
            last = Timeline(batch, np.broadcast_to(0, len(batch.population)), rows_of(batch, e.Vacated, "day"))
            gone = self.of("state_change", State.DESTROYED.label)
            is_empty = last.on(self.day[gone], self.unit[gone], self.run[gone]) == self.day[gone]
            self.detail[gone[is_empty]] = self.words[EMPTY]
        if "animal_deaths" in self._slices:
            self.animals[self._slices["animal_deaths"]] = batch.column(e.AnimalDeaths, "animals")
        before, after = (
            self.zones.on(self.day[rows], self.unit[rows], self.run[rows])
            for rows in (slice(moves.start), slice(moves.stop, None))
        )
        self.zone = np.where(has_unit, np.concatenate([before, self.zones.zone, after]), -1)

    def of(self, event: str, detail: str | None = None) -> np.ndarray:
        """The rows of one built-in kind."""
        rows = np.arange(self._slices[event].start, self._slices[event].stop)
        return rows if detail is None else rows[self.detail[rows] == self.words.get(detail, -1)]

    def new(self, event: str, detail: str | None = None) -> np.ndarray:
        """The same, without what the runs started with."""
        rows = self.of(event, detail)
        return rows[self.cause[rows] != self.words.get(e.INITIAL, -1)]

    def ahead(self, rows: np.ndarray) -> np.ndarray:
        """Those after the history, if there is one."""
        return rows[self.day[rows] > as_of] if (as_of := self._batch.model.as_of) else rows

    def _blocks(self) -> Iterator[tuple[str, np.ndarray]]:
        batch, zones = self._batch, self.zones
        own = {kind for run in batch.runs for kind in run.log if kind not in _KINDS and kind.in_tables}  # type: ignore[attr-defined]
        for kind in (*_KINDS, *sorted(own, key=lambda kind: (kind.__name__, kind.__module__))):
            if kind is e.ZoneChange:
                none = np.zeros(len(zones.unit), np.int64)
                yield "zone_change", np.array([zones.run, zones.day, zones.unit, none - 1, none, none])
            elif kind is e.Detection:
                yield "detection", self._block(kind)[:, batch.column(kind, "counted", bool)]
            elif kind is e.Job:
                yield "queued", (block := self._block(kind))
                outcomes = self.words.numbers(batch.values(kind, "outcome"))
                dropped = (outcomes != self.words["done"]) & (outcomes != self.words["waiting"])
                block = block[:, dropped]
                block[DAY], block[CAUSE] = np.array(batch.values(kind, "left_day"), object)[dropped], outcomes[dropped]
                yield "left_queue", block
            else:
                yield snake_case(kind.__name__), self._block(kind)

    def _block(self, kind: type) -> np.ndarray:
        batch, run = self._batch, self._batch.run_of(kind)
        block = np.zeros((6, len(run)), np.int64)
        if not len(run) and kind is not e.StateChange:
            return block
        block[RUN], block[DAY], block[UNIT] = run, batch.column(kind, "day"), batch.column(kind, "unit")
        block[SOURCE] = -1
        if kind is not e.StateChange:
            block[CAUSE] = self.words.numbers(batch.values(kind, "cause"))
        if kind not in _KINDS and kind is not e.AnimalDeaths:
            events: list[Any] = [event for run in batch.runs for event in run.log.get(kind, [])]
            sources = (getattr(event, "source", -1) for event in events)
            block[SOURCE] = [source if isinstance(source, int | np.integer) else -1 for source in sources]
            block[DETAIL] = self.words.numbers(_own_fields(kind, batch))
            return block
        if "source" in attrs.fields_dict(kind):
            block[SOURCE] = _units(batch.values(kind, "source"))
        if kind is e.LabResult:
            result = 2 * batch.column(kind, "correct", bool) + batch.column(kind, "positive", bool)
            block[DETAIL] = self.words.numbers(_RESULTS)[result]
        elif kind in _DETAILS:
            field, words = _DETAILS[kind]
            if words:
                block[DETAIL] = self.words.numbers(words).take(batch.column(kind, field, int if words[2:] else bool))
            else:
                block[DETAIL] = self.words.numbers(batch.values(kind, field))
        return block


def _units(values: list[Any]) -> np.ndarray:
    """An event that a plug-in has made may have None for no unit."""
    try:
        return np.fromiter(values, np.int64, len(values))
    except TypeError:
        return np.array([-1 if value is None else value for value in values], np.int64)


def _own_fields(kind: type, batch: Batch) -> list[str]:
    names = [field.name for field in attrs.fields(kind) if field.name not in ("unit", "cause", "day", "source")]
    columns = [[f"{name}={value}" for value in batch.values(kind, name)] for name in names]
    return list(map(", ".join, zip(*columns, strict=True))) if names else [""] * len(batch.run_of(kind))
