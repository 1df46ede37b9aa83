from collections.abc import Iterator

from attrs import frozen

from naadsm_des import ByType, Exam, LabSample, Process, Scenario, Sim, State, Steps, Trace, param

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

    def check(self, scenario: Scenario) -> Iterator[str]:
        yield from idle_without(scenario, "tracing", "forward_tracing")
        if any(self.test_after.values()) and "diagnostic_tests" not in scenario.processes:
            yield "test_after has no effect without `diagnostic_tests`"

    def run(self, sim: Sim) -> Steps:
        traces, units = sim.watch(Trace), sim.units
        examined: dict[tuple[int, str], int] = {}
        while True:
            trace = yield traces.get()
            unit, kind, type = trace.unit, trace.cause, units.type.item(trace.unit)
            examines, tests = kind in self.after[type], kind in self.test_after[type]
            if not (trace.success and (examines or tests)):
                continue
            last = examined.get((unit, kind))
            due = last is None or (last < sim.day and not self.once_per_run)
            if due and not units.detected.item(unit) and units.state.item(unit) != State.DESTROYED:
                examined[unit, kind] = sim.day
                multiplier = self.multiplier[type][kind]
                sim.publish(Exam(unit, multiplier, tests, cause=kind) if examines else LabSample(unit, cause=kind))
