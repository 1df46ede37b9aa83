from itertools import compress

from attrs import frozen

from naadsm_des import ByType, Distribution, Phase, Process, Scenario, Sim, State, Steps, Vaccination, param


@frozen
class Vaccine(Process):
    """A vaccinated unit that stays susceptible through a delay becomes immune for a time."""

    delay_days: ByType[int] = param(0, doc="Days until immunity, counted from the day after vaccination.")
    immune_days: ByType[Distribution | None] = param(doc="Days of immunity; null where the vaccine has no effect.")
    efficacy: ByType[float] = param(1, minimum=0, maximum=1, doc="The share of vaccinations that protect the unit.")
    renews_immunity: bool = param(False, v3=True, doc="Vaccinating an immune unit starts its immunity afresh.")

    def check(self, scenario: Scenario) -> list[str]:
        return [] if any(self.immune_days.values()) else ["it protects no unit, as no type has immune_days"]

    def setup(self, sim: Sim) -> None:
        sim.start(self.protect(sim), background=True)  # from day 0, for units vaccinated before the outbreak

    def protect(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            if vaccinated := sim.today(Vaccination, "unit"):
                days_ago = dict(zip(vaccinated, sim.today(Vaccination, "days_ago"), strict=True))
                for type, units in sim.units.by_type(days_ago).items():
                    self.immunise(sim, type, units, [days_ago[unit] for unit in units])

    def immunise(self, sim: Sim, type: int, units: list[int], days_ago: list[int]) -> None:
        if (period := self.immune_days[type]) is None:
            return
        days, delays = sim.random.days_each(period, units, type), [self.delay_days[type] - ago for ago in days_ago]
        if sim.day == 0:  # a unit's first immunisation of a day is the one that counts
            for unit, length in zip(units, days, strict=True):
                if unit in sim.starts and sim.starts[unit].state == State.VACCINE_IMMUNE:
                    sim.immunise(unit, sim.starts[unit].days_left or length)
        if self.efficacy[type] < 1:
            works = sim.random("efficacy").chance(self.efficacy[type], units)
            units, days, delays = (list(compress(column, works)) for column in (units, days, delays))
        sim.immunise(units, days, delays, self.renews_immunity)
