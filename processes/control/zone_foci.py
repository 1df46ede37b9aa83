from typing import Literal

from attrs import frozen

from naadsm_des import ByType, Detection, Focus, Phase, Process, Scenario, Sim, Steps, Trace, param

from ..detection.contacts import ContactKind
from .lifting import days_to_go


@frozen
class ZoneFoci(Process):
    """The scenario's zones are drawn around detected units, and perhaps around traced ones, from the next day."""

    detected: ByType[bool] = param(True, doc="Whether a detected unit becomes a focus.")
    traced: ByType[frozenset[ContactKind]] = param((), doc="The contacts whose tracing makes the unit found a focus.")
    on_every_recipient: bool = param(
        False,
        doc="Put the focus on the contact's recipient instead, whichever way it was traced and even if that failed.",
    )
    after_failed_traces: bool = param(False, doc="The unit at the far end becomes a focus even if the trace failed.")
    lifted_after_days: ByType[int | None] = param(
        None, minimum=1, doc="How long a focus lasts. Ground that another focus holds stays in its zone."
    )
    lifting_counts_from: Literal["detection", "destruction"] = param(
        "detection", doc="The day on which the unit was last made a focus; or for a detected one, its destruction."
    )

    def check(self, scenario: Scenario) -> list[str]:
        return [] if len(scenario.zones) > 1 else ["it has no effect, as the scenario has no `zones`"]

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            if detected := sim.today(Detection, "unit"):
                sim.add_focus([unit for unit in detected if self.detected[sim.units.type[unit]]], "detected")
            if any(self.traced.values()) and (traces := sim.today(Trace)):
                sim.add_focus([unit for trace in traces for unit in self.focus_of(sim, trace)], "traced")
            if any(self.lifted_after_days.values()):
                self.lift(sim)

    def lift(self, sim: Sim) -> None:
        since = dict(sim.standing(Focus))
        if self.lifting_counts_from == "destruction":
            for unit in [unit for unit in since if sim.units.detected[unit]]:
                if sim.units.destroyed[unit]:
                    since[unit] = max(since[unit], sim.day - sim.units.days_in_state(unit) - 1)
                else:
                    del since[unit]
        if days_left := days_to_go(sim, since, self.lifted_after_days):
            sim.remove_focus([unit for unit in days_left if days_left[unit] <= 0], "time_served")
            sim.keep_going()

    def focus_of(self, sim: Sim, trace: Trace) -> list[int]:
        """The unit, if any."""
        unit = trace.source if self.on_every_recipient and trace.direction == "in" else trace.unit
        regardless = self.on_every_recipient or self.after_failed_traces
        found = regardless or (trace.success and not sim.units.destroyed[unit])
        return [unit] if found and trace.contact in self.traced[sim.units.type[unit]] else []
