from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

import numpy as np
from attrs import define, frozen

from naadsm_des import (
    ByType,
    ByZone,
    Destruction,
    Detection,
    Event,
    InputError,
    Job,
    LabSample,
    Phase,
    PolicyChange,
    QueueOrder,
    Restocked,
    Scenario,
    Sim,
    State,
    Steps,
    ZoneChange,
    param,
)

from ..checks import idle_without
from ..control.programme import Programme


@define(eq=False)
class SurveillanceVisit(Event):
    found_signs: bool


@QueueOrder
def strictest_zone_first(sim: Sim, job: Job) -> int:
    """By the unit's zone when it joins the queue."""
    return int(sim.units.zone[job.unit])


@frozen
class ActiveSurveillance(Programme):
    """A team visits the undetected units in zones at intervals, looks for signs or deaths, and may take samples."""

    interval_days: ByType[ByZone[int | None]] = param(
        None,
        minimum=1,
        doc="Days from one visit until the next is due; null for no visits. The first is due on entering a zone.",
    )
    notice_probability: ByType[float] = param(1, doc="The chance that a visit detects a clinical or dead unit.")
    takes_samples: ByType[bool] = param(False, doc="Whether a visit that finds nothing orders a diagnostic test.")
    ends_after_days: int = param(
        30, minimum=1, doc="Visits go on until this many days after the latest detection of a new unit."
    )
    cost_per_visit: ByType[float] = param(0, minimum=0, doc="Charged for each visit.")
    priority: tuple[QueueOrder, ...] = param(
        ("strictest_zone_first", "days_waiting"), doc="The criteria that order the queue, the weightiest first."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        yield from _check(self, scenario)
        yield from super().check(scenario)

    def setup(self, sim: Sim) -> None:
        self.add_team(sim, sim.name)

    def run(self, sim: Sim) -> Steps:
        while True:
            yield sim.until(Phase.CLOSE)
            if _found_new_unit(sim) or (
                sim.day == sim.first_day and sim.units_detected(sim.day - self.ends_after_days)
            ):
                yield sim.start(Rounds(self, sim).go_on())


def _found_new_unit(sim: Sim) -> bool:
    return sim.units_detected(sim.day) > 0


class Rounds:
    """One spell of surveillance, from a detection until all has been quiet for long enough."""

    def __init__(self, rules: ActiveSurveillance, sim: Sim) -> None:
        self.rules, self.sim, self.team = rules, sim, sim.team()
        self.last_visit: dict[int, int] = sim.memory(f"visits since day {sim.day}")
        self.reminders: defaultdict[int, list[int]] = defaultdict(list)  # by day, the units that may be due
        self.zone_changes_read = 0

    def go_on(self) -> Steps:
        sim, rules, team = self.sim, self.rules, self.team
        capacities = rules.capacities(sim, team)
        latest_detection = sim.day
        while sim.day < latest_detection + rules.ends_after_days:
            yield sim.days(1)
            if changes := sim.history(ZoneChange, self.zone_changes_read):
                self.note_zone_changes(changes)
            for unit in sim.today(Restocked, "unit"):
                self.remind(unit)
            if sim.today(PolicyChange):  # intervals, or the regions that this covers, may be new
                for unit in np.flatnonzero(sim.units.zone < len(sim.units.zones) - 1).tolist():
                    self.remind(unit)
            if reminded := self.reminders.pop(sim.day, None):
                team.add([self.job(unit, sim.day) for unit in sorted(set(reminded)) if self.is_due(unit)])
            if done := (yield team.work(next(capacities))):
                self.visit([job.unit for job in done])
            yield sim.until(Phase.CLOSE)
            team.cancel(sim.today(Detection, "unit"), "detected")
            team.cancel(sim.today(Destruction, "unit"), "destroyed")
            if _found_new_unit(sim):
                latest_detection = sim.day
        team.cancel(list(team.jobs), "surveillance ended")

    def interval(self, unit: int) -> int | None:
        return self.rules.interval_days[self.sim.units.type[unit]][self.sim.units.zone[unit]]

    def note_zone_changes(self, changes: list[ZoneChange]) -> None:
        self.zone_changes_read += len(changes)
        moved = sorted({unit for change in changes for unit in change.units[self.sim.covers(change.units)].tolist()})
        # A waiting unit takes its new zone's place in the queue, and keeps its days waited.
        waiting = [self.team.jobs[unit][0] for unit in moved if unit in self.team.jobs]
        self.team.cancel((job.unit for job in waiting), "replaced")
        self.team.add([self.job(job.unit, job.since) for job in waiting if self.interval(job.unit)])
        for unit in moved:
            self.remind(unit)

    def due_day(self, unit: int) -> int | None:
        interval, today = self.interval(unit), self.sim.day
        return interval and max(today, self.last_visit.get(unit, -interval) + interval)

    def remind(self, unit: int) -> None:
        if self.sim.covers(unit) and (day := self.due_day(unit)):
            self.reminders[day].append(unit)

    def is_due(self, unit: int) -> bool:
        left_out = unit in self.team.jobs or self.sim.units.detected[unit] or self.sim.units.destroyed[unit]
        return not left_out and self.sim.covers(unit) and self.due_day(unit) == self.sim.day

    def job(self, unit: int, since: int) -> Job:
        return Job(unit, -1, since, cause=self.sim.name)

    def visit(self, units: list[int]) -> None:
        sim, rules = self.sim, self.rules
        types = sim.units.type[units]
        sim.charge(rules.cost_per_visit.of(types), unit=units)
        found = sim.units.is_in(units, State.CLINICAL, State.DEAD)
        if showing := list(compress(units, found.tolist())):
            found[found] = sim.random.chance(rules.notice_probability.of(types[found]), showing)
            sim.detect(list(compress(units, found)))
        sim.publish(list(map(SurveillanceVisit, units, found.tolist())))
        sim.publish(list(map(LabSample, compress(units, (rules.takes_samples.of(types) & ~found).tolist()))))
        for unit in units:
            self.last_visit[unit] = sim.day
            self.remind(unit)


def _check(rules: ActiveSurveillance, scenario: Scenario) -> Iterator[str]:
    if len(scenario.zones) == 1:
        yield "it has no effect, as the scenario has no `zones`"
    elif not any(any(by_zone.values()) for by_zone in rules.interval_days.values()):
        yield "it has no effect, as no zone has an interval_days"
    else:
        yield from idle_without(scenario, "zone_foci")
    if any(by_zone[len(scenario.zones) - 1] for by_zone in rules.interval_days.values()):
        raise InputError(f"interval_days: only units in zones are visited, so leave out {scenario.zones[-1]}")
    if any(rules.takes_samples.values()) and "diagnostic_tests" not in scenario.processes:
        yield "its samples are never tested without `diagnostic_tests`"
