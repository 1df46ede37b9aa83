"""Which uncertain parameters an outcome follows, from run to run."""

import math
from typing import Any

import pandas as pd

from naadsm_des.results.statistics import draws_in

DRIVER_COLUMNS = ["parameter", "correlation", "is_clear", "low_below", "mean_if_low", "high_above", "mean_if_high"]


def drivers_of(values: pd.Series, runs: pd.DataFrame) -> list[dict[str, Any]]:
    """Spearman's correlation with each parameter, and the mean over the lowest and the highest third of its draws.

    It is clear if chance would give so strong a correlation to any of the parameters less than once in twenty.
    """
    from scipy.special import ndtri

    values, parameters, rows = values.dropna(), draws_in(runs), []
    for parameter in parameters:
        draws = runs[parameter][values.index]
        varies = draws.nunique() > 1 and values.nunique() > 1
        correlation = draws.rank().corr(values.rank()) if varies else 0.0
        is_clear = varies and abs(correlation) * math.sqrt(len(values) - 1) > ndtri(1 - 0.025 / len(parameters))
        low, high = draws.quantile([1 / 3, 2 / 3])
        cells = parameter, correlation, is_clear, low, values[draws <= low].mean(), high, values[draws >= high].mean()
        rows.append(dict(zip(DRIVER_COLUMNS, cells, strict=True)))
    return sorted(rows, key=lambda row: -abs(row["correlation"]))
