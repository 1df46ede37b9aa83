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
            if found := [trace for trace in (yield traces.all()) if trace.success and self.condemns(sim, trace)]:
                reasons, sources = [trace.cause for trace in found], [trace.source for trace in found]
                sim.request_destruction([trace.unit for trace in found], reasons, sources)

    def condemns(self, sim: Sim, trace: Trace) -> bool:
        return trace.cause in self.after[sim.units.type[trace.unit]] and sim.units.alive(trace.unit)
