from collections.abc import Iterator

from attrs import frozen

from naadsm_des import ByType, Exam, LabSample, Process, Restocked, Scenario, Sim, Steps, Trace, param

from ..checks import idle_without
from .contacts import ALL_TRACES, ByTrace, TraceKind


@frozen
class TraceExams(Process):
    """Units found by tracing are examined for signs, and tested if they show none."""

    needs = ("clinical_detection",)

    after: ByType[frozenset[TraceKind]] = param(ALL_TRACES, doc="The traces that lead to an exam, by the unit found.")
    multiplier: ByType[ByTrace[float]] = param(1, minimum=0, doc="Multiplies the chance of noticing signs or deaths.")
    test_after: ByType[frozenset[TraceKind]] = param(
        (), doc="The traces that lead to a test, unless an exam finds signs."
    )
    once_per_run: bool = param(False, doc="Examine a unit only once for each kind of trace, instead of once a day.")
    once_per_unit: bool = param(False, doc="Examine a unit only once in a run, over all kinds of trace.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        yield from idle_without(scenario, "tracing", "forward_tracing")
        if any(self.test_after.values()) and "diagnostic_tests" not in scenario.processes:
            yield "test_after has no effect without `diagnostic_tests`"

    def run(self, sim: Sim) -> Steps:
        events = sim.watch(Restocked, Trace)
        examined: dict[tuple[int, str], int] = sim.memory("examined")  # the last day, by unit and kind of trace
        seen: set[int] = sim.memory("seen", set)
        while True:
            orders: list[Exam | LabSample] = []
            for trace in (yield events.all()):
                if isinstance(trace, Restocked):  # new animals have had no exam
                    seen.discard(trace.unit)
                    for kind in ALL_TRACES:
                        examined.pop((trace.unit, kind), None)
                    continue
                last = examined.get((trace.unit, trace.cause))
                if trace.success and (last is None or (last < sim.day and not self.once_per_run)):
                    examined[trace.unit, trace.cause] = sim.day
                    if not (self.once_per_unit and trace.unit in seen) and (order := self.order_for(sim, trace)):
                        orders.append(order)
                        seen.add(trace.unit)
            sim.publish(orders)

    def order_for(self, sim: Sim, trace: Trace) -> Exam | LabSample | None:
        unit, kind, type = trace.unit, trace.cause, sim.units.type[trace.unit]
        if sim.units.detected[unit] or sim.units.destroyed[unit]:
            return None
        if kind in self.after[type]:
            return Exam(unit, self.multiplier[type][kind], kind in self.test_after[type], cause=kind)
        return LabSample(unit, cause=kind) if kind in self.test_after[type] else None
