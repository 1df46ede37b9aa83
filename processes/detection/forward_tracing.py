from attrs import frozen

from naadsm_des import ByType, Detection, Exposure, Process, Scenario, Sim, Steps, Trace, param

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
                contacts = [contact for contact in book.of(detection.unit)["out"] if self.is_of_interest(sim, contact)]
                chances = [self.success_probability[sim.units.type[each.unit]][each.contact] for each in contacts]
                successes = sim.random.chance(chances, [detection.unit] * len(contacts))
                for contact, success in zip(contacts, successes.tolist(), strict=True):
                    self.follow_up(sim, contact, success)

    def is_of_interest(self, sim: Sim, contact: Exposure) -> bool:
        type, kind = sim.units.type[contact.unit], contact.contact
        return (
            self.success_probability[type][kind] is not None and sim.day - contact.day <= self.period_days[type][kind]
        )

    def follow_up(self, sim: Sim, contact: Exposure, success: bool) -> None:
        unit, kind, type, cause = contact.unit, contact.contact, sim.units.type[contact.unit], f"{contact.contact}_out"
        sim.publish(Trace(unit, contact.source, str(kind), "out", success, cause=cause))
        if success and not sim.units.destroyed[unit]:
            if self.destroy[type][kind]:
                sim.request_destruction(unit, cause, contact.source)
            else:
                sim.quarantine(unit, "traced")
