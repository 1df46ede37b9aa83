"""Learning how long infections take to be found, by watching the scenario's own processes find some.

In a rehearsal of the record, the infections that the known cases cause take their course, but infect nobody. Each is
removed when a process would detect it. They become precedents, from which a run borrows timings and courses.
"""

import math
from collections.abc import Mapping

import numpy as np
from attrs import define, evolve

from naadsm_des.core.events import Vacated
from naadsm_des.core.history.imposing import Imposing, Timing
from naadsm_des.core.history.known import DESTROYED, Case, History
from naadsm_des.core.model import Model
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim
from naadsm_des.core.simulation import simulate
from naadsm_des.parameters.declaring import Trigger
from naadsm_des.population.states import INFECTED, Course, State

STAND_INS, MOST_A_DAY, ENOUGH = 24, 40, 600
LONGEST_WAIT = 1000  # days after `as_of`, for the last precedents to be detected
_STAND_IN = "stand-in"  # infected beside a case, so that there are precedents however little it spreads
_USUAL_DELAY = 7  # where a course does not say when signs begin

# How much less likely a precedent is to be borrowed from, as a logarithm.
_PER_DAY_APART, _OTHER_TYPE, _OTHER_ROUTE, _OTHER_ZONE, _AS_STAND_IN, _AS_GUESS = 0.15, 8.0, 1.5, 0.7, 3.0, 30.0


@define
class Precedent:
    """An infection that was detected `delay` days after its exposure on `day`, or never."""

    type: int
    zone: int
    route: str
    day: int
    course: Course
    delay: float = math.inf
    penalty: float = 0.0


class Precedents:
    def __init__(self, precedents: list[Precedent]) -> None:
        self._all = precedents
        self._type, self._zone, self._route, self._day, self._delay, self._penalty = (
            np.array([getattr(each, name) for each in precedents])
            for name in ("type", "zone", "route", "day", "delay", "penalty")
        )

    def __len__(self) -> int:
        return len(self._all)

    def for_infections(
        self, day: int, types: np.ndarray, zones: np.ndarray, routes: list[str], draws: np.ndarray
    ) -> list[Precedent]:
        """For each of a day's infections, one of about that day and of the same kind."""
        unlike = self._penalty + _PER_DAY_APART * abs(self._day - day) + _OTHER_TYPE * (self._type != types[:, None])
        unlike += _OTHER_ZONE * (self._zone != zones[:, None])
        unlike += _OTHER_ROUTE * (self._route != np.array(routes)[:, None])
        return self._chosen(unlike, draws)

    def for_case(self, case: Case, type: int, as_of: int, draw: float) -> Precedent:
        """One that was detected at about the same time, so that a growing outbreak favours short delays."""
        unlike = self._penalty + _OTHER_TYPE * (self._type != type)
        delay = np.minimum(self._delay, 10**6)
        if case.infected is None:
            unlike += _PER_DAY_APART * abs(self._day + delay - (case.detected or 0))
        elif case.detected is None:
            unlike += _AS_GUESS / 2 * (case.infected - 1 + delay <= as_of)
        else:
            unlike += 2 * abs(case.infected - 1 + delay - case.detected)
        return self._chosen(unlike[None], np.array([draw]))[0]

    def _chosen(self, unlike: np.ndarray, draws: np.ndarray) -> list[Precedent]:
        ends = np.exp(unlike.min(axis=1, keepdims=True) - unlike).cumsum(axis=1)
        positions = (ends <= draws[:, None] * ends[:, -1:]).sum(axis=1)
        return [self._all[min(position, len(self) - 1)] for position in positions.tolist()]


def rehearse(history: History, model: Model, seed: int, numbers: range, fixed_value: float | None) -> Precedents:
    """From the rehearsals with these numbers, or from as many as give enough."""
    model, rehearsals = _for_rehearsal(model), list[Rehearsal]()

    def begin(run: Run) -> Rehearsal:
        rehearsals.append(Rehearsal(run, history))
        return rehearsals[-1]

    for number in numbers:
        simulate(model, ~seed, number, fixed_value, begin)
        if len(found := [precedent for each in rehearsals for precedent in each.watched.values()]) >= ENOUGH:
            break
    return Precedents([*found, *rehearsals[0].guesses])


def _for_rehearsal(model: Model) -> Model:
    """Changes of policy that are dated after the history must not alter it, or strategies would start apart."""
    changes = [evolve(each, day=10**9) if (each.day or 0) > model.as_of else each for each in model.policy.changes]
    policy = evolve(model.policy, changes=changes, stop_when=[Trigger(_all_are_settled)])
    return evolve(model, days=model.as_of + LONGEST_WAIT, min_days=model.as_of + 1, stop=(), policy=policy)


def _all_are_settled(sim: Sim) -> bool:
    """A unit that has died gets a fortnight in which to be found."""
    dead = sim.units.in_state(State.DEAD)
    return not sim.units.in_state(*INFECTED) and all(sim.units.days_in_state(unit) > 14 for unit in dead)


class Rehearsal(Imposing):
    def __init__(self, run: Run, history: History) -> None:
        super().__init__(run, history)
        self.last_day = run.model.days
        self.watched: dict[int, Precedent] = {}
        self.guesses: list[Precedent] = []
        self._stand_ins: dict[int, list[int]] = {}  # by day, the cases beside which one is infected
        self._spoken_for = np.zeros(len(run.units), bool)
        self._spoken_for[[*self.known.cases, *(unit for unit, _ in self.known.done.get(DESTROYED, ()))]] = True

    def time_cases(self) -> dict[int, Timing]:
        """By a guess: that each was found soon after its signs began."""
        cases, timings = sorted(self.known.cases), dict[int, Timing]()
        for unit, course in zip(cases, self.fresh_courses(cases, {}), strict=True):
            case, delay = self.known.cases[unit], _guessed_delay(course)
            timings[unit] = (
                (day := (case.detected or 0) - delay if case.infected is None else case.infected - 1),
                course,
            )
            if course:
                self.guesses.append(Precedent(self.sim.units.type[unit], 0, "", day, course, delay, _AS_GUESS))
        in_order = sorted(cases, key=lambda unit: timings[unit][0])
        for number in range(STAND_INS):
            unit = in_order[number * len(cases) // STAND_INS]
            self._stand_ins.setdefault(max(timings[unit][0], 1), []).append(unit)
        return timings

    def each_day(self) -> None:
        sim, units = self.sim, self.sim.units
        for unit in sim.today(Vacated, "unit"):  # its animals left before anyone could tell
            if unit in self.watched and self.watched[unit].delay == math.inf:
                del self.watched[unit]
        taken = self._spoken_for | (units.state != 0) if sim.day in self._stand_ins else self._spoken_for
        for case in self._stand_ins.get(sim.day, ()):
            beside = units.closest_to_distance(0.0, case, int(units.type[case]), [taken])[:1]
            taken[beside] = True
            sim.expose(beside, route=_STAND_IN)
        if sim.day == self.as_of + 1:
            sim.destroy(sorted(self.known.cases))  # they have played their part

    def admit(self, proposed: dict[int, Course], routes: Mapping[int, tuple[str, int]]) -> dict[int, Course]:
        sim, units = self.sim, self.sim.units
        if sim.day > self.as_of:
            return {}
        free = [unit for unit in proposed if not (self._spoken_for[unit] or routes[unit][1] in self.watched)]
        chosen = sim.random.pick(free, MOST_A_DAY) if len(free) > MOST_A_DAY else free
        for unit in chosen:
            route, self._spoken_for[unit] = routes[unit][0], True
            penalty = _AS_STAND_IN * (route == _STAND_IN)
            self.watched[unit] = Precedent(
                units.type[unit], units.zone[unit], route, sim.day, proposed[unit], penalty=penalty
            )
        return {unit: proposed[unit] for unit in chosen}

    def overrule_detection(self, unit: int, means: str) -> None:
        precedent = self.watched.get(unit)
        if precedent and precedent.delay == math.inf and self.sim.day > precedent.day:
            precedent.delay = self.sim.day - precedent.day
            self.sim.destroy(unit)

    def may_destroy(self, unit: int) -> bool:
        return unit not in self.watched and super().may_destroy(unit)


def _guessed_delay(course: Course | None) -> int:
    days = 0
    for state, length in course.stages if course else ():
        if state not in INFECTED or length > 10**6:
            break
        if state == State.CLINICAL and length:
            return days + min(length, 2)
        days += length
    return days or _USUAL_DELAY
