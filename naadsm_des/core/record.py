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

    `ending` is "outbreak_end", "disease_end", "first_detection" or "day_limit".
    """

    model: Model = field(repr=False)
    seed: int
    run: int
    last_day: int
    ending: str
    last_disease_day: int
    log: dict[type, list[Any]] = field(repr=False)

    def of(self, kind: type[E]) -> list[E]:
        """The events of one kind, in order."""
        return self.log.get(kind, [])

    def states(self) -> np.ndarray:
        """Each unit's state on each day: a row per day from day 1, a column per unit."""
        states = np.zeros((self.last_day, len(self.model.population)), np.int8)
        for change in self.of(StateChange):
            states[change.day - 1 :, change.unit] = change.state
        return states
