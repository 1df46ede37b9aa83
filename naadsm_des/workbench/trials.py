"""Many runs of a scenario, made a few at a time, and their comparison with a baseline's same runs."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from naadsm_des import Outbreak, Scenario
from naadsm_des.population.states import INFECTED
from naadsm_des.report import words
from naadsm_des.report.replay import chosen_runs
from naadsm_des.results import statistics
from naadsm_des.tables.tables import tabulate

OUTCOMES = ("units_infected", "units_destroyed", "units_vaccinated", "last_disease_day", "total_cost")
MOST_RUNS = 2000
_MOST_POINTS = 400  # on a curve


class Trial:
    """The runs made so far, from run 1. Only their totals and curves are kept."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.seed = scenario, seed
        self.rows: list[dict[str, Any]] = []
        self.curves: list[np.ndarray] = []

    def add_run(self) -> None:
        row, curve = summary_of(self.scenario.simulate(self.seed, len(self.rows) + 1))
        self.rows.append(row)
        self.curves.append(curve)


def summary_of(outbreak: Outbreak) -> tuple[dict[str, Any], np.ndarray]:
    """Its row of `runs`, and the units that are infected on each day until none is."""
    tables = tabulate([outbreak], ["runs", "days"])
    infected = np.sum([tables["days"][state.label].to_numpy() for state in INFECTED], axis=0)
    return tables["runs"].to_pylist()[0], infected[: outbreak.last_disease_day + 1]


def advance(trials: Sequence[Trial], runs: int, seconds: float) -> int:
    """Work for about that long, or until there is one more run of each. Returns how many runs they all have."""

    def done() -> int:
        return min(runs, *(len(trial.rows) for trial in trials))

    before, deadline = done(), time.monotonic() + seconds
    while done() < runs and (done() == before or time.monotonic() < deadline):
        min(trials, key=lambda trial: len(trial.rows)).add_run()
    return done()


def compared(trials: Sequence[Trial], count: int) -> dict[str, Any]:
    """The first `count` runs of one trial, or of a baseline and another."""
    tables = [pd.DataFrame(trial.rows[:count]) for trial in trials]
    days = max(len(curve) for trial in trials for curve in trial.curves[:count])
    shown = [name for name in OUTCOMES if name == OUTCOMES[0] or any(table[name].any() for table in tables)]
    return {
        "done": count,
        "curves": [_band(trial.curves[:count], days) for trial in trials],
        "outcomes": [_outcome(name, [table[name] for table in tables]) for name in shown],
        "cutOff": [statistics.unfinished(table)["cut_off"] for table in tables],
        "chosen": _for_the_map(tables),
    }


def _for_the_map(tables: Sequence[pd.DataFrame]) -> dict[str, int]:
    """A typical run may be the same on both sides, so the one that differs most is offered too."""
    chosen = {f"{title} of the baseline": run for title, run in chosen_runs(tables[0]).items()}
    differences = (tables[-1].units_infected - tables[0].units_infected).abs()
    return chosen | ({"Largest difference": int(tables[0].run[differences.idxmax()])} if differences.any() else {})


def _band(curves: Sequence[np.ndarray], days: int) -> dict[str, Any]:
    """A run stays as it was on its last day."""
    shown = np.arange(0, days, 1 + days // _MOST_POINTS)
    filled = np.array([curve[np.minimum(shown, len(curve) - 1)] for curve in curves])
    low, median, high = np.percentile(filled, [5, 50, 95], axis=0).round(2).tolist()
    return {"days": (shown + 1).tolist(), "low": low, "median": median, "high": high}


def _range(low: float, high: float) -> str:
    return f"{words.short_number(low)} to {words.short_number(high)}"


def _outcome(name: str, sides: Sequence[pd.Series]) -> dict[str, Any]:
    outcome: dict[str, Any] = {"name": words.outcome_name(name), "sides": []}
    for spread in map(statistics.describe, sides):
        usual = _range(round(spread["p5"]), round(spread["p95"]))
        outcome["sides"].append({"mean": words.short_number(spread["mean"]), "range": usual})
    if len(sides) == 2:
        paired = statistics.paired(sides[1], sides[0])
        mean, low, high = (float(paired[key]) for key in ("difference", "difference_low", "difference_high"))
        lower, higher = words.wins_and_losses(paired["wins"], paired["ties"])
        outcome["difference"] = {
            "mean": mean,
            "interval": [low, high] if np.isfinite(low) else None,
            "words": "+" * (mean > 0) + words.short_number(mean),
            "range": _range(low, high) if np.isfinite(low) else "",
            "runs": f"lower in {lower} of runs, higher in {higher}",
        }
    return outcome
