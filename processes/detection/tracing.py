from itertools import compress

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
        found: set[Exposure] = sim.memory("found", set)  # a contact is found only once, from whichever end
        while True:
            for detection in (yield detections.all()):
                for direction, contacts in book.of(detection.unit).items():
                    fresh = [each for each in contacts if each not in found]
                    if wanted := [each for each in fresh if self.is_of_interest(sim, detection.unit, each, direction)]:
                        found.update(self.trace(sim, detection.unit, wanted, direction))

    def is_of_interest(self, sim: Sim, origin: int, contact: Exposure, direction: str) -> bool:
        type, kind = sim.units.type[origin], contact.contact
        return (
            sim.day - contact.day <= self.period_days[type][kind]
            and f"{kind}_{direction}" in self.traces[type]
            and kind in self.recorded[sim.units.type[contact.source], sim.units.type[contact.unit]]
        )

    def trace(self, sim: Sim, origin: int, contacts: list[Exposure], direction: str) -> list[Exposure]:
        """Returns the contacts that were found."""
        type, kinds, keys = (
            sim.units.type[origin],
            [contact.contact or "" for contact in contacts],
            [origin] * len(contacts),
        )
        successes = sim.random.chance([self.success_probability[type][kind] for kind in kinds], keys).tolist()
        delays = [
            self.delay_days[type][kind] if success else None for kind, success in zip(kinds, successes, strict=True)
        ]
        far_ends = [contact.unit if direction == "out" else contact.source for contact in contacts]
        traces = [
            Trace(unit, origin, kind, direction, success, cause=f"{kind}_{direction}")
            for unit, kind, success in zip(far_ends, kinds, successes, strict=True)
        ]
        sim.publish(traces, sim.random("delay").days(delays, keys))
        return list(compress(contacts, successes))
