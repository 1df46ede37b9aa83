"""Percentiles, and confidence intervals for means."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from naadsm_des.errors import InputError, suggestion
from naadsm_des.scenario.settings import DRAWN_UNDER

HEADLINES = (
    "units_infected",
    "units_detected",
    "units_destroyed",
    "animals_destroyed",
    "units_vaccinated",
    "first_detection_day",
    "last_disease_day",
    "last_day",
    "total_cost",
)
OF_RESTRICTIONS = ("last_restriction_day", "unit_days_restricted")
SPLIT = ("units_infected", "units_detected", "units_destroyed", "units_vaccinated", "total_cost", "measure")


def interval(values: Any) -> tuple[float, float]:
    """A 95% interval for the mean: Student's, stretched on the side of a long tail.

    Outbreak sizes are so skewed that the plain interval misses too often on that side. The stretch is the skewness
    term of the Cornish-Fisher expansion of the t statistic.
    """
    from scipy.special import stdtrit

    values = np.asarray(values, float)
    if (count := len(values)) < 2:
        return math.nan, math.nan
    mean, spread, t = values.mean(), values.std(ddof=1), stdtrit(count - 1, 0.975)
    skewness = np.mean(((values - mean) / spread) ** 3) if spread else 0.0
    stretch, error = skewness * (2 * t**2 + 1) / (6 * math.sqrt(count)), spread / math.sqrt(count)
    return float(mean - (t - min(stretch, 0)) * error), float(mean + (t + max(stretch, 0)) * error)


def unfinished(runs: pd.DataFrame) -> dict[str, int]:
    return {
        "cut_off": int((runs["ending"] == "day_limit").sum()),
        "undetected": int(runs["first_detection_day"].isna().sum()),
    }


def still_restricted(runs: pd.DataFrame) -> int:
    """How many runs ended with zones or quarantine in force, so that the end of the run cut their count short."""
    return int((runs["last_restriction_day"] == runs["last_day"]).sum()) if "last_restriction_day" in runs else 0


def describe(values: pd.Series) -> dict[str, float]:
    """Of the runs that have a value, which `runs` counts."""
    known = values.dropna().to_numpy(float)
    median, p5, p95 = np.percentile(known, [50, 5, 95]) if len(known) else [math.nan] * 3
    return {
        "runs": len(known),
        "median": median,
        "p5": p5,
        "p95": p95,
        "mean": known.mean() if len(known) else math.nan,
    }


def paired(values: pd.Series, baseline: pd.Series) -> dict[str, float]:
    differences = (values - baseline).dropna()
    # Costs that are summed in another order may differ in the last digit.
    differences = differences.mask(differences.abs() <= 1e-12 * baseline.abs()[differences.index], 0)
    low, high = interval(differences)
    return {
        "pairs": len(differences),
        "difference": differences.mean(),
        "difference_low": low,
        "difference_high": high,
        "wins": (differences < 0).mean(),
        "ties": (differences == 0).mean(),
    }


def check_outcomes(outcomes: Iterable[str] | str, known: Iterable[str]) -> list[str]:
    outcomes, known = [outcomes] if isinstance(outcomes, str) else list(outcomes), list(known)
    for outcome in outcomes:
        if outcome not in known:
            raise InputError(f"there is no outcome called '{outcome}'. {suggestion(outcome, known)}")
    return list(dict.fromkeys(outcomes))


def outcomes_in(runs: pd.DataFrame) -> list[str]:
    return [name for name in runs if name not in ("run", "ending", *draws_in(runs))]


def draws_in(runs: pd.DataFrame) -> list[str]:
    """The columns of `uncertain` parameters."""
    return [name for name in runs if name.partition(".")[0] in DRAWN_UNDER]
