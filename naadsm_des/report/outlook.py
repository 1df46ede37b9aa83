"""Figures that continue the observed curve: a forecast's fan, and those of earlier days."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.curves import band, band_key, checked_window, mark_changes
from naadsm_des.report.drawing import HEIGHT, WIDTH, days_on, key, label, nothing_to_show, numbers_on, panel
from naadsm_des.report.palette import CONTROL, INK, PALE_CONTROL
from naadsm_des.report.recorded import detections, recorded, shade_the_past
from naadsm_des.report.totals import Runs, as_of_day, eventful_days, population_of, settings_of, start_date_of
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.scenario.settings import MOST_DAYS


def plot_forecast(
    results: Runs, region: str | None = None, *, window: int | None = None, ax: Axes | None = None
) -> Axes:
    """The detections on record, continued by the runs: in total so far, or in the last `window` days."""
    if not (as_of := as_of_day(results)):
        raise InputError(
            "this figure continues a record, so it needs a forecast or the runs of a scenario with a history"
        )
    column = settings_of(results).get("regions")
    if region is not None and region not in (known := population_of(results).regions(column).names if column else ()):
        raise InputError(f"there is no region called '{region}'. {suggestion(region, known)}")
    last = as_of + results.ahead if isinstance(results, ForecastResults) else eventful_days(results)
    counts = detections(results, MOST_DAYS if window is None else checked_window(window), region).loc[:last]
    period = "so far" if window is None else "each day" if window == 1 else f"in the last {window} days"
    title = f"Units detected {period}" if region is None else f"{label(region, 24)}: detected {period}"
    with panel(ax, title, size=(WIDTH, HEIGHT if region is None else 2.6)) as ax:
        shade_the_past(ax, as_of)
        entries = {"On record": ax.plot(counts[50].loc[:as_of], color=INK, linewidth=1.8)[0]}
        entries |= {"Median": band(ax, counts.loc[as_of:], CONTROL), **band_key(results, CONTROL)}
        _finish(ax, results, last, counts[95].max())
        key(ax, entries | mark_changes(ax, results), room=74)
    return ax


def plot_back_test(results: ForecastResults, *, ax: Axes | None = None) -> Axes:
    """The forecasts from earlier days, each starting from the cases then on record, against those that followed."""
    title = "Earlier forecasts against what followed"
    if (scores := checked_forecast(results).back_test) is None:
        return nothing_to_show(ax, title, "No back-test was made.")
    days, top = recorded(results).days, 0.0
    so_far = days.searchsorted(np.arange(results.as_of + 1), "right")
    with panel(ax, title) as ax:
        for as_of, own in scores.groupby("as_of"):
            when = as_of + np.append(0, own.horizon)
            low, median, high = (so_far[as_of] + np.append(0, own[name]) for name in ("low", "median", "high"))
            ax.fill_between(when, low, high, color=CONTROL, alpha=0.2, linewidth=0)
            (line,) = ax.plot(when, median, color=CONTROL, linewidth=1.4, marker="o", markersize=4, markevery=[0])
            top = max(top, high.max())
        (observed,) = ax.plot(so_far, color=INK, linewidth=1.8)
        _finish(ax, results, results.as_of, max(top, len(days)))
        key(ax, {"Detected so far": observed, "Median forecast": line, "9 in 10 runs": Patch(color=PALE_CONTROL)})
    return ax


def checked_forecast(results: Any) -> ForecastResults:
    if not isinstance(results, ForecastResults):
        raise InputError(f"this needs the results of `forecast`, not {type(results).__name__}")
    return results


def _finish(ax: Axes, results: Runs, last: int, top: float) -> None:
    record, top = recorded(results), max(top, 1)
    ax.set(ylim=(-0.015 * top, 1.06 * top), ylabel="Units")
    days_on(ax, max(record.days.min(initial=record.as_of) - 2, 1), last, start_date_of(results))
    numbers_on(ax.yaxis, whole=True)
