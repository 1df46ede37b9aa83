"""A run's events as NAADSM and ADSM count them, in columns."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des.core.events import NO_UNIT, Detection, Exposure, Infection, StateChange, Trace
from naadsm_des.core.record import Record
from naadsm_des.legacy.names import CAUSES
from naadsm_des.population.states import State

_SUFFIXES = [*dict.fromkeys(CAUSES.values()), ""]  # the last is for causes that they have no word for
_CODES = defaultdict(lambda: len(_SUFFIXES) - 1, {cause: _SUFFIXES.index(suffix) for cause, suffix in CAUSES.items()})


def column(run: Record, kind: type, field: str, dtype: type = np.int64) -> np.ndarray:
    return np.array(run.column(kind, field), dtype)


@frozen
class Events:
    day: np.ndarray
    unit: np.ndarray
    source: np.ndarray
    code: np.ndarray  # of the cause

    @classmethod
    def of(cls, run: Record, kind: type, cause: str = "cause") -> "Events":
        day, unit = column(run, kind, "day"), column(run, kind, "unit")
        source = column(run, kind, "source") if kind in (Exposure, Infection, Trace) else np.full(len(day), NO_UNIT)
        return cls(day, unit, source, np.fromiter(map(_CODES.__getitem__, run.column(kind, cause)), np.int64, len(day)))

    def __getitem__(self, which: Any) -> "Events":
        return Events(self.day[which], self.unit[which], self.source[which], self.code[which])

    def __add__(self, other: "Events") -> "Events":
        """Both, in the order of their days."""
        joined = Events(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in self.__match_args__))
        return joined[np.argsort(joined.day, kind="stable")]

    def position_in(self, suffixes: Sequence[str]) -> np.ndarray:
        """Of each event's cause; one past the end for any other."""
        return np.array([suffixes.index(each) if each in suffixes else len(suffixes) for each in _SUFFIXES])[self.code]

    def rows(self) -> list[tuple[int, str, int, int]]:
        """Day, cause, source and unit."""
        causes = [_SUFFIXES[code] for code in self.code.tolist()]
        return list(zip(self.day.tolist(), causes, self.source.tolist(), self.unit.tolist(), strict=True))


def detections(run: Record) -> Events:
    return Events.of(run, Detection)[column(run, Detection, "counted", bool)]


def traces(run: Record) -> tuple[Events, Events]:
    """Those that succeeded, and all, each by its kind of contact."""
    attempts = Events.of(run, Trace, cause="contact")
    return attempts[column(run, Trace, "success", bool)], attempts


def with_futile(run: Record, adequate: Events) -> Events:
    """Infections as version 3 counts them: with exposures of vaccinated or destroyed units, which change nothing."""
    changes = defaultdict(list)
    for day, unit, state in zip(*(run.column(StateChange, field) for field in ("day", "unit", "state")), strict=True):
        changes[unit].append((day, state))
    futile: dict[tuple[int, int], int] = {}
    for position, (day, unit) in enumerate(zip(adequate.day.tolist(), adequate.unit.tolist(), strict=True)):
        states = [state for since, state in changes[unit] if since <= day]
        if states and states[-1] in (State.VACCINE_IMMUNE, State.DESTROYED):
            futile.setdefault((day, unit), position)
    return Events.of(run, Infection) + adequate[list(futile.values())]
