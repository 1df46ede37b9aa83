"""Scoring a forecast against the cases that followed, beside two forecasts that need no model."""

import numpy as np
import pandas as pd

from naadsm_des.results.forecast import LEVELS, ForecastResults

_CARRIED_ON_SIZE = 10  # of the negative binomial around last week's rate


def scored(forecast: ForecastResults, cases: pd.DataFrame) -> pd.DataFrame:
    """A row for each horizon. `cases` is the later record. The two AUCs are for the last horizon."""
    from scipy.spatial import KDTree
    from scipy.stats import nbinom

    as_of, horizons = forecast.as_of, np.arange(1, forecast.ahead + 1)
    observed = np.array([cases.day.between(as_of + 1, as_of + horizon).sum() for horizon in horizons])
    ours = forecast.quantiles("units_detected").to_numpy()
    means = max(cases.day.between(as_of - 6, as_of).sum(), 0.5) * horizons[:, None] / 7
    carried_on = nbinom.ppf(LEVELS, _CARRIED_ON_SIZE, _CARRIED_ON_SIZE / (_CARRIED_ON_SIZE + means))

    risk, known, space = forecast.risk, forecast.cases, forecast.scenario.space
    places, is_open = np.column_stack([space.x, space.y]), ~risk.unit.isin(known.unit).to_numpy()
    recent = risk.unit.isin(known.unit[known.day > known.day.max() - 14]).to_numpy()
    is_case = risk.unit.isin(cases.unit[cases.day.between(as_of + 1, as_of + forecast.ahead)]).to_numpy()[is_open]
    return pd.DataFrame(
        {
            "as_of": as_of,
            "horizon": horizons,
            "observed": observed,
            **{name: ours[:, LEVELS.index(level)] for name, level in (("low", 0.05), ("median", 0.5), ("high", 0.95))},
            "wis": weighted_interval_score(np.log1p(ours), np.log1p(observed)),
            "baseline_wis": weighted_interval_score(np.log1p(carried_on), np.log1p(observed)),
            "auc": area_under_curve(risk.detected_ahead.to_numpy()[is_open], is_case),
            "baseline_auc": area_under_curve(-KDTree(places[recent]).query(places[is_open])[0], is_case),
        }
    )


def weighted_interval_score(quantiles: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """For rows of quantiles at `LEVELS`: twice their mean pinball loss. Smaller is better."""
    excess = observed[:, None] - quantiles
    return 2 * np.maximum(excess * LEVELS, excess * (np.array(LEVELS) - 1)).mean(axis=1)


def area_under_curve(risks: np.ndarray, is_case: np.ndarray) -> float:
    """The chance that a case was given a higher risk than a unit that was not one, with ties as halves."""
    cases, others = int(is_case.sum()), int((~is_case).sum())
    ranks = pd.Series(risks).rank().to_numpy()
    return (ranks[is_case].sum() - cases * (cases + 1) / 2) / (cases * others) if cases and others else np.nan
