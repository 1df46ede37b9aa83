import numpy as np
from attrs import frozen

from naadsm_des import ByType, Phase, Process, Scenario, Sim, State, Steps, param


@frozen
class Restocking(Process):
    """A destroyed unit gets new, susceptible animals once it has stood empty for long enough and no zone covers it."""

    after_days: ByType[int | None] = param(minimum=1, doc="The fewest days that it stands empty; null for good.")
    inside_zones: bool = param(False, doc="Whether a unit may be restocked while it is in a zone.")
    cost_per_animal: ByType[float] = param(0, minimum=0, doc="Charged for each new animal.")

    def check(self, scenario: Scenario) -> list[str]:
        foci = scenario.processes.get("zone_foci")
        if self.inside_zones or not foci or len(scenario.zones) == 1:
            return []
        settings = [foci, *(stage.process for name, stage in scenario.policy.stages() if name == "zone_foci")]
        if any(not each.is_built_in or each.lifted_after_days.given.any() for each in settings):
            return []
        return ["a unit in a zone is never restocked. Give `zone_foci.lifted_after_days`, or `inside_zones: true`"]

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            if destroyed := sim.units.in_state(State.DESTROYED):
                self.restock(sim, np.array(destroyed))

    def restock(self, sim: Sim, units: np.ndarray) -> None:
        types = sim.units.type[units]
        allowed = self.inside_zones | (sim.units.zone[units] == len(sim.units.zones) - 1)
        waiting = units[allowed & self.after_days.given[types] & ~sim.units.empty[units]]
        if not len(waiting):
            return
        sim.keep_going()
        due = waiting[sim.units.days_in_state(waiting) + 1 >= self.after_days.array[sim.units.type[waiting]]]
        if len(due):
            sim.restock(due)
            sim.charge(self.cost_per_animal.array[sim.units.type[due]] * sim.units.size[due], unit=due)
