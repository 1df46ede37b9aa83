"""The writable state of one run's units. Only the resolution layer changes it."""

from collections.abc import Container

import numpy as np

from naadsm_des.core.clock import Clock
from naadsm_des.core.events import StateChange
from naadsm_des.core.log import Log
from naadsm_des.core.model import Model
from naadsm_des.population.states import Course, State
from naadsm_des.space.zones import ZoneMap

Scaling = tuple[int, float, frozenset[str] | None, Container[int] | None]  # last day, factor, routes, sources
_STATES = tuple(State)


class Ledger:
    def __init__(self, model: Model, clock: Clock, log: Log) -> None:
        population, count = model.population, len(model.population)
        self.state = np.zeros(count, np.int8)
        self.quarantined, self.detected, self.detected_dead, self.destroyed, self.empty = np.zeros((5, count), bool)
        self.size, self.resized = population.size, False  # copied once a size changes
        self.last_detection_day: dict[int, int] = {}
        self.first_detection_days: list[list[int]] = [[] for _ in population.types]
        self.entered_state: dict[int, int] = {}
        self.courses: dict[int, tuple[int, Course]] = {}  # with their first days
        self.members: list[set[int]] = [set() for _ in _STATES]  # susceptible units are not listed
        self.animals = population.size.astype(np.int64)  # none once destroyed
        self._tally_animals(model)
        self.contact_scalings: list[Scaling] = []
        self.state_of = self.state.data  # quicker for single values, and gives plain numbers
        self._first_size = population.size
        self._clock, self._log = clock, log

    def _tally_animals(self, model: Model) -> None:
        """A group is a production type in a region."""
        population, regions, types = model.population, model.regions, len(model.population.types)
        self._group, by_group = model.space.groups, population.animals_by_type
        if regions:
            self._group = regions.of_unit.astype(np.int64) * types + self._group
            by_group = np.bincount(self._group, population.size, len(regions.names) * types)
        self._totals = np.zeros((len(model.zones), len(by_group)), np.int64)
        self._totals[-1] = by_group
        self.zones = ZoneMap(model.space, model.zone_radii_km, self.animals, self._group, self._totals)
        self.animals_by_region = self._totals.reshape(len(model.zones), -1, types).transpose(1, 0, 2)
        self.animals_by_zone_and_type = self.animals_by_region.sum(axis=0) if regions else self._totals

    def sum_over_regions(self) -> None:
        if self.animals_by_zone_and_type is not self._totals:
            self.animals_by_region.sum(axis=0, out=self.animals_by_zone_and_type)

    def set_state(self, unit: int, state: State) -> None:
        previous = self.state_of[unit]
        if state != previous:
            self.state_of[unit] = state
            if previous:
                self.members[previous].remove(unit)
            if state:
                self.members[state].add(unit)
            day = self.entered_state[unit] = self._clock.day
            self._log[StateChange].cells += (day, "", unit, state, _STATES[previous])

    def remove_animals(self, unit: int) -> None:
        self._totals[self.zones.level.item(unit), self._group.item(unit)] -= self.animals[unit]
        self.animals[unit] = 0

    def stock(self, unit: int, size: int) -> None:
        if size != self.size[unit]:
            self.size, self.resized = self.size.copy() if self.size is self._first_size else self.size, True
            self.size[unit] = size
        self._totals[self.zones.level.item(unit), self._group.item(unit)] += size - self.animals[unit]
        self.animals[unit] = size

    def forget(self, unit: int) -> None:
        """What was known of its last animals."""
        self.detected[unit] = self.detected_dead[unit] = self.destroyed[unit] = False
        self.last_detection_day.pop(unit, None)
