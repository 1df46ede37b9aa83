"""The record of an outbreak under way, as plain values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import define, field, frozen

from naadsm_des.core.events import Event

HISTORY = "history"  # the cause of whatever the record imposes
DESTROYED, VACCINATED = "destroyed", "vaccinated"


@frozen
class Case:
    """`infected` is its first infected day. `place` is its file and line."""

    infected: int | None
    detected: int | None
    place: str = ""


@frozen(eq=False)
class Known:
    """What was known at the end of the day `as_of`.

    `done` has units and days, and `planned` units, for the kinds of work that are on record at all.
    """

    as_of: int
    cases: Mapping[int, Case]
    has_detections: bool
    done: Mapping[str, Sequence[tuple[int, int]]]
    planned: Mapping[str, Sequence[int]]
    doubts: list[str] = field(factory=list)

    def detections(self) -> tuple[np.ndarray, np.ndarray]:
        """The detected units and their days, in order of day."""
        rows = sorted((case.detected, unit) for unit, case in self.cases.items() if case.detected is not None)
        days, units = np.array(rows, np.int64).reshape(-1, 2).T
        return units, days


@frozen(eq=False)
class History:
    """`transmission` has a factor on new infections from each of some days. After the last period it drifts."""

    known: Known
    period_days: int
    transmission: Mapping[int, float]
    drift_trend: float
    drift_sd: float
    drift_persistence: float

    @property
    def as_of(self) -> int:
        return self.known.as_of

    def outline(self, ids: np.ndarray) -> dict[str, Any]:
        """As plain data: the detections, and the ids of the cases that have none."""
        units, days = self.known.detections()
        others = [unit for unit, case in self.known.cases.items() if case.detected is None]
        cases = {"unit": ids[units].tolist(), "day": days.tolist()}
        return {"as_of": self.as_of, "cases": cases, "other_cases": ids[others].tolist()}

    @property
    def drifts(self) -> bool:
        return bool(self.drift_trend or self.drift_sd)


@define(eq=False)
class Unrecorded(Event):
    """Today's infections that did not take effect, since the record would show them by now, on `detection_days`."""

    units: np.ndarray
    detection_days: np.ndarray

    in_tables = False
