"""Reading a results folder again."""

import os
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.population.population import Population
from naadsm_des.results.comparison import ExperimentResults, strategy_folders
from naadsm_des.results.files import reading
from naadsm_des.results.fit import FitResults
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.results.indices import SensitivityResults
from naadsm_des.results.inputs import POPULATION, SHARED_POPULATION, stored_population
from naadsm_des.results.manifest import MANIFEST, read_manifest
from naadsm_des.results.results import Results
from naadsm_des.scenario.plugins import listed

_UNFINISHED = "The job did not finish, so these are only its first runs. The same command resumes it."


def open_results(folder: str | os.PathLike[str], plugins: Iterable[Any] = ()) -> Any:
    """The results in a folder, of whichever kind of job. This never runs code from it.

    `plugins`, as for `load`, are needed only to replay runs that used them.
    """
    folder = Path(folder).absolute()
    manifest, plugins = read_manifest(folder), listed(plugins)
    file = folder / (SHARED_POPULATION if manifest.kind == "strategy" else POPULATION)
    population = cache(partial(stored_population, file))
    results: Any
    with reading(folder / MANIFEST):
        if manifest.kind == "sensitivity":
            results = SensitivityResults(_open_runs(folder, population, plugins))
        elif manifest.kind == "fit":
            if not manifest.finished:
                raise InputError(
                    f"{folder}: this fit did not finish. Give the command that started it again, to resume."
                )
            results = FitResults(_open_runs(folder, population, plugins))
        elif manifest.kind == "experiment":
            folders = strategy_folders(folder, [row["strategy"] for row in manifest.design["parameters"]])
            strategies = {name: _open_runs(path, population, plugins) for name, path in folders.items()}
            results = ExperimentResults(manifest, folder, strategies)
        else:
            results = _open_runs(folder, population, plugins)
    if not manifest.finished:
        results.warnings.append(_UNFINISHED)
    return results


def _open_runs(folder: Path, population: Callable[[], Population], plugins: list[Any]) -> Results:
    manifest = read_manifest(folder)
    if not len(store := manifest.store(folder)):
        raise InputError(f"{folder}: no run has finished yet. Give the command that started it again, to resume.")
    kind = ForecastResults if manifest.kind == "forecast" else Results
    return kind(manifest, store, folder, population, plugins=plugins)
