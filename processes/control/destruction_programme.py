from itertools import groupby
from operator import attrgetter
from typing import Literal

from attrs import frozen

from naadsm_des import Destruction, DestructionRequest, Job, Phase, Sim, State, Steps, Team, param

from .programme import Programme, found_dead_today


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
        reasons: dict[tuple[int, int], list[str]] = {}  # by unit and day
        destroyed = {destruction.unit for destruction in sim.history(Destruction)}
        while True:
            first = sim.first_detection_day
            if first is not None and sim.day > first + self.delay_days:
                capacities = capacities or self.capacities(sim, team, self.capacity_per_day, first + 1)
                for job in (yield team.work(next(capacities))):
                    self.destroy(sim, job, reasons.get((job.unit, job.day)))
            yield sim.until(Phase.CLOSE)
            team.cancel(found_dead_today(sim), "found dead")
            today = [destruction.unit for destruction in sim.today(Destruction)]
            team.cancel(today, "destroyed")
            destroyed.update(today)
            for step, requests in groupby(sim.today(DestructionRequest), attrgetter("step")):
                jobs = [
                    Job(unit, request.source, sim.day, cause=request.cause)
                    for request in requests
                    for unit in request.units
                    if unit not in destroyed
                ]
                self.enqueue(team, jobs, step)
                for job in jobs if self.reported_reason == "random" else ():
                    reasons.setdefault((job.unit, sim.day), []).append(job.cause)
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

    def destroy(self, sim: Sim, job: Job, reasons: list[str] | None) -> None:
        unit = job.unit
        if sim.units.state.item(unit) != State.DEAD:
            sim.destroy(unit, sim.random.choose(sorted(set(reasons)), key=unit) if reasons else job.cause)
            return
        self.find_dead(sim, unit, "destruction_team")
        sim.destroy(unit, "dead")
