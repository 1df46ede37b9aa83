"""Figures of a sensitivity analysis."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.drawing import WIDTH, dot, key, label, nothing_to_show, numbers_on, own_style, panel
from naadsm_des.report.palette import CONTROL, INFECTION, INK, MUTED, PALE_CONTROL
from naadsm_des.report.words import outcome_name, setting_name, setting_range
from naadsm_des.results.files import replacing
from naadsm_des.results.indices import SensitivityResults
from naadsm_des.results.statistics import check_outcomes

_MOST_VALUES_AVERAGED = 12
_INDICES = {
    "morris": ("Change over a parameter's whole range", {"mu_star": "Mean absolute effect"}),
    "sobol": ("Share of the variance", {"total": "Total, with interactions", "first_order": "Alone"}),
}


def plot_sensitivity(results: SensitivityResults, outcome: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The parameters by their effect on an outcome, by default the first, with 95% intervals."""
    outcome = _outcome(results, outcome)
    rows, (axis, bars) = ranked(results, outcome), _INDICES[results.method]
    if rows.empty:
        return nothing_to_show(ax, outcome_name(outcome), "It never varies, or some points lack it")
    with panel(ax, outcome_name(outcome), "x", _size(results)) as ax:
        places, thickness, entries = np.arange(len(rows)), 0.44 / len(bars), dict[str, Any]()
        for number, ((column, name), colour) in enumerate(zip(bars.items(), (CONTROL, PALE_CONTROL), strict=False)):
            shift, margins = (number - (len(bars) - 1) / 2) * thickness, rows[f"{column}_margin"].fillna(0)
            style = {"ecolor": INK, "elinewidth": 1}
            entries[name] = ax.barh(places + shift, rows[column], thickness, xerr=margins, color=colour, error_kw=style)
        # Names go above their bars, since they are too long to go beside them.
        text: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "fontsize": 8.5, "va": "center"}
        text["bbox"] = {"facecolor": "white", "linewidth": 0, "pad": 1}
        for place, parameter in enumerate(rows.parameter):
            span = setting_range(*results.parameters[parameter])
            ax.text(0, place - 0.45, label(setting_name(parameter), 74 - len(span)), color=INK, **text)
            ax.text(1, place - 0.45, span, color=MUTED, ha="right", **text)
        ax.set(xlabel=axis, yticks=[], ylim=(len(rows) - 0.55, -0.8))
        numbers_on(ax.xaxis)
        key(ax, entries | {"95% interval": Line2D([], [], color=INK, linewidth=1)})
    return ax


def plot_response(
    results: SensitivityResults, outcome: str | None = None, parameter: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """An outcome at every point of the analysis, against one parameter: by default the one that ranks first."""
    outcome = _outcome(results, outcome)
    if parameter is None:
        parameter = [*ranked(results, outcome).parameter, *results.parameters][0]
    if parameter not in results.parameters:
        raise InputError(f"'{parameter}' was not varied. {suggestion(parameter, results.parameters)}")
    points = results.points.dropna(subset=outcome)
    if points.empty:
        return nothing_to_show(ax, outcome_name(outcome), "No run has a value")
    x, y, cut_off = points[parameter].astype(float), points[outcome].astype(float), points.cut_off > 0
    groups = x if x.nunique() <= _MOST_VALUES_AVERAGED else pd.cut(x, 8)
    means = pd.DataFrame({"x": x, "y": y}).groupby(groups, observed=True).mean()
    with panel(ax, f"{outcome_name(outcome)} at each point") as ax:
        colours = np.where(cut_off, INFECTION, CONTROL)
        ax.scatter(x, y, 14, colours, alpha=0.45, linewidths=0, rasterized=len(points) > 1000)
        (line,) = ax.plot(means.x, means.y, color=INK, linewidth=1.8)
        ax.set_xlabel(label(setting_name(parameter), 70))
        numbers_on(ax.xaxis, whole=bool((x % 1 == 0).all()))
        numbers_on(ax.yaxis)
        marked = {"Some runs cut off": dot(INFECTION)} if cut_off.any() else {}
        key(ax, {"A point's mean": dot(CONTROL), **marked, "Their mean": line})
    return ax


def write_figure(results: SensitivityResults, path: Path) -> None:
    """Every outcome's ranking, in one image that can stand alone."""
    first = results.indices.iloc[0]
    with own_style(), replacing(path) as file:
        heights = [_size(results)[1] if len(ranked(results, outcome)) else 0.8 for outcome in results.outcomes]
        figure = Figure((WIDTH + 1, 0.3 + sum(heights)), layout="constrained")
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights, gridspec_kw={"hspace": 0.06})
        for ax, outcome in zip(panels.flat, results.outcomes, strict=True):
            plot_sensitivity(results, outcome, ax=ax)
        counts = f"{first.runs:,} runs: {first.cut_off:,} cut off by the day limit, {first.undetected:,} never detected"
        figure.supxlabel(f"{results.method.title()}'s method. {counts}.", fontsize=8.5, color=MUTED)
        figure.savefig(file, format="png", dpi=180)


def ranked(results: SensitivityResults, outcome: str) -> pd.DataFrame:
    """Empty if the outcome has no indices."""
    return results.indices[results.indices.outcome == outcome].dropna(subset="rank")


def _outcome(results: Any, outcome: str | None) -> str:
    if not isinstance(results, SensitivityResults):
        raise InputError("this figure needs the results of a sensitivity analysis")
    return check_outcomes(outcome or results.outcomes, results.outcomes)[0]


def _size(results: SensitivityResults) -> tuple[float, float]:
    return WIDTH, 1.3 + 0.5 * max(len(results.parameters), 2)
