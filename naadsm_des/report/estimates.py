"""A fit's figures: its parameters, its course of transmission, and its cases against those on record."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.drawing import WIDTH, days_on, dot, key, label, nothing_to_show, numbers_on, panel, rows_on
from naadsm_des.report.palette import CONTROL, INFECTION, INK, MUTED, OTHER, PALE_CONTROL
from naadsm_des.report.totals import start_date_of
from naadsm_des.report.words import setting_name
from naadsm_des.results.fit import FitResults

WAYS = {"period": "over time", "distance": "by distance from earlier cases", "type": "by production type"}
_BINS, _MOST_ROWS = 30, 24


def plot_posterior(fit: FitResults, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """One of `fit.parameters`, by default the first, before and after the data."""
    known = _checked(fit).parameters.parameter.tolist()
    if parameter is None and not known:
        return nothing_to_show(ax, "Prior and posterior", "No parameter is uncertain.")
    if (parameter := parameter or known[0]) not in known:
        raise InputError(f"there is no fitted parameter called '{parameter}'. {suggestion(parameter, known)}")
    prior, posterior = fit.prior[parameter].to_numpy(), fit.posterior[parameter].to_numpy()
    edges, is_log = _edges(prior, posterior)
    with panel(ax, label(setting_name(parameter), 52), "", (WIDTH, 2.1)) as ax:
        before, after = (np.histogram(values, edges)[0] / len(values) for values in (prior, posterior))
        entries = {
            "Prior: before the data": ax.stairs(before, edges, fill=True, color=OTHER, alpha=0.5),
            "Posterior: after": ax.stairs(after, edges, fill=True, color=CONTROL, alpha=0.65),
        }
        ax.set(yticks=[], xscale="log" if is_log else "linear", xlim=edges[[0, -1]])
        if is_log:
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if edges[-1] < 300 * edges[0] else (1,)))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
            ax.xaxis.set_minor_locator(NullLocator())
        else:
            numbers_on(ax.xaxis, whole=not (prior % 1).any())
        key(ax, entries)
    return ax


def _edges(prior: np.ndarray, posterior: np.ndarray) -> tuple[np.ndarray, bool]:
    """Of the bins, and whether they go by ratio: they do where that makes the prior more even."""
    ends = np.quantile([prior, posterior], [0.002, 0.998], axis=1)
    low, middle, high = ends.min(), np.median(prior), ends.max()
    if low == high or (not (prior % 1).any() and high - low < 2 * _BINS):
        return np.arange(low - 0.5, high + 1), False
    is_log = 0 < 4 * low < high and abs(np.log(middle / low) / np.log(high / low) - 0.5) < 0.12
    is_log = is_log and middle < (low + high) / 2.4
    return (np.geomspace if is_log else np.linspace)(low, high, _BINS + 1), bool(is_log)


def plot_transmission(fit: FitResults, *, ax: Axes | None = None) -> Axes:
    """The factor on all new infections in each period, against its average over the record."""
    rows = _checked(fit).transmission
    edges = np.append(rows.first_day, fit.as_of + 1) - 0.5
    with panel(ax, "Transmission over time") as ax:
        entries = {
            "Median": ax.stairs(rows["median"], edges, baseline=None, color=INFECTION, linewidth=1.8),
            "90% interval": ax.stairs(rows.high, edges, baseline=rows.low, fill=True, color=INFECTION, alpha=0.15),
            "Average": ax.axhline(1, color=MUTED, linewidth=1, linestyle="--"),
        }
        ax.set(ylim=(0, 1.1 * max(rows.high.max(), 1)), ylabel="Times the average")
        days_on(ax, edges[0], edges[-1], start_date_of(fit._replays))
        numbers_on(ax.yaxis)
        key(ax, entries)
    return ax


def plot_fitted(fit: FitResults, by: str = "period", *, ax: Axes | None = None) -> Axes:
    """The cases on record against the fitted model's, by `period`, `distance` or `type`."""
    if by not in WAYS:
        raise InputError(f"cases are not counted by '{by}'. {suggestion(by, WAYS)}")
    rows, title = _checked(fit).fitted.query("by == @by"), f"Cases {WAYS[by]}"
    if not fit.diagnostics["cases"]:
        return nothing_to_show(ax, title, "The record has only first cases, which are taken as given.")
    if by == "type" and len(rows) > _MOST_ROWS:
        rows, title = rows.nlargest(_MOST_ROWS, ["observed", "expected"]), f"{title}: the {_MOST_ROWS} with most"
    is_outside = ((rows.observed < rows.low) | (rows.observed > rows.high)).to_numpy()
    top, colours = 1.06 * max(rows.high.max(), rows.observed.max(), 1), np.where(is_outside, INFECTION, INK)
    marks: dict[str, Any] = {"c": colours, "s": 24, "zorder": 3, "clip_on": False}
    size = (WIDTH, 3.4 if by == "period" else 1.4 + 0.28 * len(rows))
    with panel(ax, title, "y" if by == "period" else "x", size) as ax:
        if by == "period":
            edges = np.append(rows.start, rows.end.max() + 1) - 0.5
            ax.stairs(rows.high, edges, baseline=rows.low, fill=True, color=PALE_CONTROL)
            ax.stairs(rows.expected, edges, baseline=None, color=CONTROL, linewidth=1.6)
            ax.scatter((rows.start + rows.end) / 2, rows.observed, **marks)
            ax.set(ylim=(0, top), ylabel="Units detected in each period")
            days_on(ax, edges[0], edges[-1], start_date_of(fit._replays))
        else:
            places = np.arange(len(rows))
            ax.barh(places, rows.high - rows.low, 0.6, rows.low, color=PALE_CONTROL)
            ax.vlines(rows.expected, places - 0.3, places + 0.3, color=CONTROL, linewidth=1.6)
            ax.scatter(rows.observed, places, **marks)
            ax.set(xlim=(0, top), xlabel="Units detected")
            rows_on(ax, [label(name, 24) for name in rows.label])
        numbers_on(ax.yaxis if by == "period" else ax.xaxis, whole=True)
        entries: dict[str, Any] = {"Observed": dot(INK), "Fitted": ax.plot([], color=CONTROL)[0]}
        entries |= {"90% interval": Patch(color=PALE_CONTROL)} | (
            {"Outside it": dot(INFECTION)} if any(is_outside) else {}
        )
        key(ax, entries)
    return ax


def _checked(fit: Any) -> FitResults:
    if not isinstance(fit, FitResults):
        raise InputError(f"this figure needs the results of `fit`, not {type(fit).__name__}")
    return fit
