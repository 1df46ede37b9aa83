from attrs import frozen

from naadsm_des import ByType, Phase, Process, Restocked, Sim, Steps, Vaccination, param


@frozen
class DestroyVaccinated(Process):
    """Vaccination to kill: a unit that is vaccinated during the outbreak is marked for destruction some time later."""

    needs = ("destruction_programme",)

    after_days: ByType[int | None] = param(minimum=1, doc="Days from its first dose until then; null for never.")

    def run(self, sim: Sim) -> Steps:
        vaccinated: dict[int, int] = sim.memory("vaccinated")  # the units still to be marked, and their days
        for dose in sim.since(Vaccination, 1):  # if a change of policy has only now brought this in
            vaccinated.setdefault(dose.unit, dose.day)
        for restocking in sim.since(Restocked, 1):
            if vaccinated.get(restocking.unit, sim.day) < restocking.day:
                del vaccinated[restocking.unit]
        while True:
            for unit in sim.today(Restocked, "unit"):
                vaccinated.pop(unit, None)
            if due := [unit for unit, day in vaccinated.items() if self.is_due(sim, unit, day)]:
                sim.request_destruction([unit for unit in due if sim.units.alive(unit)], "vaccinated")
                for unit in due:
                    del vaccinated[unit]
            yield sim.until(Phase.CLOSE)
            for unit in sim.today(Vaccination, "unit"):
                vaccinated.setdefault(unit, sim.day)
            if any(self.after_days[sim.units.type[unit]] and sim.covers(unit) for unit in vaccinated):
                sim.keep_going()
            yield sim.days(1)

    def is_due(self, sim: Sim, unit: int, vaccinated_on: int) -> bool:
        days = self.after_days[sim.units.type[unit]]
        return days is not None and sim.day >= vaccinated_on + days and sim.covers(unit)
