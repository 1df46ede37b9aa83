from attrs import frozen

from naadsm_des import ByType, Exam, Process, Sim, State, Steps, Trace, param

from .shared.contacts import ALL_TRACES, ByTrace, TraceKind


@frozen
class TraceExams(Process):
    """Units found by tracing are examined for signs, and tested if they show none."""

    needs = ("clinical_detection",)

    after: ByType[frozenset[TraceKind]] = param(ALL_TRACES, doc="The traces that lead to an exam, by the unit found.")
    multiplier: ByType[ByTrace[float]] = param(1, minimum=0, doc="Multiplies the chance of noticing signs or deaths.")
    test_after: ByType[frozenset[TraceKind]] = param(
        (), doc="The traces whose exams lead to a test if they find nothing."
    )
    once_per_run: bool = param(False, doc="Examine a unit only once for each kind of trace, instead of once a day.")

    def run(self, sim: Sim) -> Steps:
        traces, units = sim.watch(Trace), sim.units
        examined: dict[tuple[int, str], int] = {}
        while True:
            trace = yield traces.get()
            unit, kind, type = trace.unit, trace.cause, units.type.item(trace.unit)
            if not trace.success or kind not in self.after[type]:
                continue
            last = examined.get((unit, kind))
            due = last is None or (last < sim.day and not self.once_per_run)
            if due and not units.detected.item(unit) and units.state.item(unit) != State.DESTROYED:
                examined[unit, kind] = sim.day
                sim.publish(Exam(unit, self.multiplier[type][kind], kind in self.test_after[type], cause=kind))
