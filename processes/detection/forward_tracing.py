from attrs import frozen

from naadsm_des import ByType, Detection, Exposure, Process, Scenario, Sim, State, Steps, Trace, param

from ..checks import idle_without
from .contacts import ByContact, ContactBook


@frozen
class ForwardTracing(Process):
    """Version 3.0's tracing: at once and one step out, to recipients that are then quarantined or destroyed.

    All parameters go by the production type of the recipient. Each detection traces all contacts afresh.
    """

    success_probability: ByType[ByContact[float | None]] = param(
        None, doc="The chance of finding each contact; null where contacts are not traced."
    )
    period_days: ByType[ByContact[int]] = param(7, doc="How many days before the detection are of interest.")
    destroy: ByType[ByContact[bool]] = param(False, doc="Queue the unit found for destruction, not only quarantine it.")

    def check(self, scenario: Scenario) -> list[str]:
        destroys = any(any(by_contact.values()) for by_contact in self.destroy.values())
        return idle_without(scenario, "destruction_programme", what="destroy") if destroys else []

    def run(self, sim: Sim) -> Steps:
        detections, book = sim.watch(Detection), ContactBook(sim)
        while True:
            for detection in (yield detections.all()):
                for contact in book.of(detection.unit)["out"]:
                    self.trace(sim, contact)

    def trace(self, sim: Sim, contact: Exposure) -> None:
        unit, kind, type = contact.unit, contact.contact, sim.units.type[contact.unit]
        probability, cause = self.success_probability[type][kind], f"{kind}_out"
        if probability is None or sim.day - contact.day > self.period_days[type][kind]:
            return
        success = sim.random.chance(probability, contact.source)
        sim.publish(Trace(unit, contact.source, str(kind), "out", success, cause=cause))
        if success and not sim.units.is_in(unit, State.DESTROYED):
            if self.destroy[type][kind]:
                sim.request_destruction(unit, cause, contact.source)
            else:
                sim.quarantine(unit, "traced")
