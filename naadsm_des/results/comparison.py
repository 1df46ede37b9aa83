"""The results of an experiment: several strategies, run with the same random draws."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from naadsm_des.errors import InputError, suggestion
from naadsm_des.results import statistics
from naadsm_des.results.drivers import DRIVER_COLUMNS, drivers_of
from naadsm_des.results.files import replacing, write_csv
from naadsm_des.results.manifest import Manifest
from naadsm_des.results.results import Results

_COLUMNS = ["strategy", "outcome", "runs", "cut_off", "undetected", "median", "p5", "p95", "mean"]
_COLUMNS += ["pairs", "difference", "difference_low", "difference_high", "wins", "ties"]


def strategy_folders(folder: Path, names: Iterable[str]) -> dict[str, Path]:
    """Numbered, and named with what every file system allows."""
    return {
        name: folder / "strategies" / f"{number}-{re.sub('[^a-z0-9]+', '-', name.lower())[:40]}".rstrip("-")
        for number, name in enumerate(names, 1)
    }


class ExperimentResults:
    """`results[name]` gives one strategy's `Results`. Get these from `Experiment.run` or `open_results`."""

    def __init__(self, manifest: Manifest, folder: Path | None, results: Mapping[str, Results]) -> None:
        self.name, self.seed, self.folder = manifest.name, manifest.seed, folder
        self.warnings = list(manifest.warnings)
        self.description: str = manifest.design["description"]
        self.strategies: list[str] = list(results)
        self.baseline: str = manifest.design["baseline"]
        self.outcomes: list[str] = list(manifest.design["outcomes"])
        self.parameters = pd.DataFrame(manifest.design["parameters"])
        self._results = dict(results)
        self._count = min(map(len, results.values()))  # of an unfinished experiment, the runs that all have
        # By outcome and baseline: the summaries and several figures ask for the same, and a large grid is slow.
        self._compared: dict[tuple[str, str], list[dict[str, Any]]] = {}

    def __repr__(self) -> str:
        return f"<ExperimentResults {self.name!r}: {len(self.strategies)} x {self._count:,} runs, seed {self.seed}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.strategies)

    def __getitem__(self, strategy: str) -> Results:
        if strategy not in self._results:
            raise InputError(f"there is no strategy called '{strategy}'. {suggestion(strategy, self.strategies)}")
        return self._results[strategy]

    @cached_property
    def runs(self) -> pd.DataFrame:
        return pd.concat(self._runs(), ignore_index=True)

    def compare(self, outcomes: Iterable[str] | str | None = None, baseline: str | None = None) -> pd.DataFrame:
        """A row per outcome and strategy. `outcomes` are any of those in a strategy's `summary()`.

        `difference` is the mean of each run's value less that of the baseline's same run, with its 95% interval.
        `wins` is the share of runs that are lower than the baseline's, and `ties` the share that are equal.
        All are over the `pairs` of runs in which both have a value.
        """
        base = self[baseline := baseline or self.baseline]._outcomes[: self._count]
        known = dict.fromkeys(outcome for name in self for outcome in statistics.outcomes_in(self[name]._outcomes))
        chosen = self.outcomes if outcomes is None else statistics.check_outcomes(outcomes, [*known, *self.outcomes])
        for outcome in chosen:
            if (outcome, baseline) not in self._compared:
                self._compared[outcome, baseline] = list(self._rows(outcome, base))
        return pd.DataFrame([row for outcome in chosen for row in self._compared[outcome, baseline]], columns=_COLUMNS)

    def drivers(self, outcomes: Iterable[str] | str | None = None) -> pd.DataFrame:
        """As for one strategy's `drivers`, but of each strategy's difference from the baseline, run for run."""
        base, rows = self[self.baseline]._outcomes[: self._count], []
        for outcome in self.compare(outcomes).outcome.unique():
            for name in (name for name in self if name != self.baseline):
                table = self[name]._outcomes[: self._count]
                difference = table.get(outcome, 0 * base.last_day) - base.get(outcome, 0)
                draws = base[statistics.draws_in(base)].combine_first(table[statistics.draws_in(table)])
                rows += [{"outcome": outcome, "strategy": name, **row} for row in drivers_of(difference, draws)]
        return pd.DataFrame(rows, columns=["outcome", "strategy", *DRIVER_COLUMNS])

    def _rows(self, outcome: str, base: pd.DataFrame) -> Iterator[dict[str, Any]]:
        never = pd.Series(0.0, base.index)  # a cause that a strategy does not have
        for name in self:
            table = self[name]._outcomes[: self._count]
            yield {
                "strategy": name,
                "outcome": outcome,
                **statistics.unfinished(table),
                **statistics.describe(table.get(outcome, never)),
                **statistics.paired(table.get(outcome, never), base.get(outcome, never)),
            }

    def _runs(self) -> Iterator[pd.DataFrame]:
        for name in self:
            for runs in self[name].batches("runs"):
                runs.insert(0, "strategy", name)
                yield runs[runs.run <= self._count]

    def _write_summaries(self, folder: Path) -> None:
        write_csv(folder / "runs.csv", self._runs())
        write_csv(folder / "comparison.csv", [self.compare()])
        write_csv(folder / "parameters.csv", [self.parameters])
        with replacing(folder / "runs.parquet") as file:
            self.runs.astype({"first_detection_day": "Int64"}).to_parquet(file, index=False)
