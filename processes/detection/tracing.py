from attrs import frozen

from naadsm_des import ByPair, ByType, Detection, Distribution, Exposure, Process, Sim, Steps, Trace, param

from .contacts import ALL_TRACES, ByContact, ContactBook, ContactKind, TraceKind


@frozen
class Tracing(Process):
    """The recent contacts of a detected unit are followed: out to their recipients, and in to their sources.

    All parameters go by the production type of the detected unit.
    """

    traces: ByType[frozenset[TraceKind]] = param(ALL_TRACES, v3=("direct_out", "indirect_out"), doc="What is traced.")
    period_days: ByType[ByContact[int]] = param(doc="How many days before the detection are of interest.")
    success_probability: ByType[ByContact[float]] = param(1, doc="The chance of finding each contact.")
    delay_days: ByType[ByContact[Distribution]] = param(0, doc="Days until a successful trace's result.")
    recorded: ByPair[frozenset[ContactKind]] = param(
        ("direct", "indirect"), doc="The contacts that leave a record. Others do not even count as failed traces."
    )

    def run(self, sim: Sim) -> Steps:
        detections, book = sim.watch(Detection), ContactBook(sim)
        found: set[Exposure] = set()  # a contact is found only once, from whichever end
        while True:
            for detection in (yield detections.all()):
                for direction, contacts in book.of(detection.unit).items():
                    for contact in contacts:
                        if contact not in found and self.trace(sim, detection.unit, contact, direction):
                            found.add(contact)

    def trace(self, sim: Sim, origin: int, contact: Exposure, direction: str) -> bool:
        """Follow a contact, if it is of interest. Returns whether it was found."""
        type, kind, cause = sim.units.type[origin], contact.contact or "", f"{contact.contact}_{direction}"
        if (
            sim.day - contact.day > self.period_days[type][kind]
            or cause not in self.traces[type]
            or kind not in self.recorded[sim.units.type[contact.source], sim.units.type[contact.unit]]
        ):
            return False
        success = sim.random.chance(self.success_probability[type][kind], origin)
        delay = sim.random("delay").days(self.delay_days[type][kind], origin) if success else 0
        far_end = contact.unit if direction == "out" else contact.source
        sim.publish(Trace(far_end, origin, kind, direction, success, cause=cause), delay)
        return success
