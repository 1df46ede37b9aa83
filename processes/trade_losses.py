from attrs import frozen

from naadsm_des import (
    Destruction,
    Detection,
    Phase,
    PolicyChange,
    Process,
    Restocked,
    Series,
    Sim,
    Steps,
    Vaccination,
    param,
)


class Waits:
    """The latest day of each thing that starts a wait, or 0."""

    def __init__(self) -> None:
        self.case = self.vaccination = self.culling = 0
        self.detected: set[int] = set()
        self.vaccinated: set[int] = set()  # and not destroyed since

    def note(self, sim: Sim, first_day: int, last_day: int) -> None:
        kinds = Restocked, Destruction, Detection, Vaccination  # in the order of a day
        events = [event for kind in kinds for event in sim.since(kind, first_day) if event.day <= last_day]
        for event in sorted(events, key=lambda event: event.day):
            if isinstance(event, Detection):
                self.case = event.day
                self.detected.add(event.unit)
            elif isinstance(event, Vaccination):
                self.vaccination = event.day
                self.vaccinated.add(event.unit)
            elif isinstance(event, Restocked):
                self.detected.discard(event.unit)
            else:
                self.case = event.day if event.unit in self.detected else self.case
                self.culling = event.day if event.unit in self.vaccinated else self.culling
                self.vaccinated.discard(event.unit)


@frozen
class TradeLosses(Process):
    """Trade is lost from the day after the first detection, until a wait after the last case and the last vaccination.

    The run goes on until then. The measure `trade_ban` counts the days.
    """

    cost_per_day: Series = param(minimum=0, doc="The trade that is lost on each day of the ban.")
    after_case_days: int = param(90, doc="The wait after a detection, and after a detected unit's destruction.")
    after_vaccination_days: int = param(180, doc="The wait after a vaccination during the outbreak.")
    after_culling_vaccinated_days: int | None = param(
        None, doc="The wait instead once every vaccinated unit is destroyed, from the last of those destructions."
    )

    def run(self, sim: Sim) -> Steps:
        while True:
            if sim.day == sim.first_day or sim.today(PolicyChange):  # it may only now have come to cover a region
                waits = Waits()
                waits.note(sim, 1, sim.day - 1)
            is_banned = sim.day <= self.last_day(waits)
            sim.record("trade_ban", is_banned)
            sim.charge(self.cost_per_day(sim.day) * is_banned, "trade")
            yield sim.until(Phase.CLOSE)
            waits.note(sim, sim.day, sim.day)
            if sim.day < self.last_day(waits):
                sim.keep_going()
            yield sim.days(1)

    def last_day(self, waits: Waits) -> int:
        after_case = waits.case and waits.case + self.after_case_days
        if not (waits.case and waits.vaccination):
            return after_case
        if not waits.vaccinated and self.after_culling_vaccinated_days is not None:
            return max(after_case, waits.culling + self.after_culling_vaccinated_days)
        return max(after_case, waits.vaccination + self.after_vaccination_days)
