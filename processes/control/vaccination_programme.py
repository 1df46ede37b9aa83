from collections import Counter
from collections.abc import Iterator
from itertools import compress, groupby
from operator import attrgetter
from typing import Any, Literal

import numpy as np
from attrs import frozen

from naadsm_des import (
    ByPair,
    Chart,
    Day,
    Destruction,
    Detection,
    InputError,
    Job,
    Phase,
    Restocked,
    Scenario,
    Sim,
    State,
    Steps,
    Trigger,
    Vacated,
    Vaccination,
    VaccinationRequest,
    param,
)

from .checks import check_start_and_stop
from .programme import Programme, daily_capacities, found_dead_today
from .schedule import Schedule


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
    stock_doses: int | None = param(
        None, minimum=0, doc="The vaccine in stock at the start, at one dose an animal; null for no limit."
    )
    stock_deliveries: dict[Day, int] | None = param(
        None, minimum=0, doc="Further doses, by the day or date they can be used."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        if self.stock_deliveries and self.stock_doses is None:
            raise InputError("stock_deliveries needs stock_doses, which may be 0")
        yield from check_start_and_stop(self, scenario)
        yield from super().check(scenario)

    def setup(self, sim: Sim) -> None:
        self.add_team(sim, "vaccination")

    def run(self, sim: Sim) -> Steps:
        campaign, schedule = Campaign(self, sim), Schedule(sim)
        while True:
            yield sim.until(Phase.LATE_ACTIVITIES)  # destruction goes first
            campaign.note_new_stock()
            campaign.team.cancel(sim.today(Destruction, "unit"), "destroyed")
            if sim.day <= sim.as_of:
                campaign.note_recorded_doses()
            if schedule.is_running:
                yield from campaign.work()
            else:
                campaign.empty_queue("programme not running")

            yield sim.until(Phase.CLOSE)
            campaign.drop_units()
            change = schedule.review(self.start_when, self.stop_when)
            if change in ("start", "restart"):
                campaign.start(again=change == "restart")
                campaign.take_up(sim.since(VaccinationRequest, sim.day - self.look_back_days))
                continue
            if change == "stop":
                campaign.empty_queue("programme stopped")
            if schedule.is_running or self.queues_before_start:
                campaign.take_up(sim.today(VaccinationRequest))


class Campaign:
    """The programme's work in one run."""

    capacities: Iterator[int]

    def __init__(self, rules: VaccinationProgramme, sim: Sim) -> None:
        self.rules, self.sim, self.team = rules, sim, sim.team("vaccination")
        self.last_dose = sim.memory("last dose", lambda: np.full(len(sim.units), -np.inf))
        self.detected: set[int] = sim.memory("detected", set)
        self.gone: set[int] = sim.memory("gone", set)  # destroyed, empty or found dead
        self.gone.update(sim.units.in_state(State.DESTROYED))
        if sim.day > 1:  # a change of policy has brought the programme in
            self.detected.update(np.flatnonzero(sim.units.detected).tolist())
            self.gone.update(np.flatnonzero(sim.units.detected_dead).tolist())

    def start(self, again: bool) -> None:
        sim, rules = self.sim, self.rules
        tomorrow = sim.day + 1

        def terms() -> tuple[Chart, int, str]:
            return rules.restart_capacity_per_day or rules.capacity_per_day, tomorrow, rules.capacity_fractions

        if again and rules.restart_capacity_per_day:
            self.capacities = daily_capacities(sim, self.team, terms)
        else:
            self.capacities = rules.capacities(sim, self.team)

    def work(self) -> Steps:
        sim = self.sim
        drop = self.too_soon if self.rules.repeat_requests == "queue_again" else None
        hold = None if self.rules.stock_doses is None else self.lacks_doses
        done = yield self.team.work(next(self.capacities), drop, hold=hold)
        units = self.vaccinate(done) if done else []
        if hold:
            self.take_stock()
        elif units:
            self.doses()["used"] += sum(sim.units.size[units].tolist())  # in case a limit is set later

    def vaccinate(self, jobs: list[Job]) -> list[int]:
        """Returns the units that were found alive."""
        sim = self.sim
        alive = sim.units.alive([job.unit for job in jobs]).tolist()
        if not all(alive):
            dead = [job for job, is_alive in zip(jobs, alive, strict=True) if not is_alive]
            self.rules.find_dead(sim, [job.unit for job in dead], "vaccination_team")
            for job in dead:
                job.outcome = "found dead"
            jobs = list(compress(jobs, alive))
        units = [job.unit for job in jobs]
        sim.vaccinate(units, [job.cause for job in jobs])
        self.last_dose[units] = sim.day
        return units

    def doses(self) -> Counter[str]:
        return self.sim.memory("doses", Counter, per="stock")

    def doses_left(self) -> int:
        delivered = sum(doses for day, doses in (self.rules.stock_deliveries or {}).items() if day <= self.sim.day)
        return (self.rules.stock_doses or 0) + delivered - self.doses()["used"]

    def lacks_doses(self, job: Job) -> bool:
        """A unit waits until there is enough for all its animals. Otherwise its doses are taken now."""
        needed = self.sim.units.size.item(job.unit)
        if needed > self.doses_left():
            return True
        is_dropped = self.rules.repeat_requests == "queue_again" and not self.is_due(job.source, job.unit)
        self.doses()["used"] += needed * bool(self.sim.units.alive(job.unit) and not is_dropped)
        return False

    def take_stock(self) -> None:
        """Units for which there will never be enough must not keep the run going."""
        coming = sum(doses for day, doses in (self.rules.stock_deliveries or {}).items() if day > self.sim.day)
        waiting, most = self.sim.units.size[list(self.team.jobs)], self.doses_left() + coming
        if len(waiting) and waiting.min() > most and not self.team.is_at_work:
            self.team.keeps_run_going = False

    def note_recorded_doses(self) -> None:
        units = self.sim.today(Vaccination, "unit")
        self.team.cancel(units, "vaccinated")
        self.last_dose[units] = self.sim.day
        self.doses()["used"] += sum(self.sim.units.size[units].tolist())

    def note_new_stock(self) -> None:
        if emptied := self.sim.today(Vacated, "unit"):
            self.gone.update(emptied)
        if restocked := self.sim.today(Restocked, "unit"):
            self.gone.difference_update(restocked)
            self.detected.difference_update(restocked)
            self.last_dose[restocked] = -np.inf

    def too_soon(self, job: Job) -> str | None:
        if not self.is_due(job.source, job.unit):
            return "vaccinated recently"
        self.last_dose[job.unit] = self.sim.day  # at once, as the unit may come up again in this shift
        return None

    def drop_units(self) -> None:
        """Those that were destroyed, found dead or detected today."""
        if destroyed := self.sim.today(Destruction, "unit"):
            self.gone.update(destroyed)
            self.team.cancel(destroyed, "destroyed")
        if detected := self.sim.today(Detection, "unit"):
            self.gone.update(dead := found_dead_today(self.sim))
            self.team.cancel(dead, "found dead")
            self.detected.update(detected)
            waiting = [self.team.jobs[unit][0] for unit in detected if unit in self.team.jobs]
            self.team.cancel([job.unit for job in waiting if self.rule(job.source, job.unit) == "skip"], "detected")

    def empty_queue(self, why: str) -> None:
        self.team.cancel(list(self.team.jobs), why)

    def take_up(self, requests: list[VaccinationRequest]) -> None:
        asked: set[int] = set()  # a unit gets one request a day
        for step, at_this_step in groupby(requests, attrgetter("step")):
            jobs: list[Job] = []
            for request in at_this_step:
                units = self.eligible(request, asked)
                asked.update(units)
                jobs += request.jobs(units, self.sim.day)
            if self.rules.repeat_requests == "restart":
                jobs = [job for job in jobs if job.unit not in self.team.jobs or self.team.outranks(job)]
                self.team.cancel([job.unit for job in jobs], "replaced")
            self.team.add(jobs, step)

    def eligible(self, request: VaccinationRequest, asked: set[int]) -> list[int]:
        source, repeats = request.source, self.rules.repeat_requests
        waiting = self.team.jobs if repeats == "ignore" else ()
        units = [unit for unit in request.units if unit not in asked and unit not in waiting and unit not in self.gone]
        units = [unit for unit in units if unit not in self.detected or self.vaccinates_detected(source, unit)]
        if repeats == "queue_again" or not units:
            return units
        candidates = np.array(units)
        return candidates[self.is_due(source, candidates)].tolist()

    def is_due(self, source: int, units: Any) -> Any:
        return self.last_dose[units] + self.rules.min_days_between.array[self.pair(source, units)] <= self.sim.day

    def vaccinates_detected(self, source: int, unit: int) -> bool:
        rule = self.rule(source, unit)
        return rule == "vaccinate" or (rule == "skip_centre" and unit != source)

    def rule(self, source: int, unit: int) -> str:
        return self.rules.detected_units[self.pair(source, unit)]

    def pair(self, source: int, units: Any) -> tuple[Any, Any]:
        return self.sim.units.type[source if source >= 0 else units], self.sim.units.type[units]
