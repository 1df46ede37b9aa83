from collections.abc import Iterator
from typing import Literal

from attrs import frozen

from naadsm_des import ByType, ByZone, Chart, Exam, LabSample, Process, Scenario, Sim, State, Steps, param

from ..checks import idle_without, only_inside_zones

Found = dict[int, int]  # units that signs have revealed, with the day on which those signs began


@frozen
class ClinicalDetection(Process):
    """Farmers and vets notice and report clinical signs or deaths, routinely and when a traced unit is examined."""

    notice_signs: ByType[Chart] = param(
        0, minimum=0, maximum=1, doc="The daily chance that signs are noticed, by days clinical (0 on the first)."
    )
    notice_deaths: ByType[Chart] = param(1, minimum=0, maximum=1, doc="The same for a dead unit, by days dead.")
    report_signs: ByType[Chart] = param(
        1, minimum=0, maximum=1, doc="The chance that noticed signs are reported, by days since the first detection."
    )
    report_deaths: ByType[Chart | None] = param(
        None, minimum=0, maximum=1, doc="The same for deaths, if it differs from report_signs."
    )
    zone_multiplier: ByType[ByZone[float]] = param(
        1, minimum=0, doc="Inside a zone everything is reported, and this multiplies the chance of noticing."
    )
    repeats: Literal["never", "after_a_test", "each_episode"] = param(
        "never",
        doc="Whether signs can detect a unit that is already known: never; once, if only a test had found it; "
        "or once in each clinical episode and again when it dies.",
    )
    tests_if_found_today: bool = param(
        True, v3=False, doc="Whether an exam still orders a test when signs revealed the unit earlier that day."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        if any(value != 1 for by_zone in self.zone_multiplier.values() for value in by_zone.values()):
            yield from idle_without(scenario, "zone_foci", what="zone_multiplier")
        yield from only_inside_zones(scenario, "zone_multiplier", self.zone_multiplier, 1, "report_signs")

    def run(self, sim: Sim) -> Steps:
        found: Found = {}
        sim.start(self.examine(sim, found), background=True)
        units, background = sim.units, len(sim.units.zones) - 1
        while True:
            for state in (State.CLINICAL, State.DEAD):
                for unit in units.in_state(state):
                    if not self.already_found(sim, unit, found):
                        type, zone = units.type.item(unit), units.zone.item(unit)
                        if zone == background:
                            chart = (state == State.DEAD and self.report_deaths[type]) or self.report_signs[type]
                            self.look(sim, unit, chart(sim.days_since_detection), found, "routine")
                        else:
                            self.look(sim, unit, self.zone_multiplier[type][zone], found, "routine")
            yield sim.days(1)

    def examine(self, sim: Sim, found: Found) -> Steps:
        exams = sim.watch(Exam)
        while True:
            exam = yield exams.get()
            unit = exam.unit
            if self.already_found(sim, unit, found):
                needs_test = self.tests_if_found_today
            else:
                shows_signs = sim.units.state.item(unit) in (State.CLINICAL, State.DEAD)
                needs_test = not (shows_signs and self.look(sim, unit, exam.multiplier, found, "exam"))
            if needs_test and exam.test_if_no_signs:
                sim.publish(LabSample(unit, cause=exam.cause))

    def look(self, sim: Sim, unit: int, multiplier: float, found: Found, occasion: str) -> bool:
        dead, days = sim.units.state.item(unit) == State.DEAD, sim.units.days_in_state(unit)
        chart = (self.notice_deaths if dead else self.notice_signs)[sim.units.type.item(unit)]
        if not sim.random(occasion).chance(chart(days) * multiplier, unit):
            return False
        found[unit] = sim.day - days
        sim.detect(unit, "death" if dead else "signs")
        return True

    def already_found(self, sim: Sim, unit: int, found: Found) -> bool:
        if self.repeats == "each_episode":
            same_episode = unit in found and found[unit] == sim.day - sim.units.days_in_state(unit)
            return same_episode or sim.units.detected_dead.item(unit)
        return unit in found or (self.repeats == "never" and sim.units.detected.item(unit))
