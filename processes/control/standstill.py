from attrs import frozen

from naadsm_des import ByType, Phase, Process, Scenario, Sim, Steps, param

from .checks import check_standstill

MOVEMENTS = ("direct_contact", "recorded_movements", "markets")


@frozen
class Standstill(Process):
    """After the first detection, movements stop everywhere for a set time."""

    duration_days: int = param(minimum=1, doc="How long it lasts.")
    delay_days: int = param(0, doc="Days of preparation after the first detection. It starts the day after these.")
    routes: tuple[str, ...] = param(MOVEMENTS, doc="The contact processes that it restricts.")
    remaining_share: ByType[float] = param(
        0, minimum=0, maximum=1, doc="The share of contacts that go ahead even so, by the type of their source."
    )
    cost_per_day: float = param(0, minimum=0, doc="Charged for each day that it is in force.")

    def check(self, scenario: Scenario) -> list[str]:
        return check_standstill(self.routes, MOVEMENTS, scenario)

    def setup(self, sim: Sim) -> None:
        self.on_change(sim)

    def on_change(self, sim: Sim) -> None:
        if sim.day in (days := self.days(sim)):
            self.restrict(sim, days.stop - sim.day)

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            days = self.days(sim)
            sim.record("standstill", sim.day in days)
            if sim.day in days:
                sim.charge(self.cost_per_day)
            if sim.day + 1 == days.start:
                self.restrict(sim, len(days))
            if sim.day < days.stop:
                sim.keep_going()

    def days(self, sim: Sim) -> range:
        """Those on which it is in force, once there has been a detection."""
        if sim.first_detection_day is None and not sim.units_detected():
            return range(0)
        first = max((sim.first_detection_day or sim.day) + self.delay_days + 1, sim.first_day)
        return range(first, first + self.duration_days)

    def restrict(self, sim: Sim, days: int) -> None:
        shares = self.remaining_share
        if len(set(shares.values())) == 1:
            sim.scale_contacts(shares[0], days, routes=self.routes)
        else:
            for type, share in shares.items():
                sim.scale_contacts(share, days, routes=self.routes, units=sim.units.of_type(type))
