from collections import defaultdict

from attrs import frozen

from naadsm_des import ByType, Distribution, Phase, Process, Scenario, Sim, Steps, Vaccination, param


@frozen
class Vaccine(Process):
    """A vaccinated unit that stays susceptible through a delay becomes immune for a time."""

    delay_days: ByType[int] = param(0, doc="Days until immunity, counted from the day after vaccination.")
    immune_days: ByType[Distribution | None] = param(doc="Days of immunity; null where the vaccine has no effect.")
    efficacy: ByType[float] = param(1, minimum=0, maximum=1, doc="The share of vaccinations that protect the unit.")
    renews_immunity: bool = param(False, doc="Vaccinating an immune unit starts its immunity afresh.")

    def check(self, scenario: Scenario) -> list[str]:
        return [] if any(self.immune_days.values()) else ["it protects no unit, as no type has immune_days"]

    def setup(self, sim: Sim) -> None:
        sim.start(self.protect(sim), background=True)  # from day 0, for units vaccinated before the outbreak

    def protect(self, sim: Sim) -> Steps:
        type_of = sim.units.type.item
        while True:
            yield sim.until(Phase.CLOSE)
            by_type: defaultdict[int, dict[int, Vaccination]] = defaultdict(dict)
            for dose in sim.today(Vaccination):
                by_type[type_of(dose.unit)][dose.unit] = dose
            for type, doses in by_type.items():
                if period := self.immune_days[type]:
                    self.immunise(sim, type, doses, sim.random.days_each(period, list(doses), type))

    def immunise(self, sim: Sim, type: int, doses: dict[int, Vaccination], lengths: list[int]) -> None:
        efficacy, delay = self.efficacy[type], self.delay_days[type]
        for (unit, dose), days in zip(doses.items(), lengths, strict=True):
            if dose.cause == "initial":
                sim.immunise(unit, sim.starts[unit].days_left or days)
            elif efficacy == 1 or sim.random("efficacy").chance(efficacy, unit):
                sim.immunise(unit, days, delay - dose.days_ago, self.renews_immunity)
