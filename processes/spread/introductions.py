from collections.abc import Iterator

import numpy as np
from attrs import frozen

from naadsm_des import ByType, Process, Scenario, Series, Sim, State, Steps, param

from .checks import check_introductions


@frozen
class Introductions(Process):
    """Infection arrives from outside the population, as from wildlife or imports. A run lasts while more can come."""

    rate_per_day: Series = param(
        minimum=0, maximum=100_000, doc="The mean number of introductions in the whole population, by day or date."
    )
    weight: ByType[float] = param(1, minimum=0, doc="A unit's relative risk.")
    weight_column: str | None = param(None, doc="A population column that multiplies each unit's weight.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_introductions(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            if count := sim.random("number").poisson(self.rate_per_day(sim.day)):
                ends = sim.once(lambda: self.weights(sim).cumsum())
                units = ends.searchsorted(sim.random.uniform(np.arange(count)) * ends[-1], "right")
                sim.expose(units[sim.units.is_in(units, State.SUSCEPTIBLE)])
            if sim.day < sim.once(lambda: self.rate_per_day.last_day):
                sim.keep_going(disease_may_come=True)
            yield sim.days(1)

    def weights(self, sim: Sim) -> np.ndarray:
        risks = sim.units.column(self.weight_column).astype(float) if self.weight_column else 1.0
        return self.weight.array[sim.units.type] * risks
