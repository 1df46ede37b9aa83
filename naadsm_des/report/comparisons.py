"""Figures that compare the strategies of an experiment."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from naadsm_des.errors import InputError, suggestion
from naadsm_des.report.drawing import WIDTH, dot, key, label, numbers_on, panel
from naadsm_des.report.palette import CATEGORIES, CONTROL, INFECTION, INK, MUTED, OTHER, PALE_CONTROL
from naadsm_des.report.recorded import days_ahead_on, so_far
from naadsm_des.report.totals import as_of_day, mean_by_day
from naadsm_des.report.words import counted, outcome_name, setting_name, short_number, wins_and_losses

if TYPE_CHECKING:
    from naadsm_des.results.comparison import ExperimentResults

MOST_ROWS = 24


def plot_strategies(results: "ExperimentResults", outcome: str = "units_infected", *, ax: Axes | None = None) -> Axes:
    """Each strategy's median, mean, and 5th to 95th percentiles."""
    rows, which = _rows(results, outcome)
    with panel(ax, outcome_name(outcome) + which, "x", _size(rows)) as ax:
        places = np.arange(len(rows))
        spans = ax.hlines(places, rows.p5, rows.p95, color=PALE_CONTROL, linewidth=6)
        (medians,) = ax.plot(rows["median"], places, "o", color=CONTROL, markersize=7, clip_on=False)
        (means,) = ax.plot(rows["mean"], places, "|", color=INK, markersize=9, markeredgewidth=1.4)
        notes = [f"{row.cut_off:,} cut off" if row.cut_off else "" for row in rows.itertuples()]
        _name_rows(ax, results, rows, notes)
        ax.set_xlim(left=0 if not rows.p5.min() < 0 else None)
        key(ax, {"Median": medians, "Mean": means, "9 in 10 runs": spans})
    return ax


def plot_differences(results: "ExperimentResults", outcome: str = "units_infected", *, ax: Axes | None = None) -> Axes:
    """Each strategy's mean difference from the baseline's same run, with its 95% confidence interval."""
    rows, which = _rows(results, outcome)
    with panel(ax, f"{outcome_name(outcome)}: difference{which}", "x", _size(rows)) as ax:
        ax.axvline(0, color=MUTED, linewidth=1, zorder=1)
        kinds = {"Lower": CONTROL, "Higher": INFECTION, "Not clear": OTHER}
        verdicts = np.select([rows.difference_high < 0, rows.difference_low > 0], list(kinds)[:2], "Not clear")
        for place, (row, verdict) in enumerate(zip(rows.itertuples(), verdicts, strict=True)):
            colour = INK if row.ties == 1 else kinds[verdict]
            ax.hlines(place, row.difference_low, row.difference_high, color=colour, linewidth=2)
            ax.plot(row.difference, place, "o", color=colour, markersize=6)
        notes = [_wins(row, results._count) * (row.strategy != results.baseline) for row in rows.itertuples()]
        _name_rows(ax, results, rows, notes)
        key(ax, {name: dot(colour) for name, colour in kinds.items()} | {"95% interval": Line2D([], [], color=INK)})
    return ax


def _wins(row: Any, runs: int) -> str:
    if not row.pairs:
        return "no runs to compare"
    which = "runs" if row.pairs == runs else counted(row.pairs, "run")
    wins, losses = wins_and_losses(row.wins, row.ties)
    return f"the same in all {which}" if row.ties == 1 else f"{wins} of {which} lower, {losses} higher"


def plot_strategy_curves(results: "ExperimentResults", *, ax: Axes | None = None) -> Axes:
    """The mean number of units infected so far, for the baseline and up to nine other strategies."""
    others = [name for name in _checked(results).strategies if name != results.baseline]
    names = [results.baseline, *others[: len(CATEGORIES)]]
    curves = [mean_by_day(results[name], "units_infected").cumsum() for name in names]
    baseline = results[results.baseline]
    days = pd.RangeIndex(1, int(1.1 * max(as_of_day(baseline), *(curve.idxmax() for curve in curves))) + 2)
    which = f" (first {len(names)})" * (len(names) <= len(others))
    with panel(ax, f"Units infected {so_far(baseline)}: mean{which}", size=(WIDTH, 3.2 + 0.16 * len(names))) as ax:
        lines = [
            ax.plot(curve.reindex(days).ffill(), color=colour, linewidth=1.8, linestyle=("-", "--")[number % 2])[0]
            for number, (curve, colour) in enumerate(zip(curves, (INK, *CATEGORIES), strict=False))
        ]
        ax.set(ylabel="Units", ylim=(0, 1.06 * max(1, *(curve.max() for curve in curves))))
        days_ahead_on(ax, baseline, days[-1])
        numbers_on(ax.yaxis, whole=True)
        key(ax, [(label(name, 60), line) for name, line in zip(names, lines, strict=True)])
    return ax


def grid_axes(results: "ExperimentResults") -> list[str]:
    """The columns of `parameters` that vary: grid keys first, then the named strategy."""
    parameters = _checked(results).parameters
    keys = [*(name for name in parameters if name not in ("strategy", "variant")), "variant"]
    return [name for name in keys if parameters[name].nunique() > 1]


def plot_grid(
    results: "ExperimentResults",
    outcome: str = "units_infected",
    *,
    at: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A heat map of an outcome's mean over two columns of `results.parameters`.

    These are the first two that vary and are not held `at` a value. Any others are held at the baseline's.
    """
    table, axes, held = _checked(results).parameters.set_index("strategy"), grid_axes(results), dict(at or {})
    for name, value in held.items():
        if name not in table:
            raise InputError(f"the grid has no key '{name}'. {suggestion(name, table.columns)}")
        if value not in table[name].tolist():
            raise InputError(f"{name} is never {value}. {suggestion(value, map(str, table[name]))}")
    if len(free := [name for name in axes if name not in held]) < 2:
        raise InputError("a heat map needs a grid of two parameters, or of one parameter and several strategies")
    held |= {name: table[name][results.baseline] for name in free[2:]}
    compared = results.compare([outcome]).set_index("strategy")
    for name, value in held.items():
        table = table[table[name] == value]
    (columns, across), (rows, up) = (pd.factorize(table[name]) for name in free[:2])
    means, cut_off = np.full((2, len(up), len(across)), np.nan)
    means[rows, columns], cut_off[rows, columns] = compared.loc[table.index, ["mean", "cut_off"]].to_numpy().T
    low, high = compared["mean"].min(), compared["mean"].max()  # one scale for every slice of the grid
    shades = 0.08 + 0.8 * (means - low) / ((high - low) or 1)
    where = ", ".join(
        str(value) if name == "variant" else f"{setting_name(name)}={_cell(value)}" for name, value in held.items()
    )
    title = f"{outcome_name(outcome)}: mean" + f"\n{label(where, 48)}" * bool(where)
    with panel(ax, title, "", (WIDTH, min(2 + 0.4 * len(up), 6))) as ax:
        ax.pcolormesh(shades, cmap=colormaps["Purples"], vmin=0, vmax=1, edgecolors="white", linewidth=0.5)
        roomy = len(across) <= 9 and len(up) <= 20
        for (row, column), mean in np.ndenumerate(means) if roomy else ():
            text, colour = short_number(mean) + "*" * bool(cut_off[row, column]), shades[row, column] > 0.58
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=9, color="white" if colour else INK)
        for axis, name, values, most in ((ax.xaxis, free[0], across, 9), (ax.yaxis, free[1], up, 20)):
            step = -(-len(values) // most)
            longest = 24 if axis is ax.yaxis else max(6, 54 * step // len(values))
            axis.set_ticks(
                np.arange(0, len(values), step) + 0.5, [label(_cell(value), longest) for value in values[::step]]
            )
            text = "" if name == "variant" else label(setting_name(name), 56)
            axis.set_label_text(text.replace(".", "\n", axis is ax.yaxis))
        ax.spines["bottom"].set_visible(False)
        ax.tick_params(bottom=False)
        ax.yaxis.set_inverted(free[1] == "variant")
        entries = [] if roomy else [(short_number(v), dot(colormaps["Purples"](s), "s")) for v, s in _ends(low, high)]
        if marked := int(np.count_nonzero(cut_off > 0)):
            note = "* Some runs were cut off" if roomy else f"Runs were cut off in {counted(marked, 'cell')}"
            entries.append((note, dot("none")))
        key(ax, entries)
    return ax


def _ends(low: float, high: float) -> list[tuple[float, float]]:
    return [(low + share * (high - low), 0.08 + 0.8 * share) for share in (0, 0.5, 1)]


def _cell(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _checked(results: Any) -> "ExperimentResults":
    if not hasattr(results, "strategies"):
        raise InputError("this figure compares strategies, so it needs the results of an experiment")
    return results


def leading(rows: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Of too many strategies to list, the baseline and those with the lowest means, in their own order."""
    rank = rows["mean"].mask(rows.strategy == baseline, -np.inf).rank(method="first", na_option="bottom")
    return rows[rank <= MOST_ROWS]


def _rows(results: "ExperimentResults", outcome: str) -> tuple[pd.DataFrame, str]:
    rows = leading(_checked(results).compare([outcome]), results.baseline)
    count = len(results.strategies)
    return rows, f"\nThe baseline and the lowest {MOST_ROWS - 1} of {count:,}" * (count > MOST_ROWS)


def _size(rows: pd.DataFrame) -> tuple[float, float]:
    return WIDTH, 1.1 + 0.42 * max(len(rows), 2)


def _name_rows(ax: Axes, results: "ExperimentResults", rows: pd.DataFrame, notes: list[str]) -> None:
    """Names go above their rows, since a grid's are too long to go beside them."""
    style: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "fontsize": 8.5, "va": "center"}
    style["bbox"] = {"facecolor": "white", "linewidth": 0, "pad": 1}
    for place, (name, note) in enumerate(zip(rows.strategy, notes, strict=True)):
        suffix = " (baseline)" * (name == results.baseline)
        ax.text(0, place - 0.43, label(name, 76 - len(note) - len(suffix)) + suffix, color=INK, **style)
        ax.text(1, place - 0.43, note, color=MUTED, ha="right", **style)
    ax.set(yticks=[], ylim=(len(rows) - 0.55, -0.8))
    numbers_on(ax.xaxis)
