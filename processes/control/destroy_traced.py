from attrs import frozen

from naadsm_des import ByType, Process, Scenario, Sim, Steps, Trace, param

from ..checks import idle_without
from ..detection.contacts import TraceKind


@frozen
class DestroyTraced(Process):
    """Units found by tracing are marked for destruction, infected or not."""

    needs = ("destruction_programme",)

    after: ByType[frozenset[TraceKind]] = param(("direct_out",), doc="The traces that condemn the unit found.")

    def check(self, scenario: Scenario) -> list[str]:
        return idle_without(scenario, "tracing", "forward_tracing")

    def run(self, sim: Sim) -> Steps:
        traces = sim.watch(Trace)
        while True:
            for trace in (yield traces.all()):
                unit = trace.unit
                if trace.success and trace.cause in self.after[sim.units.type[unit]] and sim.units.alive(unit):
                    sim.request_destruction(unit, trace.cause, trace.source)
