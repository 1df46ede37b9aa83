"""Fits and forecasts as a few lines for the terminal."""

import numpy as np

from naadsm_des.results.fit import FitResults
from naadsm_des.results.forecast import TARGETS, ForecastResults
from naadsm_des.results.text import _aligned, _counted, _heading, _number, _percent, _span, _title

UNITS_SHOWN = 5


def fit_text(fit: FitResults) -> str:
    rows = [["", "median", "90% interval", "prior 90% interval"]]
    for row in fit.parameters.itertuples():
        rows.append(
            [row.parameter, _number(row.median), _span(row.low, row.high), _span(row.prior_low, row.prior_high)]
        )
    rows += [[""], ["Transmission, against its average"]]
    for row in fit.transmission.itertuples():
        rows.append([f"  days {row.first_day} to {row.last_day}", _number(row.median), _span(row.low, row.high)])
    counts = [["Cases detected", "observed", "fitted", "90% interval"]]
    for row in fit.fitted.itertuples():
        counts.append([f"  {row.label}", f"{row.observed:,}", _number(row.expected), _span(row.low, row.high)])
    verdict = fit.diagnostics
    ending = (
        f"It {'converged' if verdict['converged'] else 'had NOT converged'} after {verdict['waves']} waves, "
        f"{verdict['replays']:,} replays in all.{' The fit is POOR.' * bool(verdict['poor'])}"
    )
    heading = _heading(fit, f"fitted to {len(fit.cases):,} cases by day {fit.as_of}")
    return "\n".join([heading, "", *_aligned(rows), "", *_aligned(counts), "", ending])


def forecast_text(results: ForecastResults) -> str:
    low, median, high = np.quantile(results.runs.hidden_infections, [0.05, 0.5, 0.95], method="inverted_cdf")
    rows = [["", "median", "90% interval"], ["Infected but not yet found", _number(median), _span(low, high)]]
    for target in TARGETS:
        quantiles = results.quantiles(target)
        horizons = sorted({min(7, results.ahead), results.ahead}) if target == TARGETS[0] else [results.ahead]
        for horizon in horizons if target == TARGETS[0] or quantiles.to_numpy().any() else ():
            levels, title = quantiles.loc[horizon], _title(target).partition(" (")[0]
            rows.append(
                [f"{title} within {_counted(horizon, 'day')}", _number(levels[0.5]), _span(levels[0.05], levels[0.95])]
            )
    unknown = results.risk[~results.risk.unit.isin(results.cases.unit)].query("infected_now > 0")
    likeliest = [["Likeliest to be infected now", "chance"]]
    likeliest += [
        [f"  {row.unit}", _percent(row.infected_now)]
        for row in unknown.nlargest(UNITS_SHOWN, ["infected_now", "detected_ahead"]).itertuples()
    ]
    scope = f"{_counted(results.ahead, 'day')} after day {results.as_of}, {_counted(len(results), 'run')}"
    lines = [_heading(results, scope), ""]
    lines += [*_aligned(rows), *(["", *_aligned(likeliest)] if len(unknown) else [])]
    if results.back_test is not None:
        scores = [["Back-test", "cases", "forecast", "90% interval", "WIS / baseline's", "AUC", "baseline's"]]
        for as_of, own in results.back_test.groupby("as_of"):
            last = own.iloc[-1]
            counts = [_number(last.observed), _number(last["median"]), _span(last.low, last.high)]
            skill = [
                _number(value) for value in (own.wis.mean() / own.baseline_wis.mean(), last.auc, last.baseline_auc)
            ]
            scores.append([f"  {_counted(len(own), 'day')} after day {as_of}", *counts, *skill])
        lines += ["", *_aligned(scores)]
    return "\n".join(lines)
