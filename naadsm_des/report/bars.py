"""Bar charts: what a run's totals are made of, and how an outcome varies between runs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from naadsm_des.report.drawing import WIDTH, key, label, nothing_to_show, numbers_on, panel, rows_on
from naadsm_des.report.palette import CATEGORIES, CONTROL, INFECTION, INK, OTHER
from naadsm_des.report.totals import Runs, as_of_day, mean_costs, mean_counts, outcome_values, population_of, runs_of
from naadsm_des.report.words import capital, number, outcome_name, short_number, spaced


def plot_infections(results: Runs, *, ax: Axes | None = None) -> Axes:
    """Infections by route and production type, without the initial cases."""
    means = mean_counts(results, "infection")
    if_none = "The disease spread no further." if as_of_day(results) else "The disease never spread."
    return _by_type(results, means, "Infections by route", "Units", if_none, ax)


def plot_detections(results: Runs, *, ax: Axes | None = None) -> Axes:
    """First detections by means and production type."""
    means = mean_counts(results, "detection")
    return _by_type(results, means, "Detections by means", "Units", "No unit was detected.", ax)


def plot_destructions(results: Runs, *, ax: Axes | None = None) -> Axes:
    """Destructions by reason and production type."""
    means = mean_counts(results, "destruction")
    return _by_type(results, means, "Destructions by reason", "Units", "No unit was destroyed.", ax)


def plot_vaccinations(results: Runs, *, ax: Axes | None = None) -> Axes:
    """Vaccinations by reason and production type."""
    means = mean_counts(results, "vaccination")
    return _by_type(results, means, "Vaccinations by reason", "Units", "No unit was vaccinated.", ax)


def plot_costs(results: Runs, *, ax: Axes | None = None) -> Axes:
    """Costs by kind and production type."""
    return _by_type(results, mean_costs(results), "Costs by kind", "Cost", "Nothing was charged.", ax)


def _by_type(results: Runs, means: pd.Series, title: str, noun: str, if_none: str, ax: Axes | None) -> Axes:
    if means.empty:
        return nothing_to_show(ax, title, if_none)
    table = means.unstack(fill_value=0.0)
    table = table.loc[table.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    population = population_of(results)
    # By the population and not by this figure's values, so that a type has one colour in all of them.
    commonest = np.sort(np.argsort(-population.units_by_type, kind="stable")[: len(CATEGORIES)])
    colours = dict(zip((population.types[type] for type in commonest), CATEGORIES, strict=False))
    parts = [(label(type, 22), colour, table[type]) for type, colour in colours.items() if type in table]
    if rest := [type for type in table if type not in colours]:
        parts.append(("Not by type" if rest == [""] else "Other", OTHER, table[rest].sum(axis=1)))
    with panel(ax, title, "x", (WIDTH, 1.3 + 0.3 * len(table))) as ax:
        left, right = np.zeros((2, len(table)))  # refunds go to the left
        for _, colour, column in parts:
            values = column.to_numpy()
            ax.barh(range(len(table)), values, 0.66, np.where(values < 0, left, right), color=colour)
            left, right = left + np.minimum(values, 0), right + np.maximum(values, 0)
        for row, (end, total) in enumerate(zip(right, left + right, strict=True)):
            place = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
            ax.annotate(short_number(total), (end, row), fontsize=8.5, color=INK, **place)  # type: ignore[arg-type]
        rows_on(ax, [label(capital(spaced(cause)), 24) for cause in table.index])
        ax.set_xlim(left.min() * 1.05, right.max() + 0.16 * ((right.max() - left.min()) or 1))
        ax.set_xlabel(noun if len(runs_of(results)) == 1 else f"{noun}, mean per run")
        numbers_on(ax.xaxis)
        key(ax, [(name, Patch(color=colour)) for name, colour, _ in parts], room=52)
    return ax


def plot_outcome(results: Runs, outcome: str = "units_infected", *, ax: Axes | None = None) -> Axes:
    """How many runs gave each value of a column of the `runs` table. Runs that were cut off are marked."""
    runs = runs_of(results)
    values = outcome_values(runs, outcome)
    known, title = values.notna(), f"{outcome_name(outcome)}, run by run"
    if not known.any():
        return nothing_to_show(ax, title, "No run has a value.")
    with panel(ax, title) as ax:
        whole = bool((values[known] % 1 == 0).all())
        low, spread = values.min(), values.max() - values.min()
        width = np.ceil((spread + 1) / 30) if whole else spread / 29 or 1.0
        edges = low - (0.5 if whole else width / 2) + width * np.arange(spread // width + 3)
        edges = edges[: edges.searchsorted(values.max()) + 1]
        cut_off, undetected = runs.ending == "day_limit", runs.first_detection_day.isna()
        kinds = [
            ("Detected and ended", CONTROL, ~cut_off & ~undetected),
            ("Never detected", OTHER, ~cut_off & undetected),
            ("Cut off by the day limit", INFECTION, cut_off),
        ]
        stacked, entries = np.zeros(len(edges) - 1), []
        for name, colour, chosen in kinds:
            if (heights := np.histogram(values[known & chosen], edges)[0]).any():
                ax.bar(edges[:-1] + width / 2, heights, width * 0.9, stacked, color=colour)
                stacked = stacked + heights
                entries.append((name, Patch(color=colour)))
        median = ax.axvline(values.median(), color=INK, linewidth=1.2, linestyle="--")
        key(ax, [*(entries if (cut_off | undetected).any() else []), (f"Median: {number(values.median())}", median)])
        ax.set(xlabel=outcome_name(outcome), ylabel="Runs", ylim=(0, stacked.max() * 1.06))
        ax.set_xlim(edges[0] - width / 2, max(edges[-1], edges[0] + 6 * width) + width / 2)
        numbers_on(ax.xaxis, whole)
        numbers_on(ax.yaxis, whole=True)
    return ax
