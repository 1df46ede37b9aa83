from collections.abc import Iterator

from attrs import frozen

from naadsm_des import ByType, DestructionRequest, Detection, Phase, Process, Quarantined, Sim, Steps, Trace, param

from ..detection.contacts import ALL_TRACES, TraceKind
from .lifting import days_to_go


@frozen
class Quarantine(Process):
    """Units that are detected, traced or marked for destruction take no part in direct contact from the next day."""

    detected: bool = param(True, doc="Quarantine detected units.")
    marked_for_destruction: bool = param(True, doc="Quarantine units that wait for destruction.")
    traced: ByType[frozenset[TraceKind]] = param(ALL_TRACES, doc="The traces that quarantine the unit found.")
    either_direction: bool = param(
        False, doc="Read `out` as a traced contact's recipient and `in` as its source, whichever way it was traced."
    )
    lifted_after_days: ByType[int | None] = param(
        None, minimum=1, doc="How long it lasts after it was last ordered, unless the unit waits for destruction."
    )

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            if self.detected and (detected := sim.today(Detection, "unit")):
                sim.quarantine(detected, "detected")
            if traces := sim.today(Trace):
                sim.quarantine(
                    [unit for unit, kind in self.found_by(traces) if self.applies(sim, unit, kind)], "traced"
                )
            if self.marked_for_destruction and (requests := sim.today(DestructionRequest)):
                sim.quarantine([unit for request in requests for unit in request.units], "marked_for_destruction")
            if any(self.lifted_after_days.values()):
                self.lift(sim)

    def lift(self, sim: Sim) -> None:
        condemned = sim.team("destruction").jobs if sim.has_team("destruction") else {}
        days_left = days_to_go(sim, sim.standing(Quarantined), self.lifted_after_days)
        sim.lift_quarantine(
            [unit for unit in days_left if days_left[unit] <= 0 and unit not in condemned], "time_served"
        )
        if not days_left.keys() <= condemned.keys():
            sim.keep_going()

    def found_by(self, traces: list[Trace]) -> Iterator[tuple[int, str]]:
        """Each unit with the kind of trace that led to it."""
        for trace in traces:
            if trace.success:
                yield trace.unit, trace.cause
                if self.either_direction:
                    yield trace.source, f"{trace.contact}_{'in' if trace.direction == 'out' else 'out'}"

    def applies(self, sim: Sim, unit: int, kind: str) -> bool:
        return kind in self.traced[sim.units.type[unit]] and not sim.units.destroyed[unit]
