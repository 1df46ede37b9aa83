"""Forecasting an outbreak from the end of its history, and testing such forecasts on earlier days."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from naadsm_des.errors import InputError
from naadsm_des.experiment.job import Folder, Job, Numbered, log, manifest_for, refuse_too_many, whole
from naadsm_des.experiment.running import as_scenario, stored_tables
from naadsm_des.experiment.work import Work
from naadsm_des.forecasting.fitting import fit, history_of
from naadsm_des.forecasting.scores import scored
from naadsm_des.results.fit import FitResults, is_fit
from naadsm_des.results.forecast import BACK_TESTS, FIT, ForecastResults
from naadsm_des.results.opening import open_results
from naadsm_des.scenario import dated
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import MOST_DAYS, MOST_RUNS
from naadsm_des.scenario.slots import Slot

USUAL_RUNS = 500


def forecast(
    source: FitResults | Scenario | Source,
    ahead: int,
    runs: int | None = None,
    *,
    back_test: Any = (),
    seed: int | None = None,
    jobs: int | None = None,
    out: Folder = None,
    overwrite: bool = False,
    executor: Any = None,
) -> ForecastResults:
    """Forecast the `ahead` days after a history, from a fit, a fit's folder, or a scenario.

    A scenario with `uncertain` distributions is fitted first. `runs` is by default the scenario's, if it states them,
    or else 500. For each day or date in `back_test`, all is done again as of that day, and scored against the record.
    The other arguments are those of `naadsm_des.run`.
    """
    if isinstance(source, str | os.PathLike) and is_fit(Path(source)):
        source = open_results(source)
    base = source.scenario if isinstance(source, FitResults) else as_scenario(source)
    as_of, fitted = history_of(base).as_of, source if isinstance(source, FitResults) else None
    ahead = whole("ahead", ahead, 1, MOST_DAYS - as_of)
    runs = whole("runs", base.settings.get("runs", USUAL_RUNS) if runs is None else runs, 1, MOST_RUNS)
    refuse_too_many(runs, as_of + ahead)
    if fitted and as_of < fitted.as_of:
        raise InputError(f"the fit has seen the cases up to day {fitted.as_of}. To go back to day {as_of}, fit again.")
    is_one_day = isinstance(back_test, str) or not isinstance(back_test, Iterable)
    earlier = sorted({_earlier_day(day, base) for day in ([back_test] if is_one_day else back_test)})
    options: dict[str, Any] = {"jobs": jobs, "overwrite": overwrite, "executor": executor}
    if not fitted and base.uncertain.distributions and not base.uncertain.rows:
        folder = Numbered(f"{out.stem}-{FIT}") if isinstance(out, Numbered) else out and Path(out, FIT)
        fitted = fit(base, seed=seed, out=folder, **options)
        seed = fitted.seed

    scenario = (fitted.fitted_scenario if fitted else base).changed({"days": as_of + ahead, "min_days": as_of + ahead})
    job, tables = Job(seed, jobs, out, overwrite, executor), stored_tables(False, scenario)
    with job.open(manifest_for("forecast", scenario, tables, design={"ahead": ahead}), scenario):
        if job.folder and is_fit(inside := job.folder / FIT) and not (fitted and inside.samefile(fitted.folder or ".")):
            job.warn(f"its folder `{FIT}` holds a fit that this forecast did not use.")
        job.warn(*(warning for warning in (fitted.warnings if fitted else ()) if warning not in base.warnings))
        store = job.store(job.manifest, job.place)

        def results() -> ForecastResults:
            return ForecastResults(job.manifest, store, job.folder, lambda: scenario.population, scenario)

        with job.running(Work([scenario], [""], job.manifest.seed, tables), [store], runs, results) as fill:
            fill(runs)
        scores = []
        for day in earlier:
            log.info("Back-test from day %d", day)
            folder = job.folder and job.folder / BACK_TESTS / f"day-{day}"
            then = base.changed({"history.as_of": day, "history.planned_work": False})
            options["seed"] = job.manifest.seed
            start = fit(then, out=folder and folder / FIT, **options) if fitted else then
            scores.append(
                scored(forecast(start, min(ahead, as_of - day), runs, out=folder, **options), results().cases)
            )
        finished = results()
        finished.back_test = pd.concat(scores, ignore_index=True) if scores else None
        return job.summarised(finished)


def _earlier_day(given: Any, scenario: Scenario) -> int:
    day, history = dated.day(given, scenario.start_date, Slot(("back_test",))), history_of(scenario)
    if not len(days := history.known.detections()[1]):
        raise InputError("back_test: forecasts are scored against the history's detections, and it has none.")
    if not (first := days[0]) <= day < history.as_of:
        raise InputError(f"back_test: day {day} is not from the first detection, on day {first}, to before `as_of`.")
    return day
