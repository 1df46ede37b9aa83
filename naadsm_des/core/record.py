"""What one run leaves behind."""

from typing import Any

import numpy as np
from attrs import field, frozen

from naadsm_des.core.events import StateChange
from naadsm_des.core.log import E
from naadsm_des.core.model import Model


@frozen(eq=False)
class Record:
    """One run, with every event.

    `ending` is "outbreak_end", "disease_end", "first_detection", "stop_when" or "day_limit".
    """

    model: Model = field(repr=False)
    seed: int
    run: int
    last_day: int
    ending: str
    last_disease_day: int
    log: dict[type, Any] = field(repr=False)  # the series of each kind

    def of(self, kind: type[E]) -> list[E]:
        """The events of one kind, in order."""
        return self.log.get(kind, [])[:]

    def column(self, kind: type, field: str) -> list[Any]:
        """One field of those events."""
        return self.log[kind].column(field) if kind in self.log else []

    def states(self) -> np.ndarray:
        """Each unit's state on each day: a row per day from day 1, a column per unit."""
        states = np.zeros((self.last_day, len(self.model.population)), np.int8)
        for day, unit, state in zip(
            *(self.column(StateChange, name) for name in ("day", "unit", "state")), strict=True
        ):
            states[day - 1 :, unit] = state
        return states
