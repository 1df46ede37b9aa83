"""The tables that ADSM's engine prints: one by day, and one by unit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from naadsm_des.core.events import Destruction, Focus, Vaccination
from naadsm_des.legacy.adsm.daily import VERSION, Daily
from naadsm_des.legacy.events import column
from naadsm_des.legacy.names import suffix

UNIT_OUTPUTS = ("infected", "zone_focus", "vaccinated", "destroyed")


def headings(daily: Daily) -> list[str]:
    types = ["", *map(suffix, daily.run.scenario.population.types)]
    zones = [suffix(zone) for zone in daily.run.scenario.zones]
    return [
        *("Run", "Day", *VERSION, *daily.controls),
        *(name + type for name, rows in daily.by_type.items() for type in types[: len(rows)]),
        *(name + zone for name in daily.by_zone for zone in zones[:-1]),
        *(name + zone + type for name in daily.by_zone_and_type for zone in zones for type in types),
    ]


def lines(daily: Daily) -> Iterator[str]:
    """A line for each day. Few cells change from one day to the next, so only those are written afresh."""
    days = daily.run.last_day
    start = [np.full(days, daily.run.run), np.arange(1, days + 1), *(np.full(days, part) for part in VERSION.values())]
    in_zones = (table.reshape(-1, days) for table in daily.by_zone_and_type.values())
    groups: list[Any] = [
        [*start, *daily.controls.values()],
        *daily.by_type.values(),
        *daily.by_zone.values(),
        *in_zones,
    ]
    table = np.concatenate(groups, dtype=np.float64).T
    changed, bits = np.ones(table.shape, bool), table.view(np.int64)  # NaN is never equal to itself, but its bits are
    changed[1:] = bits[1:] != bits[:-1]
    day, position = changed.nonzero()
    values, which = np.unique(table[day, position], return_inverse=True)
    texts, cells = (
        np.array([_cell(value) for value in values.tolist()], object)[which],
        np.empty(table.shape[1], object),
    )
    ends = changed.sum(axis=1).cumsum().tolist()
    for first, end in zip([0, *ends], ends, strict=False):
        cells[position[first:end]] = texts[first:end]
        yield ",".join(cells.tolist()) + "\n"


def _cell(value: float) -> str:
    return str(int(value)) if value.is_integer() else "" if value != value else f"{value:g}"


def by_unit(daily: Daily) -> np.ndarray:
    """How often each of `UNIT_OUTPUTS` happened: a row per unit."""
    units = [daily.infections.unit, *(column(daily.run, kind, "unit") for kind in (Focus, Vaccination, Destruction))]
    return np.column_stack([np.bincount(each, minlength=len(daily.run.scenario.population)) for each in units])


def unit_lines(daily: Daily) -> Iterator[str]:
    table, ids = by_unit(daily), daily.translation.outputs.unit_ids
    yield f"\nunit,{','.join(UNIT_OUTPUTS)}\n"
    for unit in np.flatnonzero(table.any(axis=1)).tolist():
        yield f"{ids[unit]},{','.join(map(str, table[unit].tolist()))}\n"
