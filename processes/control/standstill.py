from attrs import frozen

from naadsm_des import ByType, Detection, Process, Scenario, Sim, Steps, param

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

    def run(self, sim: Sim) -> Steps:
        sim.start(self.await_detection(sim), background=True)
        while True:
            sim.record("standstill", 0)  # so that the days without one are in the measure too
            yield sim.days(1)

    def await_detection(self, sim: Sim) -> Steps:
        yield sim.watch(Detection).get()
        sim.start(self.hold(sim))

    def hold(self, sim: Sim) -> Steps:
        yield sim.days(self.delay_days)
        shares = self.remaining_share
        if len(set(shares.values())) == 1:
            sim.scale_contacts(shares[0], self.duration_days, routes=self.routes)
        else:
            for type, share in shares.items():
                sim.scale_contacts(share, self.duration_days, routes=self.routes, units=sim.units.of_type(type))
        for _ in range(self.duration_days):
            yield sim.days(1)
            sim.record("standstill", 1)
            sim.charge(self.cost_per_day)
