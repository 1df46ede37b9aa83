"""Which units were in which zone on which day, replayed from events."""

from typing import Any

import numpy as np

from naadsm_des.core.events import Destruction, ZoneChange
from naadsm_des.core.record import Record
from naadsm_des.tables.batch import Batch, totals_by


class ZoneHistory:
    """`run`, `day`, `unit` and `zone` have a row for each time that a unit entered a zone."""

    def __init__(self, *runs: Record) -> None:
        self._batch = batch = Batch(runs)
        self._background, self._span = len(batch.zones) - 1, int(batch.last_days.max()) + 2
        units = batch.values(ZoneChange, "units")
        self.unit = np.concatenate([np.empty(0, np.int64), *units])
        self.run, self.day, self.zone = (
            column.repeat(list(map(len, units)))
            for column in (batch.run_of(ZoneChange), batch.column(ZoneChange, "day"), batch.column(ZoneChange, "zone"))
        )
        keys = self._keys(self.run, self.unit, self.day)
        self._order = keys.argsort()
        self._sorted_keys = np.append(-1, keys[self._order])
        self._sorted_zones = np.append(self._background, self.zone[self._order])

    def on(self, day: Any, unit: np.ndarray, run: Any = 0) -> np.ndarray:
        """The zone that each unit was in."""
        keys = self._keys(run, unit, day)
        latest = self._sorted_keys.searchsorted(keys, "right") - 1
        return np.where(self._sorted_keys[latest] >= keys - day, self._sorted_zones[latest], self._background)

    def occupancy(self) -> np.ndarray:
        """Units, units not destroyed, and their animals: each by day (run after run), zone and production type."""
        batch, population = self._batch, self._batch.population
        shape = batch.days, len(batch.zones), len(population.types)
        changes = np.zeros((3, *shape), np.int64)
        changes[:2, batch.first_rows, -1] = population.units_by_type
        changes[2, batch.first_rows, -1] = population.animals_by_type

        def cells(run: np.ndarray, day: np.ndarray, zone: np.ndarray, unit: np.ndarray) -> np.ndarray:
            return (batch.row_of(run, day) * shape[1] + zone) * shape[2] + population.type[unit]

        # A unit is gone from the day after its destruction, before that day's new zones.
        run, day, unit = batch.run_of(Destruction), batch.column(Destruction, "day"), batch.column(Destruction, "unit")
        destructions = np.sort(np.append(-1, self._keys(run, unit, day)))
        run, day, unit = (column[day < batch.last_days[run]] for column in (run, day, unit))
        left = cells(run, day + 1, self.on(day, unit, run), unit)
        changes[1] -= totals_by(left, shape)
        changes[2] -= totals_by(left, shape, population.size[unit])

        keys, run, day, unit = (
            self._sorted_keys[1:],
            self.run[self._order],
            self.day[self._order],
            self.unit[self._order],
        )
        previous = np.where(self._sorted_keys[:-1] >= keys - day, self._sorted_zones[:-1], self._background)
        standing = destructions[destructions.searchsorted(keys) - 1] < keys - day
        entered, left = cells(run, day, self._sorted_zones[1:], unit), cells(run, day, previous, unit)
        for measure, weights in enumerate((None, standing, standing * population.size[unit])):
            changes[measure] += totals_by(entered, shape, weights) - totals_by(left, shape, weights)
        return batch.running_totals(changes)

    def _keys(self, run: Any, unit: np.ndarray, day: Any) -> np.ndarray:
        return (run * len(self._batch.population) + unit) * self._span + day


def zone_occupancy(run: Record) -> np.ndarray:
    return ZoneHistory(run).occupancy()
