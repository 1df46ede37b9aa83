"""Changes of state that are due on later days: the stages of a disease, and vaccine immunity."""

from collections import defaultdict

from naadsm_des.core.ledger import Ledger
from naadsm_des.population.states import Course, State

_IMMUNE, _SUSCEPTIBLE = State.VACCINE_IMMUNE, State.SUSCEPTIBLE


class Courses:
    def __init__(self, ledger: Ledger) -> None:
        self._running: dict[int, Course] = {}
        self._due: defaultdict[int, list[tuple[int, Course, int]]] = defaultdict(list)  # unit, course, next stage
        self._ledger = ledger

    def begin(self, unit: int, course: Course, day: int) -> None:
        self._running[unit] = course
        self._ledger.courses[unit] = day, course
        self._enter(unit, course, 0, day)

    def cancel(self, unit: int) -> None:
        self._running.pop(unit, None)

    def advance(self, day: int) -> None:
        for unit, course, stage in self._due.pop(day, ()):
            if self._running.get(unit) is course:  # otherwise cancelled since
                self._enter(unit, course, stage, day)

    def _enter(self, unit: int, course: Course, first: int, day: int) -> None:
        """Go on to the next stage that lasts at least a day."""
        for stage in range(first, len(course.stages)):
            state, days = course.stages[stage]
            if days:
                self._ledger.set_state(unit, state)
                self._ledger.entered_state[unit] = day if stage else day - course.days_already_in_first_stage
                self._due[day + days].append((unit, course, stage + 1))
                return
        self._ledger.set_state(unit, course.end)
        del self._running[unit]


class Immunity:
    def __init__(self, ledger: Ledger) -> None:
        self.periods: dict[int, tuple[int, int]] = {}  # first immune day, first day after
        self._due: defaultdict[int, list[int]] = defaultdict(list)
        self._ledger = ledger

    def plan(self, requests: dict[int, tuple[int, int, bool]], day: int) -> None:
        """`requests` have each unit's first immune day, the first day after, and whether immunity may be renewed."""
        state_of, periods = self._ledger.state_of, self.periods
        for unit, (begin, end, renew) in requests.items():
            if state_of[unit] == _SUSCEPTIBLE and unit not in periods:
                begin = begin if begin > day else day
            elif renew and state_of[unit] == _IMMUNE:
                begin, end = day, day + end - begin
            else:
                continue
            periods[unit] = begin, end
            self._due[begin].append(unit)

    def cancel(self, unit: int) -> None:
        self.periods.pop(unit, None)

    def advance(self, day: int) -> None:
        for unit in self._due.pop(day, ()):
            if period := self.periods.get(unit):  # otherwise cancelled since
                if day >= period[1]:
                    del self.periods[unit]
                    self._ledger.set_state(unit, _SUSCEPTIBLE)
                elif day == period[0]:
                    self._ledger.set_state(unit, _IMMUNE)
                    self._due[period[1]].append(unit)
