"""The runs of a forecast, and what follows from them."""

from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from naadsm_des.errors import InputError, suggestion
from naadsm_des.results.files import reading, write_csv
from naadsm_des.results.results import Results

LEVELS = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
TARGETS = ("units_detected", "units_infected", "units_destroyed", "animals_destroyed", "units_vaccinated")
EVERYWHERE = "all"
FIT, BACK_TESTS = "fit", "back-tests"  # folders within a forecast's
_BACK_TEST = "back-test.csv"


class ForecastResults(Results):
    """`Results` with `forecast`, `risk`, `demand` and `back_test`. docs/reference/forecasts.md describes them."""

    def __repr__(self) -> str:
        return f"<ForecastResults {self.name!r}: {self.ahead} days after day {self.as_of}, {len(self):,} runs>"

    @property
    def as_of(self) -> int:
        return self._manifest.design["as_of"]

    @property
    def ahead(self) -> int:
        return self._manifest.design["ahead"]

    @cached_property
    def cases(self) -> pd.DataFrame:
        """The `unit` and `day` of each detection on record."""
        return pd.DataFrame(self._manifest.design["cases"])

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """The hubverse table. Targets add up from the day after `as_of`."""
        parts = []
        for location, totals in self._totals.items():
            for target, values in zip(TARGETS, totals, strict=True):
                quantiles = np.quantile(values, LEVELS, axis=0, method="inverted_cdf").T
                horizon, level = np.indices(quantiles.shape).reshape(2, -1)
                about = {"target": target, "horizon": horizon + 1, "location": location, "output_type": "quantile"}
                parts.append(
                    pd.DataFrame(about | {"output_type_id": np.take(LEVELS, level), "value": quantiles.ravel()})
                )
        return pd.concat(parts, ignore_index=True)

    def quantiles(self, target: str = "units_detected", location: str = EVERYWHERE) -> pd.DataFrame:
        """Part of `forecast`, with a row for each horizon and a column for each level."""
        for noun, name, known in (("target", target, TARGETS), ("location", location, self._totals)):
            if name not in known:
                raise InputError(f"there is no {noun} called '{name}'. {suggestion(name, known)}")
        rows = self.forecast[(self.forecast.target == target) & (self.forecast.location == location)]
        return rows.pivot(index="horizon", columns="output_type_id", values="value")

    @cached_property
    def risk(self) -> pd.DataFrame:
        """For every unit, the chances that it is infected on `as_of`, and that it is first detected within `ahead`."""
        ids = pd.Index(self.population.id, name="unit")
        counts = np.zeros((2, len(ids)))
        for part in self.batches("units", ["unit", "infected_now", "detected_day"]):
            for row, chosen in enumerate([part.infected_now, part.detected_day > self.as_of]):
                counts[row] += np.bincount(ids.get_indexer(part.unit[chosen]), minlength=len(ids))
        shares = dict(zip(("infected_now", "detected_ahead"), counts / len(self), strict=True))
        return pd.DataFrame(shares, ids).reset_index()

    @cached_property
    def demand(self) -> pd.DataFrame:
        """For each team and horizon, the 5th, 50th and 95th percentiles of its `capacity`, `done` and `waiting`."""
        teams, rows = self._table("teams"), []
        for team, own in teams.groupby("team"):
            for measure in ("capacity", "done", "waiting"):
                values = np.zeros((len(self), self.ahead))  # also where a run lacks the team
                values[own.run - 1, own.day - self.as_of - 1] = own[measure]
                levels = np.quantile(values, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf").T
                rows += [(team, measure, horizon, *three) for horizon, three in enumerate(levels, 1)]
        return pd.DataFrame(rows, columns=["team", "measure", "horizon", "low", "median", "high"])

    @cached_property
    def back_test(self) -> pd.DataFrame | None:
        """The scores of forecasts from earlier days, if any were asked for."""
        if not (self.folder and (path := self.folder / _BACK_TEST).exists()):
            return None
        with reading(path):
            return pd.read_csv(path)

    @cached_property
    def _totals(self) -> dict[str, np.ndarray]:
        """For each location: by target, run and horizon."""
        daily: dict[str, np.ndarray] = {}
        for name in ("days", "days_by_region")[: 1 + ("days_by_region" in self._store.names)]:
            for part in self.batches(name, ["run", "day", *TARGETS, *(["region"] if name != "days" else [])]):
                part = part[part.day > self.as_of]
                for location, rows in [(EVERYWHERE, part)] if name == "days" else part.groupby("region", sort=False):
                    if name == "days" or location != EVERYWHERE:
                        counts = daily.setdefault(location, np.zeros((len(TARGETS), len(self), self.ahead), np.int64))
                        counts[:, rows.run - 1, rows.day - self.as_of - 1] = rows[list(TARGETS)].to_numpy().T
        return {location: counts.cumsum(axis=2) for location, counts in daily.items()}

    def _write_summaries(self, folder: Path) -> None:
        super()._write_summaries(folder)
        for name in ("forecast", "risk", "demand"):
            write_csv(folder / f"{name}.csv", [getattr(self, name)])
        if self.back_test is None:
            (folder / _BACK_TEST).unlink(missing_ok=True)
        else:
            write_csv(folder / _BACK_TEST, [self.back_test])
