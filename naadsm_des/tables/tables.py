"""The results tables, all derived from events. docs/reference/results.md describes the columns."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from naadsm_des.core.events import Cost, Measure, Restocked, StateChange, TeamDay
from naadsm_des.core.record import Record
from naadsm_des.errors import InputError, suggestion
from naadsm_des.population.regions import Regions
from naadsm_des.population.states import INFECTED, State
from naadsm_des.tables.batch import Batch, groups_of, totals_by
from naadsm_des.tables.event_rows import EMPTY, EventRows, Words

Columns = dict[str, Any]  # `run` comes first, as positions in the batch
_TALLIES = {  # what is counted in `runs` and `days`, by its event and detail
    "infected": ("infection", None),
    "detected": ("detection", "first"),
    "destroyed": ("destruction", None),
    "vaccinated": ("vaccination", None),
    "died": ("state_change", "dead"),
    "quarantined": ("quarantined", None),
}
_WORK = ("destruction", "vaccination")  # a unit that starts destroyed or immune has had none of these
_ONLY_AHEAD = ("counts", "infections", "costs", "teams", "measures")  # without the days of a history


def tabulate(runs: Sequence[Record], names: Iterable[str]) -> dict[str, pa.Table]:
    """The rows of several runs of one scenario, in order. A table has the same columns even when it has no rows."""
    maker, numbers, tables = _Tables(runs), np.array([run.run for run in runs], np.int32), {}
    for name in names:
        if name not in TABLES:
            raise InputError(f"there is no table called '{name}'. {suggestion(name, TABLES)}")
        columns = _with_dates(TABLES[name](maker), runs[0].model.start_date)
        tables[name] = pa.table({**columns, "run": numbers[columns["run"]]})
        if (as_of := runs[0].model.as_of) and name in _ONLY_AHEAD:
            tables[name] = tables[name].filter(columns["day"] > as_of)
    vars(maker).clear()  # its parts refer back to it, which would leave the runs to the garbage collector
    return tables


def _with_dates(columns: Columns, start_date: date | None) -> Columns:
    if start_date is None or "day" not in columns:
        return columns
    dates = (np.datetime64(start_date) + (columns["day"] - 1)).astype("datetime64[ms]")
    return {"run": columns["run"], "day": columns["day"], "date": dates, **columns}


def _text(names: Iterable[str], positions: np.ndarray) -> pa.Array:
    """Text by position; -1 or empty text is a missing value."""
    return pa.array([None, *(name or None for name in names)], pa.string()).take(pa.array(positions + 1))


def _unless_negative(values: np.ndarray) -> pa.Array:
    return pa.array(values, mask=values < 0)


def _firsts(keys: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """For each key from 0 to `count`, the first of the rows that has it, or -1."""
    firsts = np.full(count, -1)
    distinct, positions = np.unique(keys, return_index=True)
    firsts[distinct] = rows[positions]
    return firsts


def _at(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """With -1 for the row -1."""
    return np.where(rows < 0, -1, column[rows]) if len(column) else rows


class _Tables(Batch):
    @cached_property
    def rows(self) -> EventRows:
        return EventRows(self)

    def by_day_and(self, group_of: np.ndarray, groups: int) -> dict[str, np.ndarray]:
        """The states and tallies, for each day and each group of units."""
        rows, shape = self.rows, (self.days, groups)

        def cells(chosen: np.ndarray) -> np.ndarray:
            return self.row_of(rows.run[chosen], rows.day[chosen]) * groups + group_of[rows.unit[chosen]]

        moved = cells(rows.of("state_change"))
        entered, left = (
            totals_by(self.column(StateChange, field) * shape[0] * shape[1] + moved, (len(State), *shape))
            for field in ("state", "previous")
        )
        is_by_type = group_of is self.population.type
        units = self.population.units_by_type if is_by_type else np.bincount(group_of, minlength=groups)
        entered[State.SUSCEPTIBLE, self.first_rows] += units
        columns = dict(zip((state.label for state in State), self.running_totals(entered - left), strict=True))
        if self.model.vacating:
            refilled = totals_by(cells(rows.of("restocked")), shape, self.column(Restocked, "was_empty"))
            columns[EMPTY] = self.running_totals((totals_by(cells(rows.of("vacated")), shape) - refilled)[None])[0]
            columns[State.DESTROYED.label] -= columns[EMPTY]
        for name, kind in _TALLIES.items():
            chosen = rows.ahead(rows.new(*kind))
            if name == "died":  # not those that started dead
                started_dead = self.population.state[rows.unit[chosen]] == State.DEAD.value
                chosen = chosen[~started_dead | (rows.day[chosen] > 1)]
            columns[f"units_{name}"] = totals_by(cells(chosen), shape)
            columns[f"animals_{name}"] = totals_by(cells(chosen), shape, rows.animals[chosen])
            if name == "died" and "animal_deaths" in rows.events:  # where animals were counted, not whole units
                deaths, herd = rows.ahead(rows.of("animal_deaths")), rows.run * len(self.population) + rows.unit
                chosen = np.concatenate([deaths, chosen[~np.isin(herd[chosen], herd[deaths])]])
                columns["animals_died"] = totals_by(cells(chosen), shape, rows.animals[chosen])
        return columns

    @cached_property
    def by_day_and_type(self) -> dict[str, np.ndarray]:
        return self.by_day_and(self.population.type, len(self.population.types))

    @cached_property
    def regions(self) -> Regions:
        return self.model.regions or Regions(("all",), np.broadcast_to(0, len(self.population)))

    @cached_property
    def restricted(self) -> np.ndarray:
        return self.rows.zones.restricted(self.regions.of_unit, len(self.regions.names))

    def region(self, units: np.ndarray) -> Columns:
        """A further column, if the scenario has regions."""
        if not self.model.regions:
            return {}
        return {"region": _text(self.regions.names, _at(self.regions.of_unit, units))}

    @cached_property
    def by_day(self) -> dict[str, np.ndarray]:
        return {name: values @ np.ones(values.shape[1], int) for name, values in self.by_day_and_type.items()}

    @cached_property
    def charges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        day = self.column(Cost, "day")
        return self.run_of(Cost), day, self.column(Cost, "amount", float) * self._is_ahead(day)

    def _is_ahead(self, day: np.ndarray) -> Any:
        return day > self.model.as_of if self.model.as_of else True

    @cached_property
    def infected_now(self) -> np.ndarray:
        """The rows of the last change of state of each unit that is infected on `as_of`, and not destroyed that day."""
        rows, as_of = self.rows, self.model.as_of
        herd, changes = rows.run * len(self.population) + rows.unit, rows.of("state_change")
        changes = changes[rows.day[changes] <= as_of][::-1]
        last = changes[np.unique(herd[changes], return_index=True)[1]]
        infected = last[np.isin(rows.detail[last], [rows.words[state.label] for state in INFECTED])]
        destroyed = rows.of("destruction")
        return infected[~np.isin(herd[infected], herd[destroyed[rows.day[destroyed] == as_of]])]

    def words(self, numbers: np.ndarray) -> pa.Array:
        return _text(self.rows.words, numbers)

    def ids(self, units: np.ndarray) -> pa.Array:
        return pa.array(self.population.id[units], pa.string(), mask=units < 0)

    def types(self, types: np.ndarray) -> pa.Array:
        return _text(self.population.types, types)

    def runs_table(self) -> Columns:
        count, detections, (run, _, amount) = len(self.runs), self.rows.of("detection"), self.charges
        days, restricted = self.run_and_day_of(np.arange(self.days))[1], self.restricted.sum(axis=1)
        return {
            "run": np.arange(count),
            "last_day": self.last_days,
            "ending": pa.array([run.ending for run in self.runs]),
            "first_detection_day": _unless_negative(
                _at(self.rows.day, _firsts(self.rows.run[detections], detections, count))
            ),
            "last_disease_day": np.array([run.last_disease_day for run in self.runs]),
            **{
                name: np.add.reduceat(values, self.first_rows)
                for name, values in self.by_day.items()
                if name.startswith(("units", "animals"))
            },
            "total_cost": np.bincount(run, amount, count).astype(float),
            "last_restriction_day": np.maximum.reduceat(days * (restricted > 0), self.first_rows),
            "unit_days_restricted": np.add.reduceat(restricted * self._is_ahead(days), self.first_rows),
            **({"hidden_infections": self._hidden_infections()} if self.model.as_of else {}),
            **{key: np.array([run.model.drawn[key] for run in self.runs], float) for key in self.model.drawn},
        }

    def _hidden_infections(self) -> np.ndarray:
        rows, infected, detected = self.rows, self.infected_now, self.rows.of("detection")
        herd = rows.run * len(self.population) + rows.unit
        is_known = np.isin(herd[infected], herd[detected[rows.day[detected] <= self.model.as_of]])
        return np.bincount(rows.run[infected[~is_known]], minlength=len(self.runs))

    def days_table(self) -> Columns:
        (run, day), (cost_run, cost_day, amount) = self.run_and_day_of(np.arange(self.days)), self.charges
        cost = np.bincount(self.row_of(cost_run, cost_day), amount, self.days).astype(float)
        return {"run": run, "day": day, **self.by_day, "cost": cost}

    def days_by_type_table(self) -> Columns:
        row, type = np.indices((self.days, len(self.population.types))).reshape(2, -1)
        run, day = self.run_and_day_of(row)
        counts = {name: values.ravel() for name, values in self.by_day_and_type.items()}
        return {"run": run, "day": day, "production_type": self.types(type), **counts}

    def days_by_region_table(self) -> Columns:
        names = self.regions.names
        row, region = np.indices((self.days, len(names))).reshape(2, -1)
        run, day = self.run_and_day_of(row)
        counts = {**self.by_day_and(self.regions.of_unit, len(names)), "restricted": self.restricted}
        return {"run": run, "day": day, "region": _text(names, region), **{k: v.ravel() for k, v in counts.items()}}

    def zones_table(self) -> Columns:
        _, units, animals = self.rows.zones.occupancy()
        row, zone, type = cells = units.nonzero()
        run, day = self.run_and_day_of(row)
        return {
            "run": run,
            "day": day,
            "zone": _text(self.zones, zone),
            "production_type": self.types(type),
            "units": units[cells],
            "animals": animals[cells],
        }

    def _when_and_what(self, chosen: np.ndarray) -> Columns:
        rows = self.rows
        return {"run": rows.run[chosen], "day": rows.day[chosen], "event": _text(rows.events, rows.event[chosen])}

    def _why_and_where(self, chosen: np.ndarray) -> Columns:
        return {
            "cause": self.words(self.rows.cause[chosen]),
            "detail": self.words(self.rows.detail[chosen]),
            "production_type": self.types(self.rows.type[chosen]),
            "zone": _text(self.zones, self.rows.zone[chosen]),
            **self.region(self.rows.unit[chosen]),
        }

    def events_table(self) -> Columns:
        rows = self.rows
        order = np.lexsort((rows.day, rows.run))
        who = {"unit": self.ids(rows.unit[order]), "source": self.ids(rows.source[order])}
        return {**self._when_and_what(order), **who, **self._why_and_where(order)}

    def counts_table(self) -> Columns:
        rows, ranks = self.rows, self.rows.words.ranks()
        region = [_at(self.regions.of_unit, rows.unit)] if self.model.regions else []
        order, starts = groups_of(
            rows.run, rows.day, rows.event, ranks[rows.cause], ranks[rows.detail], rows.type, rows.zone, *region
        )
        units = np.diff(starts, append=len(order))
        animals = np.add.reduceat(rows.animals[order], starts) if len(starts) else starts
        is_counted = np.ones(len(order), bool)
        for event in _WORK:
            is_counted[rows.of(event)], is_counted[rows.new(event)] = False, True
        kept = is_counted[order[starts]]
        chosen = order[starts[kept]]
        counts = {"units": units[kept], "animals": animals[kept].astype(np.int64)}
        return {**self._when_and_what(chosen), **self._why_and_where(chosen), **counts}

    def infections_table(self) -> Columns:
        rows, chosen = self.rows, self.rows.of("infection")
        return {
            "run": rows.run[chosen],
            "day": rows.day[chosen],
            "unit": self.ids(rows.unit[chosen]),
            "source": self.ids(rows.source[chosen]),
            "route": self.words(rows.cause[chosen]),
            "production_type": self.types(rows.type[chosen]),
            "source_type": self.types(_at(self.population.type, rows.source[chosen])),
            "zone": _text(self.zones, rows.zone[chosen]),
            **self.region(rows.unit[chosen]),
        }

    def units_table(self) -> Columns:
        """Only units whose state changed or that were acted on, each with the first event of each kind."""
        rows, count = self.rows, len(self.population)
        causes = {"infected": "route", "detected": "means", "quarantined": "", "vaccinated": "", "destroyed": "reason"}
        chosen = [(rows.new if _TALLIES[name][0] in _WORK else rows.of)(*_TALLIES[name]) for name in causes]
        chosen.append(rows.of("state_change")[::-1])
        everything = np.concatenate(chosen)
        keys, positions = np.unique(rows.run[everything] * count + rows.unit[everything], return_inverse=True)
        positions_by_kind = np.split(positions, np.cumsum(list(map(len, chosen)))[:-1])
        *firsts, last_change = (_firsts(*each, len(keys)) for each in zip(positions_by_kind, chosen, strict=True))
        run, unit = np.divmod(keys, count)
        susceptible = rows.words[State.SUSCEPTIBLE.label]
        columns = {
            "run": run,
            "unit": self.ids(unit),
            "production_type": self.types(self.population.type[unit]),
            "size": self.population.size[unit].astype(np.int64),
            "final_state": self.words(np.where(last_change < 0, susceptible, _at(rows.detail, last_change))),
            "final_zone": _text(self.zones, rows.zones.on(self.last_days[run], unit, run)),
            **self.region(unit),
        }
        for (name, cause), first in zip(causes.items(), firsts, strict=True):
            columns[f"{name}_day"] = _unless_negative(_at(rows.day, first))
            if cause:
                columns[cause] = self.words(_at(rows.cause, first))
            if name == "infected":
                columns["source"] = self.ids(_at(rows.source, first))
        if self.model.as_of:
            columns["infected_now"] = np.isin(keys, rows.run[self.infected_now] * count + rows.unit[self.infected_now])
        return columns

    def costs_table(self) -> Columns:
        (run, day, amount), kinds = self.charges, Words()
        kind = kinds.numbers(self.values(Cost, "cause"))
        type, region = self._positions(Cost, "type"), np.zeros(len(run), np.int64)
        if self.model.regions:
            region = np.maximum(self._positions(Cost, "region"), _at(self.regions.of_unit, self.column(Cost, "unit")))
        first, totals = _sums(amount, run, day, kind, type, region)
        about = {"kind": _text(kinds, kind[first]), "production_type": self.types(type[first])}
        about |= {"region": _text(self.regions.names, region[first])} if self.model.regions else {}
        return {"run": run[first], "day": day[first], **about, "amount": totals}

    def _positions(self, kind: type, field: str) -> np.ndarray:
        """With -1 for None."""
        return np.nan_to_num(np.array(self.values(kind, field), float), nan=-1).astype(np.int64)

    def teams_table(self) -> Columns:
        return {
            "run": self.run_of(TeamDay),
            "day": self.column(TeamDay, "day"),
            "team": pa.array(self.values(TeamDay, "cause"), pa.string()),
            "capacity_in": _text(("units", "animals"), self.column(TeamDay, "in_animals")),
            **{name: self.column(TeamDay, name) for name in ("capacity", "used", "done", "waiting")},
        }

    def measures_table(self) -> Columns:
        run, day, names = self.run_of(Measure), self.column(Measure, "day"), Words()
        name = names.numbers(self.values(Measure, "cause"))
        first, totals = _sums(self.column(Measure, "value", float), run, day, name)
        return {"run": run[first], "day": day[first], "measure": _text(names, name[first]), "value": totals}


def _sums(values: np.ndarray, *keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each distinct key, in order, and the sum of its values."""
    order, starts = groups_of(*keys)
    first_of = np.empty(len(order), np.int64)
    if len(order):
        first_of[order] = np.minimum.reduceat(order, starts).repeat(np.diff(starts, append=len(order)))
    firsts = np.flatnonzero(first_of == np.arange(len(order)))
    return firsts, np.bincount(first_of, values)[firsts].astype(float)


_NAMES = "runs days days_by_type days_by_region zones counts infections units events costs teams measures"
TABLES: dict[str, Callable[[_Tables], Columns]] = {name: getattr(_Tables, f"{name}_table") for name in _NAMES.split()}
