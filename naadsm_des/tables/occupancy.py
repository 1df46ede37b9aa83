"""Which units were in which zone, held how many animals and were under restrictions on which day, from events."""

from functools import cached_property
from typing import Any

import numpy as np

from naadsm_des.core.events import Destruction, Quarantined, QuarantineLifted, Restocked, Vacated, ZoneChange
from naadsm_des.core.record import Record
from naadsm_des.tables.batch import Batch, totals_by

Rows = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # run, day, unit and value


class Timeline:
    """A value of each unit that changes on some days. `run`, `day`, `unit`, `value` and `previous` have a row for each.

    `usual` holds each unit's value until its first change. Of a day's changes to one unit, the last prevails.
    """

    def __init__(self, batch: Batch, usual: np.ndarray, *parts: Rows) -> None:
        self._usual, self._span = usual, int(batch.last_days.max()) + 2
        run, day, unit, value = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.flatnonzero(day <= batch.last_days[run])
        keys = self._keys(run, unit, day)
        order = order[keys[order].argsort(kind="stable")]
        self.run, self.day, self.unit, self.value = run[order], day[order], unit[order], value[order]
        self._sorted_keys, self._values = np.append(-1, keys[order]), np.append(0, self.value)
        is_repeat = self._sorted_keys[:-1] >= self._sorted_keys[1:] - self.day
        self.previous = np.where(is_repeat, self._values[:-1], usual[self.unit])

    def on(self, day: Any, unit: np.ndarray, run: Any = 0) -> np.ndarray:
        keys = self._keys(run, unit, day)
        latest = self._sorted_keys.searchsorted(keys, "right") - 1
        return np.where(self._sorted_keys[latest] >= keys - day, self._values[latest], self._usual[unit])

    def _keys(self, run: Any, unit: np.ndarray, day: Any) -> np.ndarray:
        return (run * len(self._usual) + unit) * self._span + day


def rows_of(batch: Batch, kind: type, value: int | str, lag: int = 0) -> Rows:
    """`value` is a number or the name of a field. It holds from `lag` days after each event."""
    run = batch.run_of(kind)
    if not len(run):
        return run, run, run, run
    values = batch.column(kind, value) if isinstance(value, str) else np.full(len(run), value)
    return run, batch.column(kind, "day") + lag, batch.column(kind, "unit"), values


class ZoneHistory:
    """`run`, `day`, `unit` and `zone` have a row for each time that a unit entered a zone, or the background."""

    def __init__(self, *runs: Record) -> None:
        self._batch = batch = Batch(runs)
        units, self._background = batch.values(ZoneChange, "units"), len(batch.zones) - 1
        self.unit = np.concatenate([np.empty(0, np.int64), *units])
        self.run, self.day, self.zone = (
            column.repeat(list(map(len, units)))
            for column in (batch.run_of(ZoneChange), batch.column(ZoneChange, "day"), batch.column(ZoneChange, "zone"))
        )
        usual = np.broadcast_to(self._background, len(batch.population))
        self._zones = Timeline(batch, usual, (self.run, self.day, self.unit, self.zone))

    def on(self, day: Any, unit: np.ndarray, run: Any = 0) -> np.ndarray:
        """The zone that each unit was in."""
        return self._zones.on(day, unit, run)

    @cached_property
    def _animals(self) -> Timeline:
        """None from the day after a destruction."""
        batch = self._batch
        changes = rows_of(batch, Destruction, 0, lag=1), rows_of(batch, Vacated, 0), rows_of(batch, Restocked, "size")
        return Timeline(batch, batch.population.size, *changes)

    def occupancy(self) -> np.ndarray:
        """Units, units that hold animals, and their animals: each by day (run after run), zone and production type."""
        return self._occupancy

    @cached_property
    def _occupancy(self) -> np.ndarray:
        batch, population, zones, animals = self._batch, self._batch.population, self._zones, self._animals
        shape = batch.days, len(batch.zones), len(population.types)
        changes = np.zeros((3, *shape), np.int64)
        changes[:2, batch.first_rows, -1] = population.units_by_type
        changes[2, batch.first_rows, -1] = population.animals_by_type

        def cells(of: Timeline, zone: np.ndarray) -> np.ndarray:
            return (batch.row_of(of.run, of.day) * shape[1] + zone) * shape[2] + population.type[of.unit]

        # Animals come and go in the zone of the day before. Then units take them into the day's new zones.
        where = cells(animals, zones.on(animals.day - 1, animals.unit, animals.run))
        changes[1] += totals_by(where, shape, np.sign(animals.value) - np.sign(animals.previous))
        changes[2] += totals_by(where, shape, animals.value - animals.previous)
        held = animals.on(zones.day, zones.unit, zones.run)
        entered, left = cells(zones, zones.value), cells(zones, zones.previous)
        for measure, weights in enumerate((None, held > 0, held)):
            changes[measure] += totals_by(entered, shape, weights) - totals_by(left, shape, weights)
        return batch.running_totals(changes)

    def restricted(self, group_of: np.ndarray, groups: int) -> np.ndarray:
        """By day and group, the units that hold animals and are in a zone or under quarantine."""
        batch, zones, animals = self._batch, self._zones, self._animals
        orders = rows_of(batch, Quarantined, 1, lag=1), rows_of(batch, QuarantineLifted, 0)
        quarantine = Timeline(batch, np.broadcast_to(0, len(batch.population)), *orders)
        changes = np.zeros((1, batch.days, groups), np.int64)

        def is_restricted(*values: np.ndarray) -> np.ndarray:
            held, is_quarantined, zone = values
            return ((held > 0) & ((is_quarantined > 0) | (zone < self._background))).astype(int)

        # A night's changes count as made in this order, so each sees the earlier kinds as they are today.
        timelines = animals, quarantine, zones
        for number, changing in enumerate(timelines):
            run, day, unit = changing.run, changing.day, changing.unit
            cells = batch.row_of(run, day) * groups + group_of[unit]
            earlier = [each.on(day, unit, run) for each in timelines[:number]]
            later = [each.on(day - 1, unit, run) for each in timelines[number + 1 :]]
            now, before = (is_restricted(*earlier, value, *later) for value in (changing.value, changing.previous))
            changes += totals_by(cells, changes.shape, now - before)
        return batch.running_totals(changes)[0]


def zone_occupancy(run: Record) -> np.ndarray:
    return ZoneHistory(run).occupancy()
