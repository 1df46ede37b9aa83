"""A copy of an ADSM scenario file with its `Results_` tables filled, as ADSM leaves it after running."""

import sqlite3
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.legacy.adsm.daily import VERSION, Daily
from naadsm_des.legacy.adsm.database import PREFIX, connected
from naadsm_des.legacy.adsm.summary import Summary
from naadsm_des.legacy.adsm.tables import UNIT_OUTPUTS, by_unit
from naadsm_des.legacy.adsm.translation import Outputs


def write_results(source: Path, runs: Iterable[Daily], outputs: Outputs, copy: Path, summary_file: Path) -> None:
    """The copy appears only once it is whole."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=copy.parent) as scratch:
        draft = Path(scratch, copy.name)
        with closing(sqlite3.connect(draft)) as database:
            with connected(source) as original:
                original.backup(database)
            try:
                with database:
                    summary = _fill(database, runs, outputs)
            except sqlite3.Error as error:
                raise InputError(f"{copy}: cannot store the results in a copy of {source}: {error}.") from None
        summary.write(summary_file)
        draft.replace(copy)


def _fill(database: sqlite3.Connection, runs: Iterable[Daily], outputs: Outputs) -> Summary:
    _empty(database)
    summary, affected = Summary(), np.zeros((len(outputs.unit_ids), len(UNIT_OUTPUTS)), np.int64)
    for daily in runs:
        _store_days(database, daily)
        summary.add(daily)
        affected += by_unit(daily) > 0
    totals = {f"cumulative_{name}": counts for name, counts in zip(UNIT_OUTPUTS, affected.T.tolist(), strict=True)}
    _insert(database, "unitstats", {"unit_id": outputs.unit_ids, **totals})
    _insert(database, "resultsversion", {name: [str(part)] for name, part in VERSION.items()})
    database.execute(f"UPDATE {PREFIX}outputsettings SET iterations = ?", [summary.runs])
    return summary


def _empty(database: sqlite3.Connection) -> None:
    """Triggers go too: ADSM makes none, and they would run the file's own code."""
    for kind, name in database.execute("SELECT type, name FROM sqlite_master ORDER BY type DESC").fetchall():
        quoted = '"' + name.replace('"', '""') + '"'
        if kind == "trigger":
            database.execute(f"DROP TRIGGER {quoted}")
        elif kind == "table" and name.lower().startswith("results_"):
            database.execute(f"DELETE FROM {quoted}")


def _store_days(database: sqlite3.Connection, daily: Daily) -> None:
    scenario, outputs, days = daily.run.scenario, daily.translation.outputs, daily.run.last_day
    types = [None, *(outputs.type_ids[name] for name in scenario.population.types)]
    zones = [outputs.zone_ids.get(name) for name in scenario.zones]

    def store(table: str, keys: Mapping[str, list[int | None]], figures: Mapping[str, np.ndarray]) -> None:
        """A row for each day and each entry of `keys`. A blank is -1, and what the engine does not print is NULL."""
        width = len(next(iter(keys.values()), [None]))
        day = np.repeat(np.arange(1, days + 1), width)
        columns = {"iteration": [daily.run.run] * len(day), "day": day.tolist(), "last_day": (day == days).tolist()}
        columns |= {name: ids * days for name, ids in keys.items()}
        for name, values in figures.items():
            cells, rows = np.full((days, width), None), np.nan_to_num(values, nan=-1).reshape(-1, days)
            cells[:, : len(rows)] = rows.T
            columns[name] = cells.ravel().tolist()
        _insert(database, table, columns)

    store("dailycontrols", {}, daily.controls)
    store("dailybyproductiontype", {"production_type_id": types}, daily.by_type)
    store("dailybyzone", {"zone_id": zones[:-1]}, daily.by_zone)
    both = {"zone_id": [zone for zone in zones for _ in types], "production_type_id": types * len(zones)}
    store("dailybyzoneandproductiontype", both, daily.by_zone_and_type)


def _insert(database: sqlite3.Connection, name: str, columns: Mapping[str, list[Any]]) -> None:
    """An older file gains the tables and columns that it lacks."""
    table = f"Results_{name}"
    database.execute(f"CREATE TABLE IF NOT EXISTS {table} (id integer PRIMARY KEY)")
    present = {column.lower() for _, column, *_ in database.execute(f"PRAGMA table_info({table})")}
    for column in columns:
        if column.lower() not in present:
            database.execute(f"ALTER TABLE {table} ADD COLUMN {column} numeric")
    statement = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
    database.executemany(statement, zip(*columns.values(), strict=True))
