"""What a forecast's report says and shows, for someone who must decide today."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from naadsm_des.report.assumptions import assumptions
from naadsm_des.report.curves import plot_queue
from naadsm_des.report.fit_page import FEW_CASES
from naadsm_des.report.outlook import plot_back_test, plot_forecast
from naadsm_des.report.recorded import Recorded, record_in_words, recorded, regions_of
from naadsm_des.report.sections import picture
from naadsm_des.report.totals import batches, daily_capacity, names_in, start_date_of
from naadsm_des.report.visits import plot_forecast_map, units_to_visit
from naadsm_des.report.words import counted, day_name, listed, number, percent, spaced, whole
from naadsm_des.results.forecast import EVERYWHERE, TARGETS, ForecastResults
from naadsm_des.scenario.history import as_block

_WEEK, _MOST_REGIONS_DRAWN, _MOST_REGIONS_LISTED = 7, 6, 60
_FEW_RUNS, _FEW_HITS = 100, 10
_LEVELS = [0.05, 0.5, 0.95]
Spread = tuple[float, float, float]  # at those levels


def of_forecast(results: ForecastResults) -> dict[str, Any]:
    record, visits, teams = recorded(results), units_to_visit(results), _teams(results)
    regions, scores = _regions(results, record), _scores(results)
    horizons = sorted({*(day for day in (_WEEK, 2 * _WEEK, 4 * _WEEK) if day < results.ahead), results.ahead})
    targets = [name for name in TARGETS if name == TARGETS[0] or results.quantiles(name).to_numpy().any()]
    drawn = [row["name"] for row in regions if row["recorded"] or row["ahead"][2]][:_MOST_REGIONS_DRAWN]
    chances = results.risk.drop(record.units).drop(columns="unit").any()
    queue = "Units still waiting each evening, against what the team can do in a day."
    return {
        "description": results.settings.get("description"),
        "start_date": start_date_of(results),
        "cards": _cards(results),
        "findings": [*_trend(results, record), *_where(results, visits, regions), *_strain(results, teams)],
        "cautions": list(_cautions(results, record, scores)),
        "fans": [picture(plot_forecast, results), picture(plot_forecast, results, window=_WEEK)],
        "maps": [picture(plot_forecast_map, results, chance) for chance in chances.index[chances]],
        "visits": visits,
        "order_is_rough": len(visits) and round(visits.infected_now.min() * len(results)) < _FEW_HITS,
        "teams": teams,
        "queues": [picture(plot_queue, results, name, caption=queue) for name in teams if teams[name]["is_needed"]],
        "regions": regions[:_MOST_REGIONS_LISTED],
        "regions_left_out": len(regions[_MOST_REGIONS_LISTED:]),
        "regional_fans": [picture(plot_forecast, results, name) for name in drawn],
        "scores": scores,
        "back_test": [picture(plot_back_test, results)] if scores else [],
        "horizons": horizons,
        "totals": {name: [_within(results, name, days) for days in horizons] for name in targets},
        **assumptions(results),
    }


def _within(results: ForecastResults, target: str, days: int, location: str = EVERYWHERE) -> Spread:
    """As in forecast.csv."""
    return tuple(results.quantiles(target, location).loc[days, _LEVELS])


def _spread(values: pd.Series) -> Spread:
    low, median, high = np.quantile(values, _LEVELS, method="inverted_cdf")
    return low, median, high


def _range(spread: Spread) -> str:
    low, _, high = map(whole, spread)
    return "" if low == high else f" ({low} to {high})"


def _cards(results: ForecastResults) -> dict[str, Spread]:
    cards = {"Infected now, not yet found": _spread(results.runs.hidden_infections)}
    for days in sorted({min(_WEEK, results.ahead), results.ahead}):
        cards[f"New cases in {counted(days, 'day')}"] = _within(results, "units_detected", days)
    if results.runs.units_destroyed.any():
        name = f"Units destroyed in {counted(results.ahead, 'day')}"
        cards[name] = _within(results, "units_destroyed", results.ahead)
    return cards


def _trend(results: ForecastResults, record: Recorded) -> Iterator[str]:
    """The coming days against as many that have just passed."""
    days, start = min(_WEEK, results.ahead, results.as_of), record_in_words(results)
    if not results.runs.units_detected.any():
        yield f"{start} No run found another within {counted(results.ahead, 'day')}."
    elif not len(record.days):
        yield start
    else:
        before = int((record.days > results.as_of - days).sum())
        parts = batches(results, "days", ["run", "day", "units_detected"])
        coming = pd.concat(rows[rows.day <= results.as_of + days].groupby("run").units_detected.sum() for rows in parts)
        more, fewer = percent((coming > before).mean()), percent((coming < before).mean())
        last, coming_days = ("day", "day has") if days == 1 else (f"{days} days", f"{days} have")
        yield (
            f"{start} Its last {last} had {before:,}. The next {coming_days} more than that in {more} of runs"
            + (f", and fewer in {fewer}." if before else ".")
        )


def _where(results: ForecastResults, visits: pd.DataFrame, regions: list[dict[str, Any]]) -> Iterator[str]:
    if len(visits):
        first = visits[:3]
        names = listed(f"{row.unit} ({percent(row.infected_now)})" for row in first.itertuples())
        yield f"Likeliest to be infected now: unit{'s' * (len(first) > 1)} {names}."
    if len(regions) > 1 and (total := sum(row["mean"] for row in regions)):
        shares = [f"{percent(row['mean'] / total)} in {row['name']}" for row in regions[:3] if row["mean"]]
        yield f"Of the new cases, expect {listed(shares)}."


def _regions(results: ForecastResults, record: Recorded) -> list[dict[str, Any]]:
    """Those with most new cases come first."""
    if not results.settings.get("regions"):
        return []
    detected, chances = regions_of(results, record.units), results.risk.infected_now.drop(record.units)
    hidden = chances.groupby(regions_of(results, chances.index.to_numpy())).sum()
    parts = batches(results, "days_by_region", ["run", "region", "units_detected"])
    totals = pd.concat(rows.groupby(["region", "run"]).units_detected.sum() for rows in parts)
    rows = [
        {
            "name": name,
            "recorded": int((detected == name).sum()),
            "hidden": round(hidden.get(name, 0), 1),
            "ahead": _spread(own),
            "mean": own.mean(),
            "any": (own > 0).mean(),
        }
        for name, own in totals.groupby("region")
    ]
    return sorted(rows, key=lambda row: (-row["mean"], -row["recorded"]))


def _teams(results: ForecastResults) -> dict[str, dict[str, Any]]:
    """A team is full on a day when it has no capacity to spare and units are left waiting."""
    parts = []
    for days in batches(results, "teams", ["run", "team", "capacity", "used", "done", "waiting"]):
        grouped = days.assign(full=(days.used >= days.capacity) & (days.waiting > 0)).groupby(["team", "run"])
        parts.append(
            grouped.agg(done=("done", "sum"), full=("full", "sum"), peak=("waiting", "max"), left=("waiting", "last"))
        )
    teams, units = {}, dict(names_in(results, "teams", ["team", "capacity_in"]))
    for name, own in pd.concat(parts).groupby("team"):
        runs = own.droplevel("team").reindex(range(1, len(results) + 1), fill_value=0)  # a run may lack the team
        capacity = daily_capacity(results, name)[50]
        ends = " to ".join(dict.fromkeys(map(whole, (capacity.min(), capacity.max()))))
        about = {"is_needed": runs.any(axis=None), "capacity": ends + " animals" * (units[name] == "animals")}
        teams[name] = {column: _spread(runs[column]) for column in runs} | about
    return teams


def _strain(results: ForecastResults, teams: dict[str, dict[str, Any]]) -> Iterator[str]:
    strained = sorted((name for name in teams if teams[name]["full"][2]), key=lambda name: teams[name]["full"][::-1])
    for name in strained[::-1][:2]:
        full, peak = teams[name]["full"], teams[name]["peak"]
        yield (
            f"The {spaced(name)} team has no capacity to spare on {number(full[1])}{_range(full)} of the next "
            f"{counted(results.ahead, 'day')}. Its queue reaches {counted(peak[1], 'unit')}{_range(peak)}."
        )
    if teams and not strained:
        yield "Every team has capacity for its work, in at least 19 of 20 runs."


def _scores(results: ForecastResults) -> list[dict[str, Any]]:
    """For each earlier day: its last horizon, and its score over all of them."""
    return [
        {
            **own.to_dict("records")[-1],
            "held": own.low.iloc[-1] <= own.observed.iloc[-1] <= own.high.iloc[-1],
            "relative_wis": own.wis.mean() / own.baseline_wis.mean(),
        }
        for _, own in (() if results.back_test is None else results.back_test.groupby("as_of"))
    ]


def _cautions(results: ForecastResults, record: Recorded, scores: list[dict[str, Any]]) -> Iterator[str]:
    """Beside the warnings of the scenario and its fit."""
    if not any(column.startswith("history.transmission.") for column in results.runs):
        yield "Nothing was fitted: this forecast takes the scenario's parameters as they are given."
    history = as_block(results.settings["history"])
    if trend := np.median(results.runs.get("history.drift.trend", (history.get("drift") or {}).get("trend") or 0)):
        change = f"{'falling' if trend < 0 else 'rising'}, by about {percent(abs(np.expm1(trend)))}"
        period = counted(history.get("period_days") or _WEEK, "day")
        yield f"It assumes that transmission goes on {change} every {period}."
    if len(record.days) and len(record.units) < FEW_CASES:
        yield f"With only {counted(len(record.units), 'case')} on record, this rests mostly on assumptions."
    if missed := [day_name(row["as_of"], start_date_of(results)) for row in scores if not row["held"]]:
        yield f"In the back-test, what followed {listed(missed)} fell outside the range of 9 in 10 runs."
    if scores and results.back_test.wis.mean() > results.back_test.baseline_wis.mean():  # type: ignore[union-attr]
        yield "In the back-test, these forecasts scored worse than carrying on the last week's rate."
    if len(results) < _FEW_RUNS:
        yield f"With only {counted(len(results), 'run')}, chance has a large part in these figures. Make more runs."
