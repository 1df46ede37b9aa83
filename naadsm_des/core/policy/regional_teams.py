"""One team of a process that differs by region: the team that regions share, and those that they have of their own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import simpy
from attrs import evolve, frozen

from naadsm_des.core.events import Job
from naadsm_des.core.policy.regional import Area
from naadsm_des.core.run import Run
from naadsm_des.core.team import Criteria, Team


@frozen(eq=False)
class Declared:
    """What `add_team` was given in an area. `region` names it, unless it is the rest."""

    criteria: Criteria
    in_animals: bool
    capacity: Callable[[], Any]  # a number or chart, or the parameters that a function reads
    region: str | None
    has_own_capacity: Callable[[], bool]


@frozen(eq=False)
class _Offer:
    """One area's call to `work`."""

    area: Area
    drop: Any
    hold: Any
    done: simpy.Event


class RegionalTeams:
    """A job is with the team of its unit's area, and goes back to that area's process when it is done."""

    def __init__(self, run: Run, name: str, owner: str) -> None:
        self.name, self.owner, self._run = name, owner, run
        self.shared = run.new_team(name, owner)
        self.declared: dict[Area, Declared] = {}
        self.team_of: dict[Area, Team] = {}  # without areas that have no region yet
        self._own: dict[Area, Team] = {}
        self._gave_up: set[Area] = set()  # those whose jobs do not keep the run going
        self._offers: list[_Offer] = []
        self._offered: dict[tuple[Area, int], int] = {}  # by day, to the shared team

    def all(self) -> list[Team]:
        return [self.shared, *self._own.values()]

    def area_of(self, unit: int) -> Area | None:
        return next((area for area in self.team_of if area.holds(unit)), None)

    def team_for(self, unit: int, otherwise: Team) -> Team:
        return self.team_of.get(self.area_of(unit), otherwise)  # type: ignore[arg-type]

    def review(self) -> None:
        """Give each area its team, and move the jobs that are now in the wrong queue."""
        rest = next((each for each in self.declared.values() if each.region is None), None)
        self.team_of = {}
        for area, declared in sorted(self.declared.items(), key=lambda pair: pair[1].region is not None):
            if not area.regions:
                continue
            differs = rest and declared.capacity() != rest.capacity()
            if area not in self._own and declared.region and (differs or declared.has_own_capacity()):
                own = self._own[area] = self._run.new_team(f"{self.name} ({declared.region})", self.owner)
                own.keeps_run_going, own.takes_turns = self.shared.keeps_run_going, self.shared.takes_turns
            team = self._own.get(area, self.shared)
            if team not in self.team_of.values():
                team.arrange(declared.criteria, declared.in_animals)
            self.team_of[area] = self._run.teams[team.name] = team
        for team in self.all():
            for job in team.waiting():
                if (other := self.team_for(job.unit, team)) is not team:
                    team._remove(job, "moved to another team")
                    other.add([moved := evolve(job, left_day=None, outcome="waiting")])
                    if job.turn:
                        job.turn._team, job.turn._job = other, moved

    def set_keeps_run_going(self, area: Area, keeps: bool) -> None:
        """A shared team does so for as long as any area that has jobs with it does."""
        (self._gave_up.discard if keeps else self._gave_up.add)(area)
        team = self.team_of.get(area, self.shared)
        sharers = [other for other in self.team_of if self.team_of[other] is team]
        hoping = [other for other in sharers if other not in self._gave_up]
        team.keeps_run_going = len(hoping) == len(sharers) or any(any(map(other.holds, team.jobs)) for other in hoping)

    def is_alone(self, area: Area) -> bool:
        team = self.team_of.get(area)
        return team is not None and list(self.team_of.values()).count(team) == 1

    def work(self, area: Area, capacity: int, drop: Any, only: Any, hold: Any) -> simpy.Event:
        """Areas that share a team each offer its whole capacity, so it works one shift, when all have called."""
        if self.is_alone(area):
            return self.team_of[area].work(capacity, drop, only, hold)
        done = simpy.Event(clock := self._run.clock)
        if area not in self.team_of:
            return done.succeed([])
        if not self._offers:
            clock.timeout(0).callbacks.append(self._run.mistakes.blamed_on(self.owner, self._work_together))
        if only is not None:  # among a shared team's jobs, the area's others wait
            hold = partial(_is_held, set(only), hold)
        self._offers.append(_Offer(area, drop, hold, done))
        self._offered[area, clock.day] = self._offered.get((area, clock.day), 0) + capacity
        return done

    def _work_together(self, _: simpy.Event) -> None:
        offers, self._offers = self._offers, []
        capacity = max(self._offered[offer.area, self._run.clock.day] for offer in offers) - int(self.shared.capacity)

        def offer_for(job: Job) -> _Offer | None:
            area = self.area_of(job.unit)
            return next((offer for offer in offers if area in (offer.area, None)), None)

        def drop(job: Job) -> Any:
            return (offer := offer_for(job)) and offer.drop and offer.drop(job)

        def hold(job: Job) -> Any:  # also while its area is not at work
            return not (offer := offer_for(job)) or (offer.hold and offer.hold(job))

        done: Any = self.shared.work(max(capacity, 0), drop, hold=hold).value
        theirs = [offer_for(job) or offers[0] for job in done]
        for offer in offers:
            offer.done.succeed([job for job, whose in zip(done, theirs, strict=True) if whose is offer])


def _is_held(chosen: set[Job], hold: Any, job: Job) -> bool:
    return not (job in chosen or job.turn) or bool(hold and hold(job))


class _JobsIn(Mapping[int, list[Job]]):
    def __init__(self, jobs: dict[int, list[Job]], area: Area) -> None:
        self._jobs, self._area = jobs, area

    def __getitem__(self, unit: int) -> list[Job]:
        return self._jobs[unit]

    def __contains__(self, unit: object) -> bool:
        return unit in self._jobs

    def __iter__(self) -> Iterator[int]:
        return filter(self._area.holds, self._jobs)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class TeamInArea:
    """Stands for a `Team`: to its owner in one area, or without an area to any other process."""

    _teams: RegionalTeams
    _area: Any

    def __init__(self, teams: RegionalTeams, area: Area | None) -> None:
        vars(self).update(_teams=teams, _area=area)

    @property
    def _team(self) -> Team:
        return self._teams.team_of.get(self._area, self._teams.shared)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._team, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._area is None:
            for team in self._teams.all():
                setattr(team, name, value)
        elif self._area.regions and name == "keeps_run_going":
            self._teams.set_keeps_run_going(self._area, value)
        elif self._area.regions:
            setattr(self._team, name, value)

    def __len__(self) -> int:
        return len(self.waiting())

    @property
    def jobs(self) -> Mapping[int, list[Job]]:
        if self._area is None:
            return {unit: jobs for team in self._teams.all() for unit, jobs in team.jobs.items()}
        return self._team.jobs if self._teams.is_alone(self._area) else _JobsIn(self._team.jobs, self._area)

    def waiting(self) -> list[Job]:
        jobs = [job for team in self._teams.all() for job in team.waiting()]
        return jobs if self._area is None else [job for job in jobs if self._area.holds(job.unit)]

    def request(self, unit: int, reason: str = "") -> simpy.Event:
        if self._area is not None and not self._area.regions:
            return simpy.Event(self._team._clock)  # no region is this area's yet, so nothing comes of it
        return self._teams.team_for(unit, self._team).request(unit, reason)

    def add(self, jobs: list[Job], step: int = 0) -> None:
        if self._area is not None and not self._area.regions:
            return
        if self._area is not None and all(self._area.holds(job.unit) for job in jobs):
            self._team.add(jobs, step)
            return
        teams = [self._teams.team_for(job.unit, self._team) for job in jobs]
        for team in dict.fromkeys(teams):
            team.add([job for job, its in zip(jobs, teams, strict=True) if its is team], step)

    def cancel(self, units: Iterable[int], why: str) -> None:
        units = list(units if self._area is None else filter(self._area.holds, units))
        for team in self._teams.all() if units else ():
            team.cancel(units, why)

    def work(self, capacity: int, drop: Any = None, only: Any = None, hold: Any = None) -> simpy.Event:
        return self._teams.work(self._area, capacity, drop, only, hold)
