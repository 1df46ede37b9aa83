"""A run that retraces a record, draws the infections that are still hidden, and goes on from there."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from naadsm_des.core.clock import Steps
from naadsm_des.core.events import NO_UNIT, Vacated
from naadsm_des.core.history.imposing import Imposing, Timing, borrowed
from naadsm_des.core.history.known import DESTROYED, HISTORY, History, Unrecorded
from naadsm_des.core.history.rehearsal import Precedents
from naadsm_des.core.history.transmission import Transmission
from naadsm_des.core.model import Model
from naadsm_des.core.record import Record
from naadsm_des.core.run import Run
from naadsm_des.core.simulation import simulate
from naadsm_des.population.states import Course, Start


def simulate_from(
    history: History, precedents: Precedents, model: Model, seed: int, number: int, fixed_value: float | None
) -> Record:
    model = attrs.evolve(model, min_days=max(model.min_days, history.as_of + 1))
    return simulate(model, seed, number, fixed_value, lambda run: Retracing(run, history, precedents))


class Retracing(Imposing):
    """An infection takes effect only if, going by a precedent, it would not have been detected by `as_of`."""

    def __init__(self, run: Run, history: History, precedents: Precedents) -> None:
        super().__init__(run, history)
        self._precedents, self._transmission = precedents, Transmission(self.sim, history)
        self._varies = bool(history.transmission or history.drifts)
        self._culled = dict(self.known.done.get(DESTROYED, ()))
        self._due: dict[int, float] = {}  # the hidden infections, with the day on which their precedent finds them

    def begin(self) -> None:
        super().begin()
        if self._varies:
            self.sim.start(self._transmission.days(), background=True)

    def time_cases(self) -> dict[int, Timing]:
        timings: dict[int, Timing] = {}
        for unit, case in self.known.cases.items() if self._precedents else ():
            type = int(self.sim.units.type[unit])
            precedent = self._precedents.for_case(case, type, self.as_of, self.sim.random("cases").uniform(unit))
            if case.infected is not None:
                day = case.infected - 1
            else:
                day = min(int((case.detected or 0) - precedent.delay), self._culled.get(unit, 10**9) - 2)
            timings[unit] = day, precedent.course if precedent.type == type else None
            if case.detected is None:
                self._due[unit] = max(day + precedent.delay, self.as_of + 1)
        return timings

    def admit(self, proposed: dict[int, Course], routes: Mapping[int, tuple[str, int]]) -> dict[int, Course]:
        sim, units = self.sim, np.array(list(proposed), np.int64)
        if not (proposed and self._precedents):
            return {}
        kinds = sim.units.type[units], sim.units.zone[units], [routes[unit][0] for unit in proposed]
        precedents = self._precedents.for_infections(sim.day, *kinds, sim.random("precedents").uniform(units))
        passing, admitted, found = set(self._transmission.passes(list(proposed))), {}, {}
        for (unit, fresh), precedent in zip(proposed.items(), precedents, strict=True):
            due = sim.day + precedent.delay
            if due <= min(self.as_of, self._culled.get(unit, math.inf)):
                if unit not in self._transmission.echoes:
                    found[unit] = int(due)
            elif unit in passing and unit not in self.unconfirmed:
                admitted[unit] = borrowed(precedent.course if precedent.type == sim.units.type[unit] else None, fresh)
                self._due[unit] = due
        if found:
            self.run.log.add(Unrecorded(NO_UNIT, np.array(list(found)), np.array(list(found.values()))), HISTORY)
        return admitted

    def overrule_detection(self, unit: int, means: str) -> None:
        """A process may never look again at a unit that it has found, so the detection is put off."""
        if self.as_of < (due := self._due.pop(unit, math.inf)) < math.inf:
            self.sim.start(self._detect_on(int(due), unit, means))

    def _detect_on(self, day: int, unit: int, means: str) -> Steps:
        sim, found_on = self.sim, self.sim.day
        yield sim.days(day - sim.day)
        has_left = any(event.unit == unit for event in sim.since(Vacated, found_on))
        if not (has_left or sim.units.destroyed[unit] or sim.units.detected[unit]):
            sim.detect(unit, means)

    def _courses(self, units: list[int], starts: Mapping[int, Start]) -> Sequence[Course | None]:
        if self.sim.day <= self.as_of:
            return super()._courses(units, starts)
        passing = self._transmission.passes(units)
        courses = dict(zip(passing, self.fresh_courses(passing, starts), strict=True)) if passing else {}
        return list(map(courses.get, units))
