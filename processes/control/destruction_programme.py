from itertools import groupby
from operator import attrgetter
from typing import Literal

from attrs import frozen

from naadsm_des import Destruction, DestructionRequest, Job, Phase, Sim, State, Steps, Team, param

from .programme import Programme, found_dead_today

Reasons = dict[tuple[int, int], set[str]]  # all that were given for a unit on a day


@frozen
class DestructionProgramme(Programme):
    """The destruction teams work through the units that other processes have marked, by priority."""

    delay_days: int = param(0, doc="Days of preparation after the first detection. Work starts the day after these.")
    repeat_requests: Literal["promote", "restart"] = param(
        "promote",
        v3="restart",
        doc="A waiting unit that is marked again takes the better priority, and keeps or loses its days waited.",
    )
    reported_reason: Literal["random", "best"] = param(
        "random", doc="Which of several reasons given on one day is reported: any, or the one with the best priority."
    )

    def setup(self, sim: Sim) -> None:
        self.add_team(sim, "destruction")

    def run(self, sim: Sim) -> Steps:
        team, capacities = sim.team("destruction"), None
        reasons: Reasons = sim.memory("reasons")
        while True:
            if sim.days_since_detection > self.delay_days:
                capacities = capacities or self.capacities(sim, team)
                if done := (yield team.work(next(capacities))):
                    self.destroy(sim, done, reasons)
            yield sim.until(Phase.CLOSE)
            destroyed = sim.today(Destruction, "unit")
            team.cancel(found_dead_today(sim), "found dead")
            team.cancel(destroyed, "destroyed")
            for step, requests in groupby(sim.today(DestructionRequest), attrgetter("step")):
                jobs = [job for request in requests for job in request.jobs(request.units, sim.day)]
                jobs = _without_destroyed(sim, jobs, set(destroyed))
                self.enqueue(team, jobs, step)
                if self.reported_reason == "random":
                    for job in jobs:
                        reasons.setdefault((job.unit, sim.day), set()).add(job.cause)
            yield sim.days(1)

    def enqueue(self, team: Team, jobs: list[Job], step: int) -> None:
        """A unit waits only once, with the best priority that it has been given."""
        best: dict[int, Job] = {}
        for job in jobs:
            if job.unit in team.jobs:
                if self.repeat_requests == "promote":
                    job.since = team.jobs[job.unit][0].since
                if not team.outranks(job):
                    continue
            if job.unit not in best or team.order(job) < team.order(best[job.unit]):
                best[job.unit] = job
        team.cancel(best, "replaced")
        team.add(list(best.values()), step)

    def destroy(self, sim: Sim, jobs: list[Job], reasons: Reasons) -> None:
        units = [job.unit for job in jobs]
        if dead := [unit for unit in units if sim.units.is_in(unit, State.DEAD)]:
            self.find_dead(sim, dead, "destruction_team")
        sim.destroy(units, [_reported(sim, job, reasons.get((job.unit, job.day))) for job in jobs])


def _reported(sim: Sim, job: Job, reasons: set[str] | None) -> str:
    if sim.units.is_in(job.unit, State.DEAD):
        return "dead"
    return sim.random.choose(sorted(reasons), key=job.unit) if reasons else job.cause


def _without_destroyed(sim: Sim, jobs: list[Job], today: set[int]) -> list[Job]:
    return [job for job in jobs if job.unit not in today and not sim.units.destroyed[job.unit]]
