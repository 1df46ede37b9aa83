from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Literal

from attrs import frozen

from naadsm_des import (
    ByPair,
    Chart,
    Destruction,
    Detection,
    InputError,
    Job,
    Phase,
    Scenario,
    Sim,
    State,
    Steps,
    Team,
    Trigger,
    VaccinationRequest,
    param,
)

from .programme import Programme, found_dead_today
from .triggers import check_trigger, holds, holds_for_good


@frozen
class VaccinationProgramme(Programme):
    """Once triggered, the vaccination teams work through the units that other processes put forward, by priority.

    Parameters by pair go by the types of the detected unit and of the unit to be vaccinated.
    """

    start_when: tuple[Trigger, ...] = param(
        ({"detections": 1},), doc="Any of these starts the programme. Requests count from that day, work from the next."
    )
    stop_when: tuple[Trigger, ...] = param(
        (), doc="Any of these stops it and empties the queue. It restarts when a start condition newly holds."
    )
    restart_capacity_per_day: Chart | None = param(
        None, minimum=0, maximum=1e12, doc="Capacity after a restart, by days since then, if it differs."
    )
    look_back_days: int = param(0, doc="On starting, also take up the requests of this many days before.")
    min_days_between: ByPair[int] = param(
        30, minimum=0, doc="Days from a unit's vaccination until it can be queued again."
    )
    detected_units: ByPair[Literal["skip", "vaccinate", "skip_centre"]] = param(
        "skip",
        v3="skip_centre",
        doc="Whether detected units are left out, even if waiting; vaccinated; or left out only of their own ring.",
    )
    repeat_requests: Literal["ignore", "restart", "queue_again"] = param(
        "ignore",
        v3="queue_again",
        doc="A request for a waiting unit is ignored; replaces its place if that puts it further ahead; or queues it "
        "again, in which case min_days_between is checked when its turn comes.",
    )
    queues_before_start: bool = param(
        False, doc="Requests made before the start show in the queue until they are dropped next morning."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        waits = any(trigger.name == "destruction_wait" for trigger in (*self.start_when, *self.stop_when))
        if waits and "destruction_programme" not in scenario.processes:
            raise InputError("the trigger destruction_wait needs a destruction_programme")
        for trigger in (*self.start_when, *self.stop_when):
            check_trigger(trigger)
        if not self.start_when:
            yield "it never starts, as start_when is empty"
        elif self.restart_capacity_per_day and (not self.stop_when or all(map(holds_for_good, self.start_when))):
            yield "restart_capacity_per_day has no effect: that needs stop_when, and a start such as detections_within"
        yield from super().check(scenario)

    def setup(self, sim: Sim) -> None:
        self.add_team(sim, "vaccination")

    def run(self, sim: Sim) -> Steps:
        campaign = Campaign(self, sim, sim.team("vaccination"))
        while True:
            yield sim.until(Phase.LATE_ACTIVITIES)  # destruction goes first
            yield from campaign.work()
            yield sim.until(Phase.CLOSE)
            campaign.review()


class Campaign:
    """The programme's state in one run."""

    def __init__(self, rules: VaccinationProgramme, sim: Sim, team: Team) -> None:
        self.rules, self.sim, self.team = rules, sim, team
        self.capacities: Iterator[int] | None = None  # None while the programme is not running
        self.stopped_on: int | None = None
        self.spent: set[Trigger] = set()  # start conditions that have held without a break since the stop
        self.last_vaccinated: dict[int, int] = {}
        self.shortest_interval = min(rules.min_days_between.values())
        self.gone = {destruction.unit for destruction in sim.history(Destruction)}  # or found dead
        self.noted = set(self.gone)  # gone or detected

    def work(self) -> Steps:
        sim, team = self.sim, self.team
        team.cancel((destruction.unit for destruction in sim.today(Destruction)), "destroyed")
        if self.capacities is None:
            team.cancel(list(team.jobs), "programme not running")
            return
        drop = self.too_soon if self.rules.repeat_requests == "queue_again" else None
        state, dead, today = sim.units.state.item, State.DEAD, sim.day
        for job in (yield team.work(next(self.capacities), drop)):
            if state(job.unit) == dead:
                job.outcome = "found dead"
                self.rules.find_dead(sim, job.unit, "vaccination_team")
            else:
                sim.vaccinate(job.unit, job.cause)
                self.last_vaccinated[job.unit] = today

    def too_soon(self, job: Job) -> str | None:
        if job.unit in self.last_vaccinated and not self.is_due(job.source, job.unit):
            return "vaccinated recently"
        self.last_vaccinated[job.unit] = self.sim.day  # at once, as the unit may come up again in this shift
        return None

    def review(self) -> None:
        """At the close of the day: drop units that no longer qualify, start or stop, and take up requests."""
        sim, rules, team = self.sim, self.rules, self.team
        detected = {detection.unit for detection in sim.today(Detection)}
        destroyed, dead = [destruction.unit for destruction in sim.today(Destruction)], found_dead_today(sim)
        self.gone.update(destroyed, dead)
        self.noted.update(destroyed, detected)
        team.cancel(destroyed, "destroyed")
        team.cancel(dead, "found dead")
        for unit in detected:
            if unit in team.jobs and rules.detected_units[self.pair(team.jobs[unit][0].source, unit)] == "skip":
                team.cancel([unit], "detected")

        requests_from = sim.day
        if self.capacities is None:
            if self.should_start():
                self.start()
                requests_from = max(sim.day - rules.look_back_days, 0)
        elif any(holds(trigger, sim) for trigger in rules.stop_when):
            self.stop()
        if self.capacities is not None or rules.queues_before_start:
            asked: set[int] = set()  # a unit gets one request a day
            for step, requests in groupby(sim.since(VaccinationRequest, requests_from), attrgetter("step")):
                self.enqueue([job for request in requests for job in self.jobs_for(request, asked)], step)

    def should_start(self) -> bool:
        holding = {trigger for trigger in self.rules.start_when if holds(trigger, self.sim)}
        self.spent &= holding
        return bool(holding - self.spent)

    def start(self) -> None:
        sim, rules = self.sim, self.rules
        chart, first_day = rules.capacity_per_day, (sim.first_detection_day or sim.day) + 1
        if self.stopped_on is not None and rules.restart_capacity_per_day:
            chart, first_day = rules.restart_capacity_per_day, sim.day + 1
        self.capacities = rules.capacities(sim, self.team, chart, first_day)

    def stop(self) -> None:
        self.capacities, self.stopped_on = None, self.sim.day
        self.spent = {trigger for trigger in self.rules.start_when if holds(trigger, self.sim)}
        self.team.cancel(list(self.team.jobs), "programme stopped")

    def enqueue(self, jobs: list[Job], step: int) -> None:
        if self.rules.repeat_requests == "restart":
            jobs = [job for job in jobs if job.unit not in self.team.jobs or self.team.outranks(job)]
            self.team.cancel([job.unit for job in jobs], "replaced")
        self.team.add(jobs, step)

    def jobs_for(self, request: VaccinationRequest, asked: set[int]) -> list[Job]:
        source, day, repeats, team = request.source, self.sim.day, self.rules.repeat_requests, self.team
        # Most units are settled without looking up a rule.
        last, recently = self.last_vaccinated, day - self.shortest_interval
        waiting = team.jobs if repeats == "ignore" else ()
        units = [
            unit
            for unit in request.units
            if unit not in asked
            and unit not in waiting
            and (unit not in last or repeats == "queue_again" or (last[unit] <= recently and self.is_due(source, unit)))
            and (unit not in self.noted or self.qualifies(source, unit))
        ]
        asked.update(units)
        return [Job(unit, source, day, cause=request.cause) for unit in units]

    def is_due(self, source: int, unit: int) -> bool:
        return self.sim.day - self.last_vaccinated[unit] >= self.rules.min_days_between[self.pair(source, unit)]

    def qualifies(self, source: int, unit: int) -> bool:
        """For a unit that has been detected or destroyed."""
        if unit in self.gone:
            return False
        rule = self.rules.detected_units[self.pair(source, unit)]
        return rule == "vaccinate" or (rule == "skip_centre" and unit != source)

    def pair(self, source: int, unit: int) -> tuple[int, int]:
        type_of = self.sim.units.type.item
        return type_of(source if source >= 0 else unit), type_of(unit)
