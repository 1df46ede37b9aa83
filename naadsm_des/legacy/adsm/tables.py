"""The tables that ADSM's engine prints: one by day, and one by unit."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from naadsm_des.core.events import Destruction, Focus, Vaccination
from naadsm_des.legacy.adsm.daily import VERSION, Daily
from naadsm_des.legacy.counts import COSTS
from naadsm_des.legacy.events import column
from naadsm_des.legacy.names import suffix
from naadsm_des.space.compiling import compiled

UNIT_OUTPUTS = ("infected", "zone_focus", "vaccinated", "destroyed")
_REALS = (*COSTS, "deswUTimeAvg", "vacwUTimeAvg", "zoneArea", "zonePerimeter")
_NEWLINE, _COMMA, _ZERO = b"\n,0"


def _outputs(daily: Daily) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Those that are whole numbers, and the others."""
    days = np.arange(1, daily.run.last_day + 1)
    counts = {"Run": np.full_like(days, daily.run.run), "Day": days}
    counts |= {name: np.full_like(days, part) for name, part in VERSION.items()}
    counts |= daily.controls | daily.by_type | daily.by_zone | daily.by_zone_and_type
    reals = {name: counts.pop(name) for name in _REALS if name in counts}
    return counts, reals


def headings(daily: Daily) -> list[str]:
    types = ["", *map(suffix, daily.run.scenario.population.types)]
    zones = [suffix(zone) for zone in daily.run.scenario.zones]
    suffixes = {
        **{name: types[: len(rows)] for name, rows in daily.by_type.items()},
        **dict.fromkeys(daily.by_zone, zones[:-1]),
        **dict.fromkeys(daily.by_zone_and_type, [zone + type for zone in zones for type in types]),
    }
    return [name + each for outputs in _outputs(daily) for name in outputs for each in suffixes.get(name, [""])]


def lines(daily: Daily) -> str:
    """A line for each day."""
    counts, reals = (
        np.concatenate([*outputs.values()], axis=None, dtype=np.float64).reshape(-1, daily.run.last_day)
        for outputs in _outputs(daily)
    )
    starts, pattern = _digits(counts).tobytes().decode().splitlines(), ",".join(["%g"] * len(reals)) + "\n"
    ends = ((pattern * daily.run.last_day) % tuple(reals.T.ravel().tolist())).replace("nan", "").splitlines(True)
    return "".join(chain.from_iterable(zip(starts, ends, strict=True)))


@compiled("uint8[::1](float64[:, ::1])")
def _digits(counts: np.ndarray) -> np.ndarray:
    """The text of a line for each column, with a comma after each count. A run has some 50,000 of them."""
    start = counts.size * 21 + counts.shape[1]
    text = np.empty(start, np.uint8)
    for day in range(counts.shape[1] - 1, -1, -1):  # backwards, as the last digit is the easiest to find
        start -= 1
        text[start] = _NEWLINE
        for row in range(counts.shape[0] - 1, -1, -1):
            start -= 1
            text[start] = _COMMA
            count = -1 if np.isnan(counts[row, day]) else int(counts[row, day])
            while count >= 0:
                start -= 1
                text[start] = _ZERO + count % 10
                count = count // 10 or -1
    return text[start:]


def by_unit(daily: Daily) -> np.ndarray:
    """How often each of `UNIT_OUTPUTS` happened: a row per unit."""
    units = [daily.infections.unit, *(column(daily.run, kind, "unit") for kind in (Focus, Vaccination, Destruction))]
    return np.column_stack([np.bincount(each, minlength=len(daily.run.scenario.population)) for each in units])


def unit_lines(daily: Daily) -> Iterator[str]:
    table, ids = by_unit(daily), daily.translation.outputs.unit_ids
    yield f"\nunit,{','.join(UNIT_OUTPUTS)}\n"
    for unit in np.flatnonzero(table.any(axis=1)).tolist():
        yield f"{ids[unit]},{','.join(map(str, table[unit].tolist()))}\n"
