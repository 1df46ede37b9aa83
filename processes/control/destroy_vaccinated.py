from collections import defaultdict
from itertools import takewhile

from attrs import frozen

from naadsm_des import ByType, Phase, Process, Restocked, Sim, Steps, Vaccination, param


@frozen
class DestroyVaccinated(Process):
    """Vaccination to kill: a unit that is vaccinated during the outbreak is marked for destruction some time later."""

    needs = ("destruction_programme",)

    after_days: ByType[int | None] = param(minimum=1, doc="Days from its first dose until then; null for never.")

    def run(self, sim: Sim) -> Steps:
        vaccinated: dict[int, dict[int, int]] = sim.memory("vaccinated", lambda: self.vaccinated_so_far(sim))
        while True:
            for unit in sim.today(Restocked, "unit"):
                vaccinated[sim.units.type[unit]].pop(unit, None)
            for type, days in self.after_days.items():
                if days and vaccinated[type]:
                    self.mark(sim, vaccinated[type], sim.day - days)
            yield sim.until(Phase.CLOSE)
            for unit in sim.today(Vaccination, "unit"):
                vaccinated[sim.units.type[unit]].setdefault(unit, sim.day)
            if any(days and any(map(sim.covers, vaccinated[type])) for type, days in self.after_days.items()):
                sim.keep_going()
            yield sim.days(1)

    def vaccinated_so_far(self, sim: Sim) -> dict[int, dict[int, int]]:
        """By type, the units and their days, the earliest first. There are some if this is brought in during a run."""
        vaccinated: dict[int, dict[int, int]] = defaultdict(dict)
        restocked = {event.unit: event.day for event in sim.history(Restocked)}
        for dose in sim.history(Vaccination):
            if dose.day >= restocked.get(dose.unit, 1):
                vaccinated[sim.units.type[dose.unit]].setdefault(dose.unit, dose.day)
        return vaccinated

    def mark(self, sim: Sim, vaccinated: dict[int, int], by_day: int) -> None:
        due = [unit for unit in takewhile(lambda unit: vaccinated[unit] <= by_day, vaccinated) if sim.covers(unit)]
        sim.request_destruction([unit for unit in due if sim.units.alive(unit)], "vaccinated")
        for unit in due:
            del vaccinated[unit]
