"""What a fit found."""

import copy
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from naadsm_des.errors import InputError
from naadsm_des.population.population import Population
from naadsm_des.results.files import reading, write_csv
from naadsm_des.results.manifest import read_manifest
from naadsm_des.results.results import Results
from naadsm_des.scenario.scenario import Scenario

FIT_TABLES = ("posterior", "prior", "parameters", "transmission", "fitted")


class FitResults:
    """Get them from `fit` or `open_results`. docs/reference/forecasts.md describes the tables.

    `posterior` has equally weighted draws, with a column for each dotted key, and `prior` has evenly spaced quantiles.
    `parameters` compares the two, `transmission` has its factor by period, and `fitted` has the counts of cases against
    the model's. `diagnostics` says whether the fit converged, and in which ways it is poor.
    """

    posterior: pd.DataFrame
    prior: pd.DataFrame
    parameters: pd.DataFrame
    transmission: pd.DataFrame
    fitted: pd.DataFrame

    def __init__(self, replays: Results, tables: Mapping[str, pd.DataFrame] | None = None) -> None:
        self.name, self.seed, self.settings, self.folder = replays.name, replays.seed, replays.settings, replays.folder
        self.warnings, self._replays, design = replays.warnings, replays, replays._manifest.design
        self.as_of: int = design["as_of"]
        self.cases = pd.DataFrame(design["cases"])
        self.diagnostics: dict[str, Any] = design["diagnostics"]
        # As they are stored, so that a forecast is the same from a folder as from memory.
        vars(self).update({name: _as_stored(tables[name] if tables else self._read(name)) for name in FIT_TABLES})

    def __repr__(self) -> str:
        return f"<FitResults {self.name!r}: {len(self.cases):,} cases by day {self.as_of}, seed {self.seed}>"

    @property
    def population(self) -> Population:
        return self._replays.population

    @cached_property
    def scenario(self) -> Scenario:
        """With its priors."""
        return self._replays.scenario

    @cached_property
    def fitted_scenario(self) -> Scenario:
        """With the posterior in their place, for `run` and `Experiment`."""
        return self.scenario.changed({"uncertain": self.posterior})

    def changed(self, changes: Mapping[str, Any]) -> "FitResults":
        """The same posterior for a variant of the scenario, such as one with a longer history."""
        variant = copy.copy(self)
        vars(variant).update(
            scenario=self.scenario.changed(changes), fitted_scenario=self.fitted_scenario.changed(changes)
        )
        return variant

    def _read(self, name: str) -> pd.DataFrame:
        with reading(path := Path(self.folder or "", f"{name}.csv")):
            return pd.read_csv(path, keep_default_na=False, na_values=[""])

    def _write_summaries(self, folder: Path) -> None:
        for name in FIT_TABLES:
            write_csv(folder / f"{name}.csv", [getattr(self, name)])


def _as_stored(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes(float)
    return table.assign(**numbers.map(lambda value: float(f"{value:.6g}")))


def is_fit(folder: Path) -> bool:
    with suppress(InputError, OSError):
        return read_manifest(folder).kind == "fit"
    return False
