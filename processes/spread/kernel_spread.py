"""A pair's daily hazard is rate × the source's infectiousness × the recipient's susceptibility × kernel(km)."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from attrs import frozen

from naadsm_des import ByType, ByZone, Chart, Kernel, Process, Scenario, Series, Sim, State, Steps, param

from .checks import check_kernel


@frozen
class KernelSpread(Process):
    """Shedding units infect others by all routes at once, at a rate that depends on distance through a kernel."""

    rate_per_day: float = param(minimum=0, doc="The hazard for a pair of units where all other factors are 1.")
    shape: Literal["power_law", "exponential", "gaussian", "table"] = param(
        "power_law", doc="With d = km / scale_km: 1 / (1 + d^power), exp(−d), exp(−d²), or the values in `table`."
    )
    scale_km: float | None = param(None, doc="The kernel's width. Every shape but `table` needs it.")
    power: float | None = param(None, minimum=0, doc="How steeply a power law falls.")
    table: Chart | None = param(None, minimum=0, doc="The kernel by kilometres. It need not fall.")
    infectiousness: ByType[float] = param(1, minimum=0, doc="A factor for the source.")
    infectiousness_size_power: ByType[float] = param(
        0, minimum=0, maximum=5, doc="A further factor is the source's size to this power."
    )
    susceptibility: ByType[float] = param(1, minimum=0, doc="A factor for the recipient.")
    susceptibility_size_power: ByType[float] = param(
        0, minimum=0, maximum=5, doc="A further factor is the recipient's size to this power."
    )
    by_shedding_share: bool = param(False, doc="Multiply by the share of the source's animals that shed today.")
    zone_multiplier: ByZone[float] = param(1, minimum=0, doc="A factor for sources inside a zone.")
    daily_multiplier: Series = param(1, minimum=0, doc="A factor by day or date, as for a season.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_kernel(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            if shedding := sim.units.shedding():
                kernel = sim.once(lambda: Kernel(sim, self.susceptibilities(sim), self.table or self.falloff))
                sources = np.array(shedding)
                source, unit = kernel.reached(sim, sources, self.strengths(sim, sources))
                susceptible = sim.units.is_in(unit, State.SUSCEPTIBLE)
                sim.expose(unit[susceptible], source[susceptible])
            yield sim.days(1)

    def falloff(self, km: np.ndarray) -> np.ndarray:
        distance = km / self.scale_km
        if self.shape == "power_law":
            return 1 / (1 + distance**self.power)
        return np.exp(-distance if self.shape == "exponential" else -(distance**2))

    def susceptibilities(self, sim: Sim) -> np.ndarray:
        types = sim.units.type
        return self.susceptibility.of(types) * sim.units.size.astype(float) ** self.susceptibility_size_power.of(types)

    def strengths(self, sim: Sim, sources: np.ndarray) -> np.ndarray:
        types, sizes = sim.units.type[sources], sim.units.size[sources].astype(float)
        infectiousness = self.infectiousness.of(types) * sizes ** self.infectiousness_size_power.of(types)
        if self.by_shedding_share:
            infectiousness *= sim.units.shedding_prevalence(sources, default=1)
        today = self.rate_per_day * self.daily_multiplier(sim.day)
        return today * self.zone_multiplier.of(sim.units.zone[sources]) * infectiousness
