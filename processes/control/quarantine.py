from attrs import frozen

from naadsm_des import ByType, DestructionRequest, Detection, Phase, Process, Sim, State, Steps, Trace, param

from ..detection.contacts import ALL_TRACES, TraceKind


@frozen
class Quarantine(Process):
    """Units that are detected, traced or marked for destruction take no part in direct contact from the next day."""

    detected: bool = param(True, doc="Quarantine detected units.")
    marked_for_destruction: bool = param(True, doc="Quarantine units that wait for destruction.")
    traced: ByType[frozenset[TraceKind]] = param(ALL_TRACES, doc="The traces that quarantine the unit found.")
    either_direction: bool = param(
        False, doc="Read `out` as a traced contact's recipient and `in` as its source, whichever way it was traced."
    )

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            for detection in sim.today(Detection) if self.detected else ():
                sim.quarantine(detection.unit, "detected")
            for trace in sim.today(Trace):
                if trace.success:
                    self.quarantine_if_listed(sim, trace.unit, trace.cause)
                    if self.either_direction:
                        other = "in" if trace.direction == "out" else "out"
                        self.quarantine_if_listed(sim, trace.source, f"{trace.contact}_{other}")
            for request in sim.today(DestructionRequest) if self.marked_for_destruction else ():
                for unit in request.units:
                    sim.quarantine(unit, "marked_for_destruction")

    def quarantine_if_listed(self, sim: Sim, unit: int, kind: str) -> None:
        if kind in self.traced[sim.units.type.item(unit)] and sim.units.state.item(unit) != State.DESTROYED:
            sim.quarantine(unit, "traced")
