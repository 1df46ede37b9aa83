"""Figures and findings on regions, changes of policy and uncertain parameters."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from naadsm_des.errors import InputError
from naadsm_des.report.drawing import WIDTH, key, label, nothing_to_show, numbers_on, panel, rows_on
from naadsm_des.report.palette import CATEGORIES, CONTROL, OTHER
from naadsm_des.report.recorded import days_ahead_on, so_far
from naadsm_des.report.totals import Runs, batches, eventful_days, policy_changes, runs_of, settings_of, start_date_of
from naadsm_des.report.words import counted, day_name, listed, number, outcome_name, percent, setting_name
from naadsm_des.results.causes import BY_REGION, NO_REGION

if TYPE_CHECKING:
    from naadsm_des.results.comparison import ExperimentResults
    from naadsm_des.results.results import Results

_MOST_DRIVERS, _MOST_CHANGES = 12, 6


def plot_regions(results: Runs, column: str = "units_infected", *, ax: Axes | None = None) -> Axes:
    """The mean of a column of `days_by_region` in the nine regions where it is largest. Tallies are totals so far."""
    parts = batches(results, "days_by_region", ["day", "region", column])
    sums = pd.concat(rows.groupby(["day", "region"])[column].sum() for rows in parts).groupby(level=[0, 1]).sum()
    means, is_tally = sums.unstack() / len(runs_of(results)), column.startswith(("units_", "animals_"))
    means = means[means.sum().nlargest(len(CATEGORIES)).index.sort_values()]
    means = means.cumsum()[: eventful_days(results)] if is_tally else means
    what = f"{outcome_name(column)} {so_far(results)}" if is_tally else f"Units {column.replace('_', ' ')}"
    with panel(ax, f"{what}, by region" + ": mean" * (len(runs_of(results)) > 1)) as ax:
        lines = [ax.plot(means[name], color=colour, lw=1.8)[0] for name, colour in zip(means, CATEGORIES, strict=False)]
        ax.set(
            ylabel="Animals" if column.startswith("animals") else "Units", ylim=(0, 1.06 * max(1, means.max().max()))
        )
        days_ahead_on(ax, results, len(means))
        numbers_on(ax.yaxis)
        key(ax, [(label(name), line) for name, line in zip(means, lines, strict=True)])
    return ax


def plot_drivers(results: Any, outcome: str = "units_infected", *, ax: Axes | None = None) -> Axes:
    """Each uncertain parameter's rank correlation with an outcome, or with each strategy's difference in it."""
    if not hasattr(results, "drivers"):
        raise InputError("this needs the results of many runs, or of an experiment")
    rows = results.drivers(outcome).sort_values("correlation", key=abs, ascending=False)[:_MOST_DRIVERS]
    compares = "strategy" in rows
    title = f"{outcome_name(outcome)}: what {'the difference' if compares else 'it'} follows"
    if rows.empty:
        return nothing_to_show(ax, title, "No parameter is uncertain.")
    names = [_wrapped(name) for name in rows.parameter]
    if compares:
        names = [f"{label(strategy)}:\n{name}" for strategy, name in zip(rows.strategy, names, strict=True)]
    with panel(ax, title, "x", (WIDTH, 1.3 + (0.56 if compares else 0.42) * len(rows))) as ax:
        ax.barh(range(len(rows)), rows.correlation, 0.6, color=[CONTROL if clear else OTHER for clear in rows.is_clear])
        ax.axvline(0, color=OTHER, linewidth=1)
        rows_on(ax, names)
        ax.set(xlim=(-1, 1), xlabel="Rank correlation")
        numbers_on(ax.xaxis)
        key(ax, {"Clear": Patch(color=CONTROL), "Could be chance": Patch(color=OTHER)})
    return ax


def _wrapped(parameter: str) -> str:
    first, _, rest = setting_name(parameter).partition(".")
    return f"{label(first)}.\n{label(rest)}"


def by_region(results: "Results") -> dict[str, dict[str, float]]:
    """For the report's table: each region's means of the outcomes that came up anywhere."""
    if not (column := settings_of(results).get("regions")):
        return {}
    means, regions = results._outcomes.mean(numeric_only=True), results.population.regions(column).names
    shown = [name for name in (*BY_REGION, "total_cost") if means[name]]
    rows = {region: {name: means[f"{name}.region.{region}"] for name in shown} for region in regions}
    if unplaced := means.get(f"total_cost.{NO_REGION}"):
        rows["In no one region"] = dict.fromkeys(shown, math.nan) | {"total_cost": unplaced}
    return rows


def findings(results: "Results") -> Iterator[str]:
    runs, start_date = results.runs, start_date_of(results)
    typically = "typically " * (len(runs) > 1)
    for name, days in list(policy_changes(results).items())[:_MOST_CHANGES]:
        share = f" in {percent(len(days) / len(runs))} of runs," * (len(runs) > 1)
        when = f"{typically * (days.nunique() > 1)}from {day_name(round(days.median()), start_date)}"
        yield f"“{name}” was in force{share} {when}."
    infected = {region: means.get("units_infected", 0) for region, means in by_region(results).items()}
    infected = {region: mean for region, mean in infected.items() if not math.isnan(mean)}
    if len(infected) > 1 and (total := sum(infected.values())):
        worst = sorted(infected, key=infected.__getitem__, reverse=True)[:3]
        yield f"Of the infections, {listed(f'{percent(infected[name] / total)} were in {name}' for name in worst)}."
    for outcome in ("units_infected", "total_cost") if settings_of(results).get("uncertain") else ():
        if runs[outcome].nunique() > 1 and len(rows := results.drivers(outcome)):
            clear = list(rows[rows.is_clear].itertuples())
            start = f"{outcome_name(outcome)} depended"
            if not clear:
                yield f"{start} clearly on no uncertain parameter in these {counted(len(runs), 'run')}."
            else:
                others = (
                    f" It also followed {listed(setting_name(row.parameter) for row in clear[1:4])}."
                    if clear[1:]
                    else ""
                )
                yield f"{start} most on {setting_name(clear[0].parameter)}, averaging {_thirds(clear[0])}.{others}"


def choice_findings(results: "ExperimentResults", outcomes: Sequence[str]) -> Iterator[str]:
    if not outcomes or (rows := results.drivers(outcomes)).empty:
        return
    if not rows.is_clear.any():
        yield "Uncertain parameters: none clearly changed how any strategy compares with the baseline."
    for outcome, clear in rows[rows.is_clear].groupby("outcome", sort=False):
        row = next(clear.sort_values("correlation", key=abs, ascending=False).itertuples())
        turns = " So which is better depends on it." * bool(row.mean_if_low * row.mean_if_high < 0)
        yield (
            f"{outcome_name(str(outcome))}, under uncertainty: the difference of “{row.strategy}” from the baseline "
            f"depended most on {setting_name(row.parameter)}, averaging {_thirds(row)}.{turns}"
        )


def _thirds(row: Any) -> str:
    return (
        f"{number(row.mean_if_low)} where that was up to {number(row.low_below)}, "
        f"and {number(row.mean_if_high)} where it was {number(row.high_above)} or more"
    )
