"""Figures by day, with bands that show how runs differ."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.drawing import days_on, key, label, numbers_on, panel
from naadsm_des.report.palette import CONTROL, INFECTION, INK, MUTED
from naadsm_des.report.totals import Runs, daily_percentiles, names_in, runs_of
from naadsm_des.report.words import capital, spaced

_BANDS = {"Half of runs": (25, 75, 0.22), "9 in 10 runs": (5, 95, 0.12)}


def plot_epidemic_curves(results: Runs, *, cumulative: bool = False, ax: Axes | None = None) -> Axes:
    """Units infected against units detected: new each day, or in total so far."""
    ended = "total" if cumulative else "zero"
    infected, detected = (
        daily_percentiles(results, "days", f"units_{what}", ended=ended) for what in ("infected", "detected")
    )
    with panel(ax, f"Units infected and detected {'so far' if cumulative else 'each day'}") as ax:
        lines = {"Infected": _band(ax, infected, INFECTION), "Detected": _band(ax, detected, CONTROL)}
        _finish(ax, results, lines, [infected, detected], "Units")
    return ax


def plot_queue(results: Runs, team: str, *, ax: Axes | None = None) -> Axes:
    """The units that wait for a team at the end of each day, against what it can do in a day."""
    units_of = {name: unit for name, unit in names_in(results, "teams", ["team", "capacity_in"])}
    if team not in units_of:
        raise InputError(f"there is no team called '{team}'. {suggestion(team, units_of)}")
    waiting = daily_percentiles(results, "teams", "waiting", ("team", team))
    capacity = daily_percentiles(results, "teams", "capacity", ("team", team), ended="left out")[[50]]
    with panel(ax, f"{label(capital(spaced(team)))}: queue and capacity") as ax:
        in_units = units_of[team] == "units"
        scale: Any = ax if in_units else ax.twinx()
        lines = {"Waiting": _band(ax, waiting, CONTROL)}
        name = "Daily capacity" if in_units else "Capacity (right)"
        (lines[name],) = scale.plot(capacity[50], color=INK, linewidth=1.3, linestyle="--", drawstyle="steps-mid")
        _finish(ax, results, lines, [waiting, capacity] if in_units else [waiting], "Units")
        if not in_units:
            scale.set_ylim(0, max(capacity[50].max(), 1) * 1.06)
            scale.set_ylabel("Animals a day", fontsize=9, color=MUTED)
            scale.tick_params(labelsize=9, labelcolor=INK, right=False)
            scale.spines[:].set_visible(False)
            numbers_on(scale.yaxis, whole=True)
    return ax


def plot_measure(results: Runs, measure: str, *, ax: Axes | None = None) -> Axes:
    """A figure that a process records with `sim.record`, among the runs that recorded it on each day."""
    values = daily_percentiles(results, "measures", "value", ("measure", measure), ended="left out")
    if values[50].isna().all():
        known = [name for (name,) in names_in(results, "measures", ["measure"])]
        raise InputError(f"there is no measure called '{measure}'. {suggestion(measure, known)}")
    with panel(ax, label(capital(spaced(measure)), 44)) as ax:
        line = _band(ax, values, CONTROL)
        line.set(marker="o", markersize=3 if values[50].isna().any() else 0)  # a lone day makes no line
        days_on(ax, 1, len(values))
        numbers_on(ax.yaxis)
        ax.set_ylim(bottom=0 if values[5].min() >= 0 else None)
        key(ax, {"Median": line, **bands} if (bands := _band_key(results)) else {})
    return ax


def _band(ax: Axes, percentiles: pd.DataFrame, colour: str) -> Any:
    for low, high, opacity in _BANDS.values():
        ax.fill_between(percentiles.index, percentiles[low], percentiles[high], color=colour, alpha=opacity, lw=0)
    return ax.plot(percentiles[50], color=colour, linewidth=1.8, marker="o" if len(percentiles) == 1 else "")[0]


def _band_key(results: Runs) -> dict[str, Patch]:
    if len(runs_of(results)) == 1:
        return {}
    return {name: Patch(color=MUTED, alpha=1.7 * opacity, linewidth=0) for name, (_, _, opacity) in _BANDS.items()}


def _finish(ax: Axes, results: Runs, lines: dict[str, Any], shown: Sequence[pd.DataFrame], noun: str) -> None:
    top = max(1, *(frame.max().max() for frame in shown))
    ax.set(ylim=(-0.015 * top, 1.06 * top), ylabel=noun)
    days_on(ax, 1, len(shown[0]))
    numbers_on(ax.yaxis, whole=True)
    key(ax, {**lines, **_band_key(results)})
