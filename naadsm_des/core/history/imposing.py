"""Holding a run to a record until `as_of`, whatever processes it has. docs/background/forecasting.md has the method.

The processes run as usual, but their detections, and their work of a kind that is on record, do not go ahead. This
is done by standing in for those actions, so that a run without a history pays nothing for it.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any

import attrs

from naadsm_des.core.actions import Causes
from naadsm_des.core.clock import Phase, Steps
from naadsm_des.core.events import Exposure, Trace
from naadsm_des.core.history.known import DESTROYED, HISTORY, VACCINATED, History
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim
from naadsm_des.core.team import Team
from naadsm_des.population.states import INFECTED, Course, Start, State

Timing = tuple[int, Course | None]  # the day of a case's exposure, and its course unless a fresh one will do
_TEAMS = {DESTROYED: "destruction", VACCINATED: "vaccination"}


class Imposing:
    """Subclasses say when the cases were infected, and what becomes of other infections and of their detection."""

    def __init__(self, run: Run, history: History) -> None:
        self.run, self.known, self.as_of = run, history.known, history.as_of
        self.sim = Sim(run, HISTORY)
        self.last_day = history.as_of  # on which processes are overruled
        self.timings: dict[int, Timing] = {}
        self.unconfirmed = set(self.known.cases)
        self._taken: set[int] = set()  # the cases whose infection has begun

    def time_cases(self) -> dict[int, Timing]:
        raise NotImplementedError

    def admit(self, proposed: dict[int, Course], routes: Mapping[int, tuple[str, int]]) -> dict[int, Course]:
        """Those of today's infections that take effect. `routes` has each one's route and source."""
        raise NotImplementedError

    def overrule_detection(self, unit: int, means: str) -> None:
        raise NotImplementedError

    def may_destroy(self, unit: int) -> bool:
        return DESTROYED not in self.known.done and unit not in self.unconfirmed

    def each_day(self) -> None:
        """Before the processes act."""

    # What the engine calls

    def govern(self, sim: Any) -> None:
        """For each process's `sim`."""
        sim.detect = partial(self._detect, sim, sim.detect)
        sim.destroy = partial(self._destroy, sim, sim.destroy)
        if VACCINATED in self.known.done:
            sim.vaccinate = partial(self._vaccinate, sim.vaccinate)

    def begin(self) -> None:
        """On day 0, once the processes are set up. The record takes the place of the initial infections."""
        resolution, cases = self.run.resolution, self.known.cases
        starts = resolution.starts.items()
        resolution.starts = {unit: start for unit, start in starts if start.state not in INFECTED and unit not in cases}
        self.fresh_courses = resolution.courses_of or (lambda units, _: [None] * len(units))
        resolution.courses_of = self._courses
        self.timings = self.time_cases()
        self.sim.start(self._days(), background=True)
        self.sim.start(self._keep_cases_unprotected(), background=True)

    # The record's own events

    def _days(self) -> Steps:
        sim, known = self.sim, self.known
        detected = _by_day([(unit, case.detected) for unit, case in known.cases.items()])
        destroyed, vaccinated = (_by_day(known.done.get(work, ())) for work in _TEAMS)
        exposed, waiting = _by_day([(unit, max(day, 0)) for unit, (day, _) in self.timings.items()]), set[int]()
        while sim.day <= self.last_day:
            waiting = (waiting | set(exposed[sim.day])) & self.unconfirmed
            self._infect(sorted(waiting.difference(detected[sim.day])))
            if sim.day:
                self._stand_down_teams()
                for act, units in ((sim.detect, detected), (sim.destroy, destroyed), (sim.vaccinate, vaccinated)):
                    if units[sim.day]:
                        act(units[sim.day])
                self.unconfirmed.difference_update(detected[sim.day], destroyed[sim.day])
            self.each_day()
            if sim.day == self.as_of:
                self._drop_invented_work()
                sim.start(self._queue_planned_work())
            yield sim.env.at(sim.day + 1, Phase.PROGRESSION)
        for team in self.run.teams.values():
            vars(team).pop("work", None)

    def _infect(self, cases: list[int]) -> None:
        """A unit that stands empty on its day is infected as soon as it has animals."""
        units = self.sim.units
        self._taken.difference_update(unit for unit in cases if units.empty[unit])
        self.sim.expose([unit for unit in cases if unit not in self._taken and units.is_in(unit, State.SUSCEPTIBLE)])

    def _keep_cases_unprotected(self) -> Steps:
        """No vaccine worked on a unit that went on to be a case."""
        sim = self.sim
        while sim.day <= self.as_of:
            yield sim.env.at(sim.day, Phase.CLOSE)
            yield sim.env.timeout(0)
            asked = self.run.resolution.immunisations
            for unit in self.unconfirmed.intersection(asked):
                del asked[unit]
            yield sim.env.at(sim.day + 1, Phase.CONSEQUENCES)

    def _stand_down_teams(self) -> None:
        """Their queues grow, and only the recorded work shortens them."""
        for work in self.known.done:
            for team in self._teams(work):
                vars(team)["work"] = partial(_idle_shift, team)

    def _teams(self, work: str) -> list[Team]:
        return [team for name, team in self.run.teams.items() if name.partition(" (")[0] == _TEAMS[work]]

    def _drop_invented_work(self) -> None:
        """The contacts of the past are made up, so the record speaks for whatever tracing the real ones led to."""
        traced = {(trace.unit, trace.cause) for trace in self.sim.history(Trace)}
        for team in [team for work in self.known.done for team in self._teams(work)]:
            invented = [job for job in team.waiting() if (job.unit, job.cause) in traced and job.turn is None]
            team.cancel_jobs(invented, "not on record")

    def _queue_planned_work(self) -> Steps:
        """Where there is no team for it, even tomorrow, it is done tomorrow."""
        sim, planned = self.sim, dict(self.known.planned)
        ask = {DESTROYED: sim.request_destruction, VACCINATED: sim.request_vaccination}
        for is_tomorrow in (False, True):
            for work in [work for work in planned if is_tomorrow or self._teams(work)]:
                waiting = {unit for team in self._teams(work) for unit in team.jobs}
                units = [unit for unit in planned.pop(work) if unit not in waiting and not sim.units.destroyed[unit]]
                reasons = [
                    "detected" if work == DESTROYED and unit in self.known.cases else "planned" for unit in units
                ]
                for unit, reason in zip(units, reasons, strict=True):
                    if f"{_TEAMS[work]}_programme" in self.run.model.processes and self._teams(work):
                        ask[work](unit, reason)
                    else:
                        (sim.destroy if work == DESTROYED else sim.vaccinate)(unit, reason)
            yield sim.days(1 - is_tomorrow)

    # In place of the processes' own

    def _detect(self, sim: Sim, detect: Callable[..., None], unit: Any, means: Causes = "") -> None:
        if not 0 < sim.day <= self.last_day:
            detect(unit, means)
            return
        units = sim._units(unit)
        for one, its_means in zip(units, sim._causes(means, len(units)), strict=True):
            if one in self.known.cases and not self.known.has_detections and sim.day <= self.as_of:
                detect(one, its_means)
            else:
                self.overrule_detection(one, its_means)

    def _destroy(self, sim: Sim, destroy: Callable[..., None], unit: Any, reason: Causes = "") -> None:
        if 0 < sim.day <= self.last_day:
            units = sim._units(unit)
            may = list(map(self.may_destroy, units))
            unit, reason = list(compress(units, may)), list(compress(sim._causes(reason, len(units)), may))
        destroy(unit, reason)

    def _vaccinate(self, vaccinate: Callable[..., None], *arguments: Any, **named: Any) -> None:
        if not 0 < self.sim.day <= self.last_day:
            vaccinate(*arguments, **named)

    def _courses(self, units: list[int], starts: Mapping[int, Start]) -> Sequence[Course | None]:
        sim, fresh = self.sim, dict(zip(units, self.fresh_courses(units, starts), strict=True))
        exposures = zip(*(sim.today(Exposure, name) for name in ("unit", "cause", "source", "adequate")), strict=True)
        routes, courses = {}, {unit: fresh[unit] for unit in starts.keys() & fresh.keys()}
        for unit, route, source, adequate in exposures:
            if not (adequate and (course := fresh.get(unit))) or unit in starts:
                continue
            if route == HISTORY:
                day, drawn = self.timings[unit]
                courses[unit] = _part_way(borrowed(drawn, course), -day)
                self._taken.add(unit)
            else:
                routes[unit] = route, source
        admitted = self.admit({unit: course for unit, course in fresh.items() if course and unit in routes}, routes)
        return list(map({**admitted, **courses}.get, units))


def borrowed(course: Course | None, fresh: Course) -> Course:
    """Where the stages are alike, as when a process steers the course as it goes, the unit keeps its own."""
    return fresh if course is None or course.stages == fresh.stages else attrs.evolve(course)


def _part_way(course: Course, days: int) -> Course:
    """What is left of a course that began so many days before day 1."""
    if days <= 0:
        return course
    stages, spent = list(course.stages), days
    while stages and spent >= stages[0][1]:
        spent -= stages.pop(0)[1]
    stages[:1] = [(state, length - spent) for state, length in stages[:1]]
    shares = [share and partial(_later, share, days) for share in (course.prevalence, course.shedding_prevalence)]
    return Course(stages, course.end, spent if stages else 0, *shares)


def _later(share: Callable[[int], float], days: int, day: int) -> float:
    return share(day + days)


def _idle_shift(team: Team, *_: Any, **__: Any) -> Any:
    return Team.work(team, 0)


def _by_day(pairs: Sequence[tuple[int, int | None]]) -> defaultdict[int | None, list[int]]:
    units: defaultdict[int | None, list[int]] = defaultdict(list)
    for unit, day in sorted(pairs, key=lambda pair: pair[0]):
        units[day].append(unit)
    return units
