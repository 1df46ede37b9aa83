"""Many runs of one scenario."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import pyarrow as pa

from naadsm_des.errors import InputError, suggestion
from naadsm_des.population.population import Population
from naadsm_des.results import statistics
from naadsm_des.results.causes import totals_by_cause
from naadsm_des.results.drivers import DRIVER_COLUMNS, drivers_of
from naadsm_des.results.earlier import as_run_by
from naadsm_des.results.files import write_csv
from naadsm_des.results.manifest import Manifest
from naadsm_des.results.plugin_code import plugins_of
from naadsm_des.results.store import Store
from naadsm_des.scenario.binding import SettingsError
from naadsm_des.scenario.loading import load_yaml, locate
from naadsm_des.scenario.scenario import Outbreak, Scenario
from naadsm_des.tables.tables import TABLES, tabulate
from naadsm_des.version import VERSION

_CHANGED = (
    "Use the scenario and plug-ins unchanged. A process must draw only from `sim.random`, and keep nothing from one "
    "run to the next."
)
_CORRECTED = (
    "It was made by naadsm-des {0}, and a wrong result may have been corrected since. Run the scenario again for "
    "today's results, or replay it with version {0} and the same plug-ins."
)


class Results:
    """Each table is an attribute that gives a DataFrame: `runs`, `days`, `events` and so on.

    `len` is the number of runs. Get results from `run` or `open_results`.
    """

    def __init__(
        self,
        manifest: Manifest,
        store: Store,
        folder: Path | None,
        population: Callable[[], Population],
        scenario: Scenario | None = None,
        plugins: Iterable[Any] = (),
    ) -> None:
        self.name, self.seed, self.settings, self.folder = manifest.name, manifest.seed, manifest.settings, folder
        self.warnings = list(manifest.warnings)
        self._manifest, self._store, self._population = manifest, store, population
        self._scenario, self._plugins = scenario, list(plugins)

    def __len__(self) -> int:
        return len(self._store)

    def __repr__(self) -> str:
        return f"<Results {self.name!r}: {len(self):,} runs, seed {self.seed}>"

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"results have no table called '{name}'. {suggestion(name, TABLES)}")
        vars(self)[name] = self._table(name)
        return vars(self)[name]

    @cached_property
    def population(self) -> Population:
        return self._population()

    @property
    def scenario(self) -> Scenario:
        if self._scenario is None:
            self._scenario = self._rebuild()
        return self._scenario

    def replay(self, run: int) -> Outbreak:
        """Simulate one run again to its last day, with every event. It is checked against its row of `runs`."""
        if not isinstance(run, Integral) or not 1 <= run <= len(self):
            raise InputError(f"there is no run {run}: these results hold runs 1 to {len(self)}")
        (stored,) = self._rows[run - 1 : run].to_pylist()
        outbreak = self._as_run._simulate_until(stored["last_day"], self.seed, int(run))
        made_by = self._manifest.package_version
        if made_by != VERSION and outbreak.ending == "day_limit":  # that version may have ended the run sooner
            outbreak = attrs.evolve(outbreak, ending=stored["ending"])
        (again,) = tabulate([outbreak], ["runs"])["runs"].to_pylist()
        for column, value in stored.items():
            if not _agree(again[column], value):
                raise InputError(
                    f"run {run} does not replay as it was stored: {column} is {again[column]}, not {value}. "
                    + (_CHANGED if made_by == VERSION else _CORRECTED.format(made_by))
                )
        return outbreak

    def batches(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """A table in parts that each hold whole runs, for when all of it would not fit in memory."""
        return (part.to_pandas() for part in self._parts(name, columns))

    def summary(self) -> pd.DataFrame:
        """A row per outcome, also by route, means, reason, kind of cost and measure: `units_infected.ROUTE` and so on.

        Runs that were `cut_off` by the day limit or `undetected` are counted, and included wherever they have a value.
        """
        outcomes = self._outcomes
        counts = statistics.unfinished(outcomes)
        rows = [
            {"outcome": name, **counts, **statistics.describe(outcomes[name])}
            for name in statistics.outcomes_in(outcomes)
        ]
        return pd.DataFrame(rows)[["outcome", "runs", "cut_off", "undetected", "median", "p5", "p95", "mean"]]

    def drivers(self, outcomes: Iterable[str] | str | None = None) -> pd.DataFrame:
        """A row per outcome and `uncertain` parameter, with their rank correlation over the runs, strongest first."""
        table = self._outcomes
        chosen = statistics.check_outcomes(outcomes or statistics.HEADLINES, statistics.outcomes_in(table))
        rows = [{"outcome": name, **row} for name in chosen for row in drivers_of(table[name], table)]
        return pd.DataFrame(rows, columns=["outcome", *DRIVER_COLUMNS])

    def _write_summaries(self, folder: Path) -> None:
        write_csv(folder / "runs.csv", self.batches("runs"))
        write_csv(folder / "summary.csv", [self.summary()])

    def _table(self, name: str) -> pd.DataFrame:
        return pa.concat_tables(self._parts(name)).to_pandas()

    def _parts(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        if name not in TABLES:
            raise InputError(f"there is no table called '{name}'. {suggestion(name, TABLES)}")
        if name in self._store.names:
            parts = self._store.read(name)
        else:
            parts = (tabulate([self.replay(run)], [name])[name] for run in range(1, len(self) + 1))
        for part in parts:
            for column in set(columns or ()) - set(part.column_names):
                raise InputError(f"`{name}` has no column '{column}'. {suggestion(column, part.column_names)}")
            yield part if columns is None else part.select(list(columns))

    @cached_property
    def _rows(self) -> pa.Table:
        return pa.concat_tables(self._store.read("runs"))

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        """`runs`, indexed by run, with a further column for each cause and measure."""
        runs = self._table("runs").set_index("run")
        totals = totals_by_cause(self._store.read, range(1, len(runs) + 1), bool(self.settings.get("regions")))
        return runs.join(pd.DataFrame(totals, runs.index)) if totals else runs

    def _values(self, outcome: str) -> pd.Series:
        """By run. A cause or a measure that never came up is 0."""
        outcomes = self._outcomes if "." in outcome else self._table("runs").set_index("run")
        return outcomes.get(outcome, pd.Series(0.0, outcomes.index))

    @cached_property
    def _as_run(self) -> Scenario:
        return as_run_by(self._manifest.package_version, self.scenario)

    def _rebuild(self) -> Scenario:
        needed = self._manifest.plugins
        remedy = (
            f"{self.folder}: replaying these results needs the plug-in code of {', '.join(needed)}, which a results "
            "folder never holds. Give it with --plugin FILE.py, or with open_results(folder, plugins=[...])."
        )
        try:
            scenario = load_yaml(locate(self._store.folder / "scenario.yaml"), self.population, {}, self._plugins)
        except SettingsError as error:
            raise InputError(f"{remedy}\n{error}" if needed else str(error)) from None
        if not set(needed) <= set(plugins_of(scenario)):  # one that replaces a built-in process
            raise InputError(remedy)
        return scenario


def _agree(one: Any, other: Any) -> bool:
    """Costs that are summed in another order may differ in the last digit."""
    return math.isclose(one, other) if isinstance(one, float) and isinstance(other, float) else one == other
