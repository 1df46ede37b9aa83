"""A posterior as tables, and what is to be said against it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from naadsm_des.forecasting.likelihood import Likelihood
from naadsm_des.forecasting.priors import TRANSMISSION, Priors
from naadsm_des.scenario.scenario import Scenario

POOR = 0.01  # the chance of so large a departure from the model, below which a fit is poor
_LEVELS = {"low": 0.05, "median": 0.5, "high": 0.95}
_WAYS = {"period": "over time", "type": "by production type", "distance": "by distance from earlier cases"}


def tables(
    scenario: Scenario, likelihood: Likelihood, scores: np.ndarray, random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Those of `FitResults`."""
    priors, cells, factors = likelihood.priors, likelihood.cells, likelihood.transmission(scores)
    evenly = ndtri((np.arange(len(scores)) + 0.5) / len(scores))[:, None].repeat(len(priors.all_keys), axis=1)
    prior, posterior = (pd.DataFrame(priors.values(z), columns=priors.all_keys) for z in (evenly, scores))
    by_period = pd.DataFrame(factors, columns=[f"{TRANSMISSION}.{day}" for day in cells.starts])
    days = {"first_day": cells.starts, "last_day": [*(cells.starts[1:] - 1), cells.as_of]}
    return {
        "posterior": posterior.join(by_period),
        "prior": prior,
        "parameters": _parameters(priors, prior, posterior, scores),
        "transmission": pd.DataFrame(days | _quantiles(factors)),
        "fitted": _fitted(scenario, likelihood, scores, random),
    }


def _quantiles(draws: Any, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: np.quantile(draws, level, axis=0) for name, level in _LEVELS.items()}


def _parameters(priors: Priors, prior: pd.DataFrame, posterior: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
    """Prior and posterior are compared as normal scores, so that a parameter's scale does not matter."""
    middle, spread = (each(scores[:, : len(priors.all_keys)], axis=0) for each in (np.median, np.std))
    verdict = np.select([abs(middle) > 2, (spread > 0.8) & (abs(middle) < 0.4)], ["at_edge", "uninformed"], "informed")
    columns = {"parameter": priors.all_keys, **_quantiles(prior, "prior_"), **_quantiles(posterior)}
    table = pd.DataFrame(columns | {"narrowing": np.maximum(1 - spread, 0), "verdict": verdict})
    return table[list(map(priors.varies, priors.all_keys))].reset_index(drop=True)


def _fitted(
    scenario: Scenario, likelihood: Likelihood, scores: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    """The counts by each way of dividing them, against records drawn from the model with no allowance for misfit."""
    cells, extra = likelihood.cells, max(likelihood.emulator.dispersion - 1, 1e-6)
    expected, edges = likelihood.expected(scores).reshape(-1, *cells.shape), [0, *cells.edges_km, np.inf]
    last_days = [*(cells.first_days[1:] - 1), cells.as_of]
    spans = {
        "period": [
            (f"days {a} to {b}" if a < b else f"day {a}", a, b)
            for a, b in zip(cells.first_days, last_days, strict=True)
        ],
        "type": [(name, np.nan, np.nan) for name in scenario.population.types],
        "distance": [
            (f"{a:g} to {b:g} km".replace("to inf km", "km or more"), a, b)
            for a, b in zip(edges, edges[1:], strict=False)
        ],
    }
    parts = []
    for axis, by in enumerate(_WAYS):
        others = tuple(other - 3 for other in range(3) if other != axis)
        observed, means = cells.observed.sum(axis=others), expected.sum(axis=others)
        drawn = random.poisson(random.gamma(means / extra, extra))
        ours, theirs = (((np.sqrt(counts) - np.sqrt(means)) ** 2).sum(axis=1) for counts in (observed, drawn))
        columns = {
            "observed": observed,
            "expected": means.mean(axis=0),
            **_quantiles(drawn),
            "p": np.mean(theirs >= ours),
        }
        parts.append(pd.DataFrame(spans[by], columns=["label", "start", "end"]).assign(by=by, **columns))
    return pd.concat(parts, ignore_index=True)[["by", "label", "start", "end", *columns]]


def goodness(fitted: pd.DataFrame) -> dict[str, Any]:
    chances = fitted.groupby("by", sort=False).p.first()
    return {"cases": int(fitted.observed[fitted.by == "type"].sum()), "poor": list(chances.index[chances < POOR])}


def warnings(parameters: pd.DataFrame, verdict: Mapping[str, Any]) -> Iterator[str]:
    if not verdict["converged"]:
        yield (
            f"the fit has not converged: after {verdict['waves']} waves its estimates still moved by "
            f"{verdict['shift']:.2f} standard deviations. Give more --replays, narrower priors or fewer parameters."
        )
    if verdict["poor"]:
        ways = " or ".join(_WAYS[way] for way in verdict["poor"])
        yield (
            f"the fit is poor: the model does not match the cases on record {ways}. "
            "A route may be missing, or a parameter that matters may be fixed. Do not trust its intervals."
        )
    own = parameters[~parameters.parameter.str.startswith("history.")]
    for name in own.parameter[own.verdict == "uninformed"]:
        yield f"the data tell next to nothing about {name}: its posterior is much like its prior."
    for name in own.parameter[own.verdict == "at_edge"]:
        yield f"the data push {name} to the edge of its prior. Widen that, unless it cannot be otherwise."
