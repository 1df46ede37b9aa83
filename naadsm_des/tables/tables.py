"""One run's rows of each results table, all derived from its events. docs/reference/results.md describes the columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from naadsm_des.core.events import Cost, Measure, StateChange, TeamDay
from naadsm_des.core.record import Record
from naadsm_des.errors import InputError, suggestion
from naadsm_des.population.states import State
from naadsm_des.tables.event_rows import EventRows
from naadsm_des.tables.occupancy import zone_occupancy

Columns = dict[str, Any]
_TALLIES = {  # what is counted in `runs` and `days`, by its event and detail
    "infected": ("infection", None),
    "detected": ("detection", "first"),
    "destroyed": ("destruction", None),
    "vaccinated": ("vaccination", None),
    "died": ("state_change", "dead"),
    "quarantined": ("quarantined", None),
}


def tabulate(runs: Sequence[Record], names: Iterable[str]) -> dict[str, pa.Table]:
    """The rows of several runs of one scenario, in order."""
    each = [_tabulate(run, names) for run in runs]
    return {name: pa.concat_tables([tables[name] for tables in each]) for name in names}


def _tabulate(outbreak: Record, names: Iterable[str]) -> dict[str, pa.Table]:
    """Each named table has the same columns and types for every run, even when it has no rows."""
    run, tables = _Run(outbreak), {}
    for name in names:
        if name not in TABLES:
            raise InputError(f"there is no table called '{name}'. {suggestion(name, TABLES)}")
        columns = TABLES[name](run)
        length = len(next(iter(columns.values())))
        tables[name] = pa.table({"run": np.full(length, outbreak.run, np.int32), **columns})
    return tables


def _text(names: Sequence[str], positions: Any) -> pa.Array:
    """Text by position; a negative position or empty text is a missing value."""
    positions = np.asarray(positions, np.int32)
    return pa.array([name or None for name in names], pa.string()).take(pa.array(positions, mask=positions < 0))


def _whole(values: Any, missing: Any = None) -> pa.Array:
    return pa.array(np.asarray(values, np.int64), mask=missing)


class _Run:
    def __init__(self, outbreak: Record) -> None:
        self.outbreak, self.population, self.zone_names = (
            outbreak,
            outbreak.model.population,
            outbreak.model.zones,
        )
        self.shape = outbreak.last_day, len(self.population.types)

    @cached_property
    def rows(self) -> EventRows:
        return EventRows(self.outbreak)

    @cached_property
    def by_day_and_type(self) -> dict[str, np.ndarray]:
        """What was done on day 0 counts on day 1."""
        rows, (days, types) = self.rows, self.shape
        changes = np.zeros((len(State), days, types), np.int64)
        changes[State.SUSCEPTIBLE, 0] = self.population.units_by_type
        moves = [
            (change.day - 1, change.unit, change.previous, change.state) for change in self.outbreak.of(StateChange)
        ]
        day, unit, previous, state = np.array(moves, np.intp).reshape(-1, 4).T
        np.subtract.at(changes, (previous, day, self.population.type[unit]), 1)
        np.add.at(changes, (state, day, self.population.type[unit]), 1)
        columns = {state.label: changes[state].cumsum(axis=0) for state in State}
        cell = np.maximum(rows.day - 1, 0) * types + rows.type
        for name, kind in _TALLIES.items():
            mask = rows.new(*kind)
            if name == "died":
                mask &= self.population.state[rows.unit] != State.DEAD.value  # not those that started dead
            for noun, weights in (("units", None), ("animals", rows.animals[mask])):
                columns[f"{noun}_{name}"] = (
                    np.bincount(cell[mask], weights, days * types).astype(np.int64).reshape(days, types)
                )
        return columns

    def words(self, positions: np.ndarray) -> pa.Array:
        return _text(list(self.rows.words), positions)

    def ids(self, units: np.ndarray) -> pa.Array:
        return pa.array(self.population.id[units], pa.string(), mask=units < 0)

    def runs(self) -> Columns:
        outbreak, detected = self.outbreak, self.rows.day[self.rows.are("detection")]
        return {
            "last_day": _whole([outbreak.last_day]),
            "ending": pa.array([outbreak.ending]),
            "first_detection_day": pa.array([int(detected[0]) if len(detected) else None], pa.int64()),
            "last_disease_day": _whole([outbreak.last_disease_day]),
            **{
                name: _whole([values.sum()])
                for name, values in self.by_day_and_type.items()
                if name.startswith(("units", "animals"))
            },
            "total_cost": pa.array([float(sum(cost.amount for cost in outbreak.of(Cost)))]),
        }

    def days(self) -> Columns:
        costs = np.zeros(self.shape[0])
        for cost in self.outbreak.of(Cost):
            costs[max(cost.day - 1, 0)] += cost.amount
        totals = {name: values.sum(axis=1) for name, values in self.by_day_and_type.items()}
        return {"day": _whole(np.arange(1, self.shape[0] + 1)), **totals, "cost": costs}

    def days_by_type(self) -> Columns:
        day, type = np.indices(self.shape).reshape(2, -1)
        counts = {name: values.ravel() for name, values in self.by_day_and_type.items()}
        return {"day": _whole(day + 1), "production_type": _text(self.population.types, type), **counts}

    def zones(self) -> Columns:
        _, units, animals = zone_occupancy(self.outbreak)
        day, zone, type = units.nonzero()
        return {
            "day": _whole(day + 1),
            "zone": _text(self.zone_names, zone),
            "production_type": _text(self.population.types, type),
            "units": units[day, zone, type],
            "animals": animals[day, zone, type],
        }

    def _describe(self, chosen: Any) -> Columns:
        rows = self.rows
        return {
            "day": _whole(rows.day[chosen]),
            "event": self.words(rows.event[chosen]),
            "cause": self.words(rows.cause[chosen]),
            "detail": self.words(rows.detail[chosen]),
            "production_type": _text(self.population.types, rows.type[chosen]),
            "zone": _text(self.zone_names, rows.zone[chosen]),
        }

    def events(self) -> Columns:
        described = self._describe(slice(None))
        day, event = described.pop("day"), described.pop("event")
        return {
            "day": day,
            "event": event,
            "unit": self.ids(self.rows.unit),
            "source": self.ids(self.rows.source),
            **described,
        }

    def counts(self) -> Columns:
        rows = self.rows
        keys = np.array([rows.zone, rows.type, rows.detail, rows.cause, rows.event, rows.day])
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order], prepend=-2).any(axis=0))
        animals = np.add.reduceat(rows.animals[order], starts) if len(starts) else starts
        return {
            **self._describe(order[starts]),
            "units": _whole(np.diff(starts, append=len(order))),
            "animals": _whole(animals),
        }

    def infections(self) -> Columns:
        rows, mask = self.rows, self.rows.are("infection")
        described, source = self._describe(mask), rows.source[mask]
        return {
            "day": described["day"],
            "unit": self.ids(rows.unit[mask]),
            "source": self.ids(source),
            "route": described["cause"],
            "production_type": described["production_type"],
            "source_type": _text(self.population.types, np.where(source < 0, -1, self.population.type[source])),
            "zone": described["zone"],
        }

    def units(self) -> Columns:
        """Only units whose state changed or that were acted on, each with the first event of each kind."""
        rows = self.rows
        kinds = {
            "infected": "route",
            "detected": "means",
            "quarantined": None,
            "vaccinated": None,
            "destroyed": "reason",
        }
        masks = {name: rows.are(*_TALLIES[name]) for name in kinds}
        changes = np.flatnonzero(rows.are("state_change"))
        units = np.union1d(rows.unit[np.any([*masks.values()], axis=0)], rows.unit[changes])
        final_state = np.full(len(units), rows.words[State.SUSCEPTIBLE.label])
        final_state[units.searchsorted(rows.unit[changes])] = rows.detail[changes]
        columns = {
            "unit": self.ids(units),
            "production_type": _text(self.population.types, self.population.type[units]),
            "size": _whole(self.population.size[units]),
            "final_state": self.words(final_state),
            "final_zone": _text(self.zone_names, rows.zones.on(self.outbreak.last_day, units)),
        }
        for name, cause_column in kinds.items():
            affected, first = np.unique(rows.unit[masks[name]], return_index=True)
            day, cause, source = values = np.full((3, len(units)), -1)
            values[:, units.searchsorted(affected)] = [
                c[masks[name]][first] for c in (rows.day, rows.cause, rows.source)
            ]
            columns[f"{name}_day"] = _whole(day, day < 0)
            columns |= {cause_column: self.words(cause)} if cause_column else {}
            columns |= {"source": self.ids(source)} if name == "infected" else {}
        return columns

    def costs(self) -> Columns:
        totals: defaultdict[tuple[int, str, int], float] = defaultdict(float)
        for cost in self.outbreak.of(Cost):
            totals[cost.day, cost.cause, -1 if cost.type is None else cost.type] += cost.amount
        return {
            "day": _whole([day for day, _, _ in totals]),
            "kind": pa.array([kind for _, kind, _ in totals], pa.string()),
            "production_type": _text(self.population.types, [type for _, _, type in totals]),
            "amount": pa.array(list(totals.values()), pa.float64()),
        }

    def teams(self) -> Columns:
        days = self.outbreak.of(TeamDay)
        return {
            "day": _whole([day.day for day in days]),
            "team": pa.array([day.cause for day in days], pa.string()),
            "capacity_in": _text(("units", "animals"), [day.in_animals for day in days]),
            **{name: _whole([getattr(day, name) for day in days]) for name in ("capacity", "used", "done", "waiting")},
        }

    def measures(self) -> Columns:
        totals: defaultdict[tuple[int, str], float] = defaultdict(float)
        for measure in self.outbreak.of(Measure):
            totals[measure.day, measure.cause] += measure.value
        return {
            "day": _whole([day for day, _ in totals]),
            "measure": pa.array([name for _, name in totals], pa.string()),
            "value": pa.array(list(totals.values()), pa.float64()),
        }


TABLES: dict[str, Callable[[_Run], Columns]] = {
    name: getattr(_Run, name)
    for name in (
        "runs",
        "days",
        "days_by_type",
        "zones",
        "counts",
        "infections",
        "units",
        "events",
        "costs",
        "teams",
        "measures",
    )
}
