from itertools import compress

from attrs import frozen

from naadsm_des import ByPair, ByType, Detection, Distribution, Exposure, Process, Sim, Steps, param

from .contacts import ALL_TRACES, ByContact, ContactBook, ContactKind, TraceKind, trace_of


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
        found: set[Exposure] = sim.memory("found", set)  # a contact is found only once, from whichever end
        while True:
            leads: dict[Exposure, str] = {}  # with the direction in which each is followed
            for detection in (yield detections.all()):
                for direction, contacts in book.of(detection.unit).items():
                    for contact in contacts:
                        if contact in leads:  # from its other end too, but only if the first attempt fails
                            found.update(self.trace(sim, leads))
                            leads = {}
                        if contact not in found and self.is_of_interest(sim, detection.unit, contact, direction):
                            leads[contact] = direction
            if leads:
                found.update(self.trace(sim, leads))

    def is_of_interest(self, sim: Sim, origin: int, contact: Exposure, direction: str) -> bool:
        type, kind = sim.units.type[origin], contact.contact
        return (
            sim.day - contact.day <= self.period_days[type][kind]
            and f"{kind}_{direction}" in self.traces[type]
            and kind in self.recorded[sim.units.type[contact.source], sim.units.type[contact.unit]]
        )

    def trace(self, sim: Sim, leads: dict[Exposure, str]) -> list[Exposure]:
        """Returns the contacts that were found."""
        origins = [contact.source if direction == "out" else contact.unit for contact, direction in leads.items()]
        kinds = [(sim.units.type[origin], contact.contact) for origin, contact in zip(origins, leads, strict=True)]
        successes = sim.random.chance([self.success_probability[type][kind] for type, kind in kinds], origins).tolist()
        delays = [self.delay_days[type][kind] if successes[at] else None for at, (type, kind) in enumerate(kinds)]
        sim.publish(list(map(trace_of, leads, leads.values(), successes)), sim.random("delay").days(delays, origins))
        return list(compress(leads, successes))
