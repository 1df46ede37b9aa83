from types import CodeType

from attrs import frozen

from naadsm_des import ByType, Detection, InputError, Process, Scenario, Sim, Steps, param, suggestion

from ..checks import is_built_in

MOVEMENTS = ("direct_contact", "recorded_movements")


def _asks_for_scale(process: Process) -> bool:
    """As far as its own methods show."""

    def mentions(code: object) -> bool:
        return isinstance(code, CodeType) and ("contact_scale" in code.co_names or any(map(mentions, code.co_consts)))

    members = (member for kind in type(process).__mro__ for member in vars(kind).values())
    return any(mentions(getattr(member, "__code__", None)) for member in members)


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
        if not self.routes:
            raise InputError("routes: list at least one, such as direct_contact")
        plugins = [name for name, process in scenario.processes.items() if not is_built_in(process)]
        known = [*MOVEMENTS, "indirect_contact", *plugins]
        for route in self.routes:
            if route not in known:
                raise InputError(f"routes: there is no contact process called '{route}'. {suggestion(route, known)}")
        if not any(route in scenario.processes for route in self.routes):
            return [f"it has no effect without {' or '.join(self.routes)}"]
        deaf = [route for route in self.routes if route in plugins and not _asks_for_scale(scenario.processes[route])]
        return [f"it will not restrict {route} unless that calls sim.units.contact_scale" for route in deaf]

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
