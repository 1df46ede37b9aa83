from attrs import frozen

from naadsm_des import ByType, Distribution, Process, Sim, param


@frozen
class ProphylacticVaccination(Process):
    """A share of units was vaccinated routinely before the outbreak, each at some point in its cycle."""

    needs = ("vaccine",)

    share_of_units: ByType[Distribution] = param(0, minimum=0, maximum=1, doc="Drawn once in each run.")
    interval_days: ByType[int] = param(365, minimum=1, doc="Days between a unit's routine vaccinations.")

    def setup(self, sim: Sim) -> None:
        for type, share in self.share_of_units.items():
            units = sim.once(lambda type=type: sim.units.of_type(type), type)  # type: ignore[misc]
            chosen = sim.random("units").pick(units, sim.random("share").sample(share, type) * len(units), type)
            days_ago = sim.random("timing").uniforms(chosen, type) * self.interval_days[type]
            sim.vaccinate(chosen, "prophylactic", days_ago=days_ago.astype(int))
