"""The history from which runs go on, and the axis of days that follows from it."""

import numpy as np
import pandas as pd
from attrs import frozen
from matplotlib.axes import Axes

from naadsm_des.report.drawing import days_on
from naadsm_des.report.palette import MUTED, WASH
from naadsm_des.report.totals import (
    Runs,
    as_of_day,
    daily_percentiles,
    outline_of,
    population_of,
    settings_of,
    start_date_of,
)
from naadsm_des.report.words import counted, day_name


@frozen(eq=False)
class Recorded:
    """`units` are the positions of all cases on record. The first of them were detected on `days`, in order."""

    as_of: int
    units: np.ndarray
    days: np.ndarray


def recorded(results: Runs) -> Recorded:
    """Without a history, it ends on day 0 and is empty."""
    outline = outline_of(results)
    cases = outline.get("cases", {"unit": [], "day": []})
    ids = [*cases["unit"], *outline.get("other_cases", ())]
    units = np.array([population_of(results).position(id) for id in ids], int)
    return Recorded(outline.get("as_of", 0), units, np.array(cases["day"], int))


def record_in_words(results: Runs) -> str:
    """Empty without a history."""
    if not (record := recorded(results)).as_of:
        return ""
    day = day_name(record.as_of, start_date_of(results))
    return f"The record ends on {day}, with {counted(len(record.units), 'case')}."


def detections(results: Runs, window: int, region: str | None = None) -> pd.DataFrame:
    """Percentiles by day of the detections in the last `window` days. Until `as_of` all of them are the record's."""
    record = recorded(results)
    days = record.days
    if region is None:
        ahead = daily_percentiles(results, "days", "units_detected", window=window)
    else:
        ahead = daily_percentiles(results, "days_by_region", "units_detected", ("region", region), window)
        days = days[regions_of(results, record.units[: len(days)]) == region]
    return ahead.add(days.searchsorted(ahead.index, "right") - days.searchsorted(ahead.index - window, "right"), axis=0)


def regions_of(results: Runs, units: np.ndarray) -> np.ndarray:
    regions = population_of(results).regions(settings_of(results)["regions"])
    return np.array(regions.names, object)[regions.of_unit[units]]


def days_ahead_on(ax: Axes, results: Runs, last: int) -> None:
    """For what is counted only after a history, the axis starts where that ends."""
    days_on(ax, max(as_of_day(results), 1), last, start_date_of(results))


def so_far(results: Runs) -> str:
    """How a title says from when its totals count."""
    return "since the record" if as_of_day(results) else "so far"


def shade_the_past(ax: Axes, as_of: int) -> None:
    ax.axvspan(0, as_of, color=WASH, linewidth=0, zorder=0)
    ax.axvline(as_of, color=MUTED, linewidth=0.9, zorder=1)
