from collections.abc import Iterator
from itertools import compress
from typing import Literal

from attrs import frozen

from naadsm_des import ByType, ByZone, Chart, Exam, LabSample, Process, Restocked, Scenario, Sim, State, Steps, param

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
    notice_multiplier: ByType[float] = param(1, minimum=0, doc="Multiplies the chance of noticing, even beyond 1.")
    report_multiplier: ByType[float] = param(1, minimum=0, doc="Multiplies the chance of reporting, even beyond 1.")
    zone_multiplier: ByType[ByZone[float]] = param(
        1, minimum=0, doc="Inside a zone everything is reported, and this multiplies the chance of noticing."
    )
    repeats: Literal["never", "after_a_test", "each_episode", "once_while_clinical"] = param(
        "never",
        doc="Whether signs can detect a unit that is already known: never; once, if only a test had found it; "
        "once in each clinical episode and again when it dies; or only if nothing has found it since its signs began.",
    )
    tests_if_found_today: bool = param(
        True, v3=False, doc="Whether an exam still orders a test when signs revealed the unit earlier that day."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        if any(value != 1 for by_zone in self.zone_multiplier.values() for value in by_zone.values()):
            yield from idle_without(scenario, "zone_foci", what="zone_multiplier")
        yield from only_inside_zones(scenario, "zone_multiplier", self.zone_multiplier, 1, "report_signs")

    def run(self, sim: Sim) -> Steps:
        found: Found = sim.memory("found")
        sim.start(self.examine(sim, found), background=True)
        while True:
            for unit in sim.today(Restocked, "unit"):
                found.pop(unit, None)
            showing = [*sim.units.in_state(State.CLINICAL), *sim.units.in_state(State.DEAD)]
            if units := [unit for unit in showing if not self.already_found(sim, unit, found)]:
                self.look(sim, units, [self.routine_multiplier(sim, unit) for unit in units], found, "routine")
            yield sim.days(1)

    def routine_multiplier(self, sim: Sim, unit: int) -> float:
        """Outside zones this is the chance of reporting."""
        type, zone = sim.units.type[unit], sim.units.zone[unit]
        if zone < len(sim.units.zones) - 1:
            return self.zone_multiplier[type][zone]
        chart = (
            self.report_signs[type] if sim.units.alive(unit) else self.report_deaths[type] or self.report_signs[type]
        )
        return chart(sim.days_since_detection) * self.report_multiplier[type]

    def examine(self, sim: Sim, found: Found) -> Steps:
        exams = sim.watch(Exam)
        while True:
            for batch in _without_repeats((yield exams.all())):
                testing = [exam for exam in self.unrevealed(sim, batch, found) if exam.test_if_no_signs]
                sim.publish([LabSample(exam.unit, cause=exam.cause) for exam in testing])

    def unrevealed(self, sim: Sim, exams: list[Exam], found: Found) -> list[Exam]:
        """Look for signs, and return the exams that leave room for a test."""
        known = {exam.unit for exam in exams if self.already_found(sim, exam.unit, found)}
        showing = {
            exam.unit: exam.multiplier
            for exam in exams
            if exam.unit not in known and sim.units.is_in(exam.unit, State.CLINICAL, State.DEAD)
        }
        revealed = set(self.look(sim, list(showing), list(showing.values()), found, "exam") if showing else ())
        if not self.tests_if_found_today:
            revealed |= known
        return [exam for exam in exams if exam.unit not in revealed]

    def look(self, sim: Sim, units: list[int], multipliers: list[float], found: Found, occasion: str) -> list[int]:
        chances = [self.chance_of_noticing(sim, unit) * by for unit, by in zip(units, multipliers, strict=True)]
        if noticed := list(compress(units, sim.random(occasion).chance(chances, units).tolist())):
            found.update({unit: sim.day - sim.units.days_in_state(unit) for unit in noticed})
            sim.detect(noticed, ["signs" if sim.units.alive(unit) else "death" for unit in noticed])
        return noticed

    def chance_of_noticing(self, sim: Sim, unit: int) -> float:
        type, charts = sim.units.type[unit], self.notice_signs if sim.units.alive(unit) else self.notice_deaths
        return charts[type](sim.units.days_in_state(unit)) * self.notice_multiplier[type]

    def already_found(self, sim: Sim, unit: int, found: Found) -> bool:
        if self.repeats == "each_episode":
            same_episode = unit in found and found[unit] == sim.day - sim.units.days_in_state(unit)
            return same_episode or sim.units.detected_dead[unit]
        if self.repeats == "once_while_clinical":
            began, last = sim.day - sim.units.days_in_state(unit), sim.units.last_detection_day(unit)
            return found.get(unit) == began or (last is not None and last >= began)
        return unit in found or (self.repeats == "never" and sim.units.detected[unit])


def _without_repeats(exams: list[Exam]) -> Iterator[list[Exam]]:
    """A unit's second exam starts a new batch, since the first may have found it."""
    batch: dict[int, Exam] = {}
    for exam in exams:
        if exam.unit in batch:
            yield list(batch.values())
            batch = {}
        batch[exam.unit] = exam
    yield list(batch.values())
