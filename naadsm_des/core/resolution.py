"""The resolution layer: the only writer of unit state.

Processes make requests all day. At the day's end `decide` settles conflicts by the priorities of action
(section 9 of the model description), and overnight `apply` carries out what is left.
"""

from collections.abc import Callable, Mapping, Sequence

from naadsm_des.core.calendars import Courses, Immunity
from naadsm_des.core.clock import Clock
from naadsm_des.core.events import (
    INITIAL,
    NO_UNIT,
    Conflict,
    Destruction,
    Detection,
    Exposure,
    Focus,
    Infection,
    Quarantined,
    Vaccination,
    ZoneChange,
)
from naadsm_des.core.ledger import Ledger, Scaling
from naadsm_des.core.log import Log
from naadsm_des.core.model import Model
from naadsm_des.core.random import Random
from naadsm_des.core.undoing import Orders, Undoing
from naadsm_des.population.states import INFECTED, Course, Start, State

CoursesMaker = Callable[[list[int], Mapping[int, Start]], Sequence[Course | None]]


class Resolution:
    def __init__(self, model: Model, clock: Clock, log: Log, random: Random) -> None:
        self.ledger = Ledger(model, clock, log)
        self.starts = dict(model.population.starts)
        self.courses_of: CoursesMaker | None = None
        self.first_detection_day: int | None = None
        self.ordered: Orders = {Quarantined: {}, Focus: {}, Destruction: {}}
        self.immunisations: dict[int, tuple[int, int, bool]] = {}  # asked for today: begin, end, may renew
        self.infections: dict[int, tuple[str, int, Course]] = {}  # decided today: route, source, course
        self.course_changes: dict[int, Course] = {}  # asked for today
        self.contact_scalings: list[Scaling] = []
        self._rules, self._clock, self._log, self._random = model, clock, log, random
        self._courses, self._immunity = Courses(self.ledger), Immunity(self.ledger)
        self.undoing = Undoing(self.ledger, self.ordered, (self._courses, self._immunity), clock, log)

    def request_initial_states(self) -> None:
        for unit, start in self.starts.items():
            if start.state == State.DESTROYED:
                self.ordered[Destruction][unit] = 0
                self._log.note(Destruction, INITIAL, unit)
            elif start.state == State.VACCINE_IMMUNE:
                self._log.note(Vaccination, INITIAL, unit, 0)
            elif start.state != State.SUSCEPTIBLE:
                self._log.note(Exposure, INITIAL, unit, NO_UNIT, True, None)

    # At the end of a day

    def decide(self) -> None:
        if len(detections := self._log.today(Detection)) > 1:
            self._count_each_once(detections)
        if Exposure in self._log and self.courses_of:
            self._choose_infections(self.courses_of)
        if self.undoing.asked:
            self.undoing.decide()
            for unit in self.undoing.leaving:
                self.infections.pop(unit, None)
        if self._rules.infections_dated == "exposure_day" and self._clock.day:
            self._announce_infections()

    def _count_each_once(self, detections: list[Detection]) -> None:
        by_unit: dict[int, list[Detection]] = {}
        for detection in detections:
            by_unit.setdefault(detection.unit, []).append(detection)
        for unit, several in by_unit.items():
            if len(several) > 1:
                counted = self._random("means").choose(several, key=unit)
                for detection in several:
                    detection.counted = detection is counted
                self._log.note(Conflict, "several_detections", unit, counted.cause)

    def _choose_infections(self, courses_of: CoursesMaker) -> None:
        """One of a susceptible unit's adequate exposures infects it, unless destruction or vaccination prevails."""
        exposures, state_of = self._log[Exposure], self.ledger.state_of
        ways: dict[int, list[tuple[str, int]]] = {}
        for _, route, unit, source, adequate, _ in exposures.rows(exposures.before_today):
            if adequate and not state_of[unit]:
                ways.setdefault(unit, []).append((route, source))
        if not (units := sorted(ways)):
            return
        for unit, course in zip(units, courses_of(units, {} if self._clock.day else self.starts), strict=True):
            if course and self._infection_prevails(unit):
                route, source = ways[unit][0]
                if len(ways[unit]) > 1:
                    route, source = self._random("source").choose(ways[unit], key=unit)
                    self._log.note(Conflict, "several_exposures", unit, route)
                self.infections[unit] = route, source, course

    def _infection_prevails(self, unit: int) -> bool:
        if self._clock.day == 0 and unit in self.starts and self.starts[unit].state not in INFECTED:
            return True  # it starts recovered or dead, which no vaccine undoes
        if unit in self.ordered[Destruction]:
            rival = "destruction"
        elif unit in self.immunisations and self.immunisations[unit][0] <= self._clock.day + 1:
            if self._clock.day == 0 and self.immunisations[unit][1] <= 1:
                return True  # immunity that ran out before day 1
            rival = "vaccination"
        else:
            if unit in self.immunisations or unit in self._immunity.periods:
                self._log.note(Conflict, "infection_or_pending_immunity", unit, "infection")
            return True
        heads = self._random("conflict").chance(0.5, unit)
        wins = not heads if self._rules.conflicts == "random_order" else heads and rival == "vaccination"
        self._log.note(Conflict, f"infection_or_{rival}", unit, "infection" if wins else rival)
        return wins

    def _announce_infections(self) -> None:
        for unit, (route, source, course) in self.infections.items():
            if course.has_infected_days:
                self._log.note(Infection, route, unit, source, course)

    # Overnight

    def apply(self) -> None:
        day, ledger = self._clock.day, self.ledger
        detected, quarantined = self._log.today(Detection, "unit"), self._log.today(Quarantined, "unit")
        destroyed, foci = self._log.today(Destruction, "unit"), self._log.today(Focus, "unit")
        self._log.begin_day()
        if self._rules.infections_dated == "next_day" or day == 1:
            self._announce_infections()
        if detected:
            self._make_known(detected, day - 1)
        for unit in quarantined:
            ledger.quarantined[unit] = True
        self._immunity.plan(self.immunisations, day)
        for unit in self.infections:
            self._immunity.cancel(unit)
        while self.course_changes:
            unit, course = self.course_changes.popitem()
            if unit not in self.ordered[Destruction]:
                self._courses.begin(unit, course, day)
        for unit in destroyed:
            self._destroy(unit)
        zones_are_drawn = self.undoing.asked and self.undoing.apply()
        self._immunity.advance(day)
        if foci and not zones_are_drawn:
            self._extend_zones(sorted(foci))
        for unit, (_, _, course) in self.infections.items():
            if unit not in self.ordered[Destruction]:
                self._courses.begin(unit, course, day)
        self._courses.advance(day)
        ledger.sum_over_regions()
        self.immunisations, self.infections = {}, {}
        if self.contact_scalings:
            self.contact_scalings = [scaling for scaling in self.contact_scalings if scaling[0] >= day]
            ledger.contact_scalings = list(self.contact_scalings)

    def _make_known(self, detected: list[int], day: int) -> None:
        for unit in detected:
            if unit not in self.ledger.last_detection_day:
                self.ledger.first_detection_days[self._rules.population.type[unit]].append(day)
            self.ledger.detected[unit] = True
            self.ledger.last_detection_day[unit] = day
            if self.ledger.state_of[unit] == State.DEAD:
                self.ledger.detected_dead[unit] = True
        if self.first_detection_day is None:
            self.first_detection_day = day

    def _destroy(self, unit: int) -> None:
        self._courses.cancel(unit)
        self._immunity.cancel(unit)
        self.ledger.set_state(unit, State.DESTROYED)
        self.ledger.remove_animals(unit)
        self.ledger.destroyed[unit] = True

    def _extend_zones(self, foci: list[int]) -> None:
        for zone, units in enumerate(self.ledger.zones.add(foci)):
            if len(units):
                self._log.add(ZoneChange(NO_UNIT, units, zone), "")
