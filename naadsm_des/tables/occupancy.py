"""Which units were in which zone on which day, replayed from a run's events."""

from collections import defaultdict

import numpy as np

from naadsm_des.core.events import Destruction, ZoneChange
from naadsm_des.core.record import Record


def zone_occupancy(outbreak: Record) -> np.ndarray:
    """Units, units not destroyed, and their animals: each by day from day 1, zone and production type."""
    population, zones = outbreak.model.population, len(outbreak.model.zones)
    changes = np.zeros((3, outbreak.last_day + 1, zones, len(population.types)), np.int64)
    changes[:2, 0, -1], changes[2, 0, -1] = population.units_by_type, population.animals_by_type
    level, standing = np.full(len(population), zones - 1, np.int8), np.ones(len(population), bool)
    destroyed, entered = defaultdict(list), defaultdict(list)
    for destruction in outbreak.of(Destruction):
        destroyed[destruction.day + 1].append(destruction.unit)
    for entry in outbreak.of(ZoneChange):
        entered[entry.day].append(entry)

    def count(day: int, units: np.ndarray, sign: int) -> None:
        weights = np.ones(len(units), np.int64), standing[units], standing[units] * population.size[units]
        for measure, weight in enumerate(weights):
            np.add.at(changes[measure, day - 1], (level[units], population.type[units]), sign * weight.astype(np.int64))

    for day in sorted({*destroyed, *entered}):
        units = np.unique(np.concatenate([destroyed[day], *(entry.units for entry in entered[day])]).astype(np.intp))
        count(day, units, -1)
        standing[destroyed[day]] = False
        for entry in entered[day]:
            level[entry.units] = entry.zone
        count(day, units, +1)
    return changes[:, :-1].cumsum(axis=1)


class ZoneHistory:
    """Looks up the zone that units were in on given days."""

    def __init__(self, outbreak: Record) -> None:
        self._background = len(outbreak.model.zones) - 1
        self._entered = np.full((self._background, len(outbreak.model.population)), 2**31 - 1, np.int32)
        for entry in outbreak.of(ZoneChange):
            self._entered[entry.zone, entry.units] = entry.day

    def on(self, days: np.ndarray | int, units: np.ndarray) -> np.ndarray:
        zones = np.full(len(units), self._background, np.int8)
        for zone in reversed(range(self._background)):
            zones[self._entered[zone, units] <= days] = zone
        return zones
