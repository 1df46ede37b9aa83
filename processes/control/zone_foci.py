from attrs import frozen

from naadsm_des import ByType, Detection, Phase, Process, Scenario, Sim, State, Steps, Trace, param

from ..detection.contacts import ContactKind


@frozen
class ZoneFoci(Process):
    """The scenario's zones are drawn around detected units, and perhaps around traced ones, from the next day."""

    detected: ByType[bool] = param(True, doc="Whether a detected unit becomes a focus.")
    traced: ByType[frozenset[ContactKind]] = param((), doc="The contacts whose tracing makes the unit found a focus.")
    on_every_recipient: bool = param(
        False,
        doc="Put the focus on the contact's recipient instead, whichever way it was traced and even if that failed.",
    )

    def check(self, scenario: Scenario) -> list[str]:
        return [] if len(scenario.zones) > 1 else ["it has no effect, as the scenario has no `zones`"]

    def run(self, sim: Sim) -> Steps:
        type_of = sim.units.type.item
        while True:
            yield sim.until(Phase.CLOSE)
            for detection in sim.today(Detection):
                if self.detected[type_of(detection.unit)]:
                    sim.add_focus(detection.unit, "detected")
            for trace in sim.today(Trace):
                unit = trace.source if self.on_every_recipient and trace.direction == "in" else trace.unit
                found = trace.success and sim.units.state.item(unit) != State.DESTROYED
                if (found or self.on_every_recipient) and trace.contact in self.traced[type_of(unit)]:
                    sim.add_focus(unit, "traced")
