from functools import partial
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import ByPair, InputError, Process, Scenario, Sim, param


@frozen
class BorderClosure(Process):
    """After the first detection, direct and indirect contacts between regions are stopped, and not made up for."""

    remaining_share: ByPair[float] = param(0, minimum=0, maximum=1, doc="The share that goes ahead even so.")
    delay_days: int = param(0, doc="Days of preparation after the first detection. It starts the day after these.")
    duration_days: int | None = param(None, minimum=1, doc="How long it lasts; null for the rest of the run.")

    def check(self, scenario: Scenario) -> list[str]:
        if scenario.regions is None:
            raise InputError("it needs regions. Name a column of the population with `regions: COLUMN`")
        return [] if scenario.regions.names[1:] else ["it has no effect, as there is only one region"]

    def setup(self, sim: Sim) -> None:
        sim.stop_contacts(partial(self.share_going, sim))

    def share_going(self, sim: Sim, source: np.ndarray, recipient: np.ndarray) -> Any:
        if sim.first_detection_day is None:
            return 1.0
        days_closed = sim.day - max(sim.first_detection_day + self.delay_days + 1, sim.first_day)
        if not 0 <= days_closed < (self.duration_days or np.inf):
            return 1.0
        crosses = sim.units.region[source] != sim.units.region[recipient]
        return np.where(crosses, self.remaining_share.of(sim.units.type[source], sim.units.type[recipient]), 1.0)
