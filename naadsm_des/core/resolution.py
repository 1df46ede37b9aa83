"""The resolution layer: the only writer of unit state.

Processes make requests all day. At the day's end `decide` settles conflicts by the priorities of action
(section 9 of the model description), and overnight `apply` carries out what is left.
"""

from collections import defaultdict
from collections.abc import Callable, Generator
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import simpy

from naadsm_des.core.clock import Clock, Phase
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
from naadsm_des.core.immunity import Immunity
from naadsm_des.core.log import Log
from naadsm_des.core.model import Model
from naadsm_des.core.random import Random
from naadsm_des.core.units import Ledger
from naadsm_des.population.states import INFECTED, Course, Start, State

CourseMaker = Callable[[int, Start | None], Course | None]
_DESTROYED = int(State.DESTROYED)  # NumPy is slow to compare with an enum


class Resolution:
    def __init__(self, model: Model, clock: Clock, log: Log, random: Random) -> None:
        self.ledger = Ledger(model, clock, log)
        self.starts = dict(model.population.starts)
        self.course_of: CourseMaker | None = None
        self.first_detection_day: int | None = None
        self.immunisations: dict[int, tuple[int, int, bool]] = {}  # requests: begin, end, may renew
        self.ordered: dict[type, set[int]] = {Quarantined: set(), Focus: set(), Destruction: set()}
        self.contact_scalings: list[Any] = []
        self._rules, self._population = model, model.population
        self._clock, self._log, self._random = clock, log, random
        self._immunity = Immunity(self.ledger)
        self.infections: dict[int, tuple[Exposure, Course]] = {}  # decided, to take effect tonight
        self._running: dict[int, simpy.Process] = {}

    def request_initial_states(self) -> None:
        for unit, start in self.starts.items():
            if start.state == State.DESTROYED:
                self.ordered[Destruction].add(unit)
                self._log.add(Destruction(unit), INITIAL)
            elif start.state == State.VACCINE_IMMUNE:
                self._log.add(Vaccination(unit), INITIAL)
            elif start.state != State.SUSCEPTIBLE:
                self._log.add(Exposure(unit), INITIAL)

    def decide(self) -> None:
        self._count_each_detection_once()
        exposures = defaultdict(list)
        state = self.ledger.state.item
        for exposure in self._log.today(Exposure):
            if exposure.adequate and not state(exposure.unit):
                exposures[exposure.unit].append(exposure)
        for unit in sorted(exposures):
            course = (
                self.course_of(unit, None if self._clock.day else self.starts.get(unit)) if self.course_of else None
            )
            if course and self._infection_prevails(unit):
                exposure = self._random("source").choose(exposures[unit], key=unit)
                if len(exposures[unit]) > 1:
                    self._log.add(Conflict(unit, exposure.cause), "several_exposures")
                self.infections[unit] = exposure, course
        if self._rules.infections_dated == "exposure_day" and self._clock.day:
            self._announce_infections()

    def _count_each_detection_once(self) -> None:
        detections = defaultdict(list)
        for detection in self._log.today(Detection):
            detections[detection.unit].append(detection)
        for unit, several in detections.items():
            if len(several) > 1:
                counted = self._random("means").choose(several, key=unit)
                for detection in several:
                    detection.counted = detection is counted
                self._log.add(Conflict(unit, counted.cause), "several_detections")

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
                self._log.add(Conflict(unit, "infection"), "infection_or_pending_immunity")
            return True
        heads = self._random("conflict").chance(0.5, unit)
        wins = not heads if self._rules.conflicts == "random_order" else heads and rival == "vaccination"
        self._log.add(Conflict(unit, "infection" if wins else rival), f"infection_or_{rival}")
        return wins

    def _announce_infections(self) -> None:
        for unit, (exposure, course) in self.infections.items():
            if course.has_infected_days:
                self._log.add(Infection(unit, exposure.source, course), exposure.cause)

    def apply(self) -> None:
        day, ledger = self._clock.day, self.ledger
        detections, quarantines, foci, destructions = (
            self._log.today(kind) for kind in (Detection, Quarantined, Focus, Destruction)
        )
        self._log.begin_day()
        if self._rules.infections_dated == "next_day" or day == 1:
            self._announce_infections()
        for detection in detections:
            ledger.detected[detection.unit] = True
            ledger.detected_dead[detection.unit] |= detection.unit in ledger.members[State.DEAD]
            ledger.last_detection_day[detection.unit] = day - 1
        if detections and self.first_detection_day is None:
            self.first_detection_day = day - 1
        for quarantine in quarantines:
            ledger.quarantined[quarantine.unit] = True
        if self.immunisations:
            self._immunise(day)
        for unit, (_, course) in self.infections.items():
            self._immunity.cancel(unit)
            if unit not in self.ordered[Destruction]:
                self._running[unit] = self._clock.process(self._follow(unit, course))
        self.infections = {}
        for destruction in destructions:
            self._destroy(destruction.unit)
        self._immunity.advance(day)
        if foci:
            self._extend_zones(sorted(focus.unit for focus in foci))
        if self.contact_scalings:
            self.contact_scalings = [scaling for scaling in self.contact_scalings if scaling[0] >= day]
            ledger.contact_scalings = list(self.contact_scalings)

    def _immunise(self, day: int) -> None:
        state, immunity, immune = self.ledger.state.item, self._immunity, State.VACCINE_IMMUNE
        for unit, (begin, end, renew) in self.immunisations.items():
            if not state(unit):
                if unit not in immunity.periods:
                    immunity.plan(unit, begin if begin > day else day, end)
            elif renew and state(unit) == immune:
                immunity.plan(unit, day, day + end - begin)
        self.immunisations.clear()

    def _follow(self, unit: int, course: Course) -> Generator[simpy.Event, None, None]:
        """A unit's course of disease, which destruction interrupts."""
        clock, ledger = self._clock, self.ledger
        ledger.courses[unit] = clock.day, course
        already = course.days_already_in_first_stage
        try:
            for state, days in course.stages:
                if days:
                    ledger.set_state(unit, state)
                    ledger.entered_state[unit] = clock.day - already
                    yield clock.at(clock.day + days, Phase.PROGRESSION)
                already = 0
            ledger.set_state(unit, course.end)
        except simpy.Interrupt:
            pass
        del self._running[unit]

    def _destroy(self, unit: int) -> None:
        if unit in self._running:
            self._running[unit].interrupt()
        self._immunity.cancel(unit)
        self.ledger.set_state(unit, State.DESTROYED)
        self.ledger.animals[self.ledger.zones.level[unit], self._population.type[unit]] -= self._population.size[unit]

    def _extend_zones(self, foci: list[int]) -> None:
        ledger, population = self.ledger, self._population
        moves = list(ledger.zones.add(foci))
        if not moves:
            return
        for zone, entries in groupby(moves, key=itemgetter(0)):
            self._log.add(ZoneChange(NO_UNIT, np.concatenate([units for _, units, _ in entries]), zone), "")
        units, previous = (np.concatenate([move[column] for move in moves]) for column in (1, 2))
        types, animals = population.type[units], population.size[units] * (ledger.state[units] != _DESTROYED)
        cells, width = ledger.animals.reshape(-1), len(population.types)
        np.subtract.at(cells, previous.astype(np.intp) * width + types, animals)
        np.add.at(
            cells, np.repeat([move[0] * width for move in moves], [len(move[1]) for move in moves]) + types, animals
        )
