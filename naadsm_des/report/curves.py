"""Figures by day, with bands that show how runs differ."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.drawing import key, label, nothing_to_show, numbers_on, panel, shared_end
from naadsm_des.report.palette import CONTROL, INFECTION, INK, MUTED, ZONE
from naadsm_des.report.recorded import days_ahead_on, detections, so_far
from naadsm_des.report.totals import (
    Runs,
    as_of_day,
    daily_capacity,
    daily_percentiles,
    eventful_days,
    names_in,
    policy_changes,
    runs_of,
)
from naadsm_des.report.words import capital, number, spaced
from naadsm_des.scenario.settings import MOST_DAYS

_OPACITY = 0.15
_DASHES: tuple[Any, ...] = ("-.", (0, (6, 2)), (0, (2, 2)), ":")


def plot_epidemic_curves(results: Runs, *, cumulative: bool = False, window: int = 1, ax: Axes | None = None) -> Axes:
    """Units infected against units detected: new in the last `window` days, or in total so far."""
    checked_window(window)
    infected, detected = (
        daily_percentiles(results, "days", f"units_{what}", window=MOST_DAYS if cumulative else window)
        for what in ("infected", "detected")
    )
    if (as_of := as_of_day(results)) and not cumulative:
        # The tables lack the infections of the past, so a window that reaches back into it would be too low.
        infected.loc[: as_of + window - 1], detected = math.nan, detections(results, window)
        detected.loc[: as_of - 1] = math.nan
    infected, detected = infected[: eventful_days(results)], detected[: eventful_days(results)]
    period = so_far(results) if cumulative else "each day" if window == 1 else f"in the last {window} days"
    title = f"Units infected and detected {period}"
    if not runs_of(results)[["units_infected", "units_detected"]].any(axis=None):
        spread = "spread no further" if as_of_day(results) else "never spread"
        return nothing_to_show(ax, title, f"The disease {spread}, and no unit was detected.")
    with panel(ax, title) as ax:
        entries = {"Infected": band(ax, infected, INFECTION), "Detected": _line(ax, detected[50], CONTROL)}
        entries["Infected"].set_linewidth(2.8)  # to show where the other lies on top of it
        if bands := band_key(results, INFECTION):  # dotted edges, since two sets of bands would blend into one grey
            dotted = ax.plot(detected[[5, 95]], color=CONTROL, linewidth=1, linestyle=":")[0]
            entries |= {"9 in 10 runs": bands["9 in 10 runs"], "9 in 10 runs ": dotted, **bands}
        _finish(ax, results, entries, [infected, detected])
    return ax


def checked_window(window: Any) -> int:
    if not isinstance(window, Integral) or window < 1:
        raise InputError(f"the window is a whole number of days from 1, not {window!r}")
    return int(window)


def plot_queue(results: Runs, team: str, *, ax: Axes | None = None) -> Axes:
    """The units that wait for a team at the end of each day, against what it can do in a day."""
    units_of = dict(names_in(results, "teams", ["team", "capacity_in"]))
    if team not in units_of:
        raise InputError(f"there is no team called '{team}'. {suggestion(team, units_of)}")
    waiting = daily_percentiles(results, "teams", "waiting", ("team", team))
    capacity = daily_capacity(results, team)
    waiting.loc[: as_of_day(results)] = math.nan
    if not waiting[95][eventful_days(results) :].any():
        waiting, capacity = waiting[: eventful_days(results)], capacity[: eventful_days(results)]
    with panel(ax, f"{label(capital(spaced(team)))}: queue and capacity") as ax:
        in_units = units_of[team] == "units"
        scale: Any = ax if in_units else ax.twinx()
        lines = {"Waiting": band(ax, waiting, CONTROL), **band_key(results, CONTROL)}
        most = capacity[50].max()
        dwarfs_queue = in_units and most > 10 * max(waiting[95].max(), 1)
        name = (
            f"Capacity: up to {number(most)}" if dwarfs_queue else "Capacity a day" if in_units else "Capacity (right)"
        )
        (lines[name],) = scale.plot(capacity[50], color=INK, linewidth=1.3, linestyle="--", drawstyle="steps-mid")
        _finish(ax, results, lines, [waiting, capacity] if in_units and not dwarfs_queue else [waiting])
        if not in_units:
            scale.set_ylim(-0.015 * max(most, 1), 1.06 * max(most, 1))
            scale.set_ylabel("Animals a day", fontsize=9, color=MUTED)
            scale.tick_params(labelsize=9, labelcolor=INK, right=False)
            scale.spines[:].set_visible(False)
            numbers_on(scale.yaxis, whole=True)
    return ax


def plot_measure(results: Runs, measure: str, *, ax: Axes | None = None) -> Axes:
    """A figure that a process records with `sim.record`, among the runs still going. With no record it is 0."""
    if measure not in (known := [name for (name,) in names_in(results, "measures", ["measure"])]):
        raise InputError(f"there is no measure called '{measure}'. {suggestion(measure, known)}")
    values = daily_percentiles(results, "measures", "value", ("measure", measure), while_running=True)
    values.loc[: as_of_day(results)] = math.nan
    with panel(ax, label(capital(spaced(measure)), 44)) as ax:
        line = band(ax, values, CONTROL)
        days_ahead_on(ax, results, len(values))
        numbers_on(ax.yaxis)
        key(ax, {"Median": line, **bands} if (bands := band_key(results, CONTROL)) else {})
    return ax


def _line(ax: Axes, values: pd.Series, colour: str) -> Any:
    return ax.plot(values, color=colour, linewidth=1.8, marker="o" if values.count() == 1 else "")[0]


def band(ax: Axes, percentiles: pd.DataFrame, colour: str) -> Any:
    for low, high in ((5, 95), (25, 75)):
        ax.fill_between(percentiles.index, percentiles[low], percentiles[high], color=colour, alpha=_OPACITY, lw=0)
    return _line(ax, percentiles[50], colour)


def band_key(results: Runs, colour: str) -> dict[str, Any]:
    opacities = {"Half of runs": 1 - (1 - _OPACITY) ** 2, "9 in 10 runs": _OPACITY} if len(runs_of(results)) > 1 else {}
    return {name: Patch(color=colour, alpha=opacity, linewidth=0) for name, opacity in opacities.items()}


def _finish(ax: Axes, results: Runs, entries: dict[str, Any], shown: Sequence[pd.DataFrame]) -> None:
    top = max(1, shared_end(ax, "y") / 1.06, *(frame.max().max() for frame in shown))
    ax.set(ylim=(-0.015 * top, 1.06 * top), ylabel="Units")
    days_ahead_on(ax, results, len(shown[0]))
    numbers_on(ax.yaxis, whole=True)
    key(ax, entries | mark_changes(ax, results), room=74)


def mark_changes(ax: Axes, results: Runs) -> dict[str, Any]:
    """A line for each change of policy, on its median day among the runs that made it. Returns entries for the key."""
    lines: dict[str, Any] = {}
    for count, (name, days) in enumerate(policy_changes(results).items()):
        line = ax.axvline(days.median(), color=ZONE, linewidth=1.1, linestyle=_DASHES[min(count, 3)], zorder=1)
        lines.setdefault(label(capital(name), 36) if count < 3 else "Later changes", line)
    return lines
