from attrs import frozen

from naadsm_des import ByType, Detection, Process, Sim, State, Steps, Trace, param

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

    def run(self, sim: Sim) -> Steps:
        detections, book = sim.watch(Detection), ContactBook(sim)
        while True:
            origin = (yield detections.get()).unit
            for contact in book.of(origin)[0]:
                unit, kind, type = contact.unit, contact.contact or "", sim.units.type.item(contact.unit)
                probability, cause = self.success_probability[type][kind], f"{kind}_out"
                if probability is None or sim.day - contact.day > self.period_days[type][kind]:
                    continue
                success = sim.random.chance(probability, origin)
                sim.publish(Trace(unit, origin, kind, "out", success, cause=cause))
                if success and sim.units.state[unit] != State.DESTROYED:
                    if self.destroy[type][kind]:
                        sim.request_destruction(unit, cause, origin)
                    else:
                        sim.quarantine(unit, "traced")
