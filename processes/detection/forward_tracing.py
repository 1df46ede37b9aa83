from itertools import repeat

from attrs import frozen

from naadsm_des import ByType, Detection, Exposure, Process, Scenario, Sim, Steps, Trace, param

from ..checks import idle_without
from .contacts import ByContact, ContactBook, trace_of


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
            sent = [contact for detection in (yield detections.all()) for contact in book.of(detection.unit)["out"]]
            if contacts := [contact for contact in sent if self.is_of_interest(sim, contact)]:
                chances = [self.success_probability[sim.units.type[each.unit]][each.contact] for each in contacts]
                successes = sim.random.chance(chances, [contact.source for contact in contacts])
                traces = list(map(trace_of, contacts, repeat("out"), successes.tolist()))
                sim.publish(traces)
                self.follow_up(sim, traces)

    def is_of_interest(self, sim: Sim, contact: Exposure) -> bool:
        type, kind = sim.units.type[contact.unit], contact.contact
        return (
            self.success_probability[type][kind] is not None and sim.day - contact.day <= self.period_days[type][kind]
        )

    def follow_up(self, sim: Sim, traces: list[Trace]) -> None:
        found = [trace for trace in traces if trace.success and not sim.units.destroyed[trace.unit]]
        condemned = [trace for trace in found if self.destroy[sim.units.type[trace.unit]][trace.contact]]
        reasons, sources = [trace.cause for trace in condemned], [trace.source for trace in condemned]
        sim.request_destruction([trace.unit for trace in condemned], reasons, sources)
        spared = [trace for trace in found if not self.destroy[sim.units.type[trace.unit]][trace.contact]]
        sim.quarantine([trace.unit for trace in spared], "traced")
