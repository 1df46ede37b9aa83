"""The report: one HTML file that needs nothing else."""

import os
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from naadsm_des.errors import InputError, ProcessError
from naadsm_des.report import findings, policies, replay, sections, words
from naadsm_des.report.assumptions import assumptions, changes
from naadsm_des.report.comparisons import leading
from naadsm_des.report.drawing import own_style
from naadsm_des.report.fit_page import of_fit
from naadsm_des.report.forecast_page import of_forecast
from naadsm_des.report.recorded import record_in_words
from naadsm_des.report.sensitivities import ranked
from naadsm_des.results.comparison import ExperimentResults
from naadsm_des.results.files import write_text
from naadsm_des.results.fit import FitResults
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.results.indices import SensitivityResults
from naadsm_des.results.results import Results
from naadsm_des.results.statistics import HEADLINES, OF_RESTRICTIONS, describe, interval
from naadsm_des.results.text import restrictions_note
from naadsm_des.version import VERSION

AnyResults = Results | ExperimentResults | SensitivityResults | FitResults

_INDEX_HEADINGS = {
    "mu_star": "Mean absolute effect",
    "mu": "Mean effect",
    "sigma": "Its spread",
    "total": "Total share",
    "first_order": "Share alone",
}
_KEY_OUTCOMES = ("units_infected", "units_destroyed", "last_disease_day", "total_cost")
_MOST_OUTCOMES, _MOST_DESCRIBED = 6, 60
_MOST_REPLAYED, _MOST_UNITS_REPLAYED = 6, 60_000  # strategies; and units, over all of those


def write_report(results: AnyResults, path: str | os.PathLike[str] | None = None) -> Path:
    """Write the report of any results, by default to `report.html` in its folder. Returns the path."""
    return write_page(results, path)[0]


def write_page(results: AnyResults, path: str | os.PathLike[str] | None) -> tuple[Path, list[str]]:
    """Also returns why any replays were left out."""
    if not isinstance(results, AnyResults):
        raise InputError(f"a report needs the results of a run, an experiment or a fit, not {type(results).__name__}")
    if path is None and results.folder is None:
        raise InputError("these results are not in a folder: give the report a path, such as 'report.html'")
    target = Path(results.folder or "" if path is None else path)
    target = target / "report.html" if target.is_dir() else target
    with own_style():
        if isinstance(results, SensitivityResults):
            template, content = "sensitivity.html", _of_sensitivity(results)
        elif isinstance(results, FitResults):
            template, content = "fit.html", of_fit(results)
        elif isinstance(results, ForecastResults):
            template, content = "forecast.html", of_forecast(results)
        else:
            template = "page.html"
            content = _of_experiment(results) if isinstance(results, ExperimentResults) else _of_runs(results)
    files = resources.files(__package__)
    templates = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (files / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: tuple[Any, ...] = (
        words.number,
        words.percent,
        words.outcome_name,
        words.counted,
        words.whole,
        words.day_name,
    )
    filters += words.capital, words.spaced, words.setting_name, words.setting_range
    templates.filters.update({f.__name__: f for f in filters})
    page = templates.get_template(template).render(content, results=results, version=VERSION)
    write_text(target, page)
    return target, content.get("replay_failures", [])


def _of_runs(results: Results) -> dict[str, Any]:
    runs = results.runs
    shown = [
        name
        for name in (*HEADLINES, "units_died", "animals_died", *OF_RESTRICTIONS, "hidden_infections")
        if name in _KEY_OUTCOMES[::2] or (name in runs and runs[name].fillna(0).any())
    ]
    outcomes = {name: {**describe(runs[name]), "interval": interval(runs[name].dropna())} for name in shown}
    return {
        "experiment": None,
        "record": record_in_words(results),
        "runs": len(runs),
        "description": results.settings.get("description"),
        "findings": [*findings.of_runs(results), *policies.findings(results)],
        "regions": policies.by_region(results),
        "cautions": list(findings.cautions(runs)),
        "outcomes": outcomes,
        "cards": [name for name in (*_KEY_OUTCOMES, "hidden_infections", "first_detection_day") if name in outcomes][
            :4
        ],
        "sections": sections.of_runs(results),
        **_replays({"": results}),
        **assumptions(results),
    }


def _of_experiment(results: ExperimentResults) -> dict[str, Any]:
    compared, baseline = results.compare(), results[results.baseline]
    happened = [name for name, rows in compared.groupby("outcome", sort=False) if rows["mean"].fillna(0).any()]
    usual = set(results.outcomes) | {"last_disease_day"} == set(HEADLINES)  # which version 0.1.0 left out
    key = [name for name in happened if name in _KEY_OUTCOMES or not usual][:_MOST_OUTCOMES]
    others = [name for name in results.strategies if name != results.baseline]
    replayed = others[: max(0, min(_MOST_REPLAYED, _MOST_UNITS_REPLAYED // len(baseline.population)) - 1)]
    return {
        "experiment": {
            "tables": {name: leading(compared[compared.outcome == name], results.baseline) for name in happened},
            "sections": sections.of_experiment(results, key),
            "changes": {
                name: list(changes(baseline.settings, results[name].settings)) for name in others[:_MOST_DESCRIBED]
            },
            "baseline_findings": [*findings.of_runs(baseline), *policies.findings(baseline)],
        },
        "record": record_in_words(baseline),
        "runs": int(results.runs.run.max()),
        "description": results.description or baseline.settings.get("description"),
        "findings": [*findings.of_experiment(results, compared, key), *policies.choice_findings(results, key)]
        or list(findings.of_runs(baseline)),
        "regions": policies.by_region(baseline),
        "cautions": [*findings.cautions(results.runs), *restrictions_note(results.runs, results.outcomes)],
        "sections": sections.of_runs(baseline),
        **_replays({name: results[name] for name in (results.baseline, *replayed)}),
        **assumptions(baseline),
    }


def _of_sensitivity(results: SensitivityResults) -> dict[str, Any]:
    tables = {outcome: ranked(results, outcome).to_dict("records") for outcome in results.outcomes}
    return {
        "record": record_in_words(results._base),
        "runs": len(results.runs) // len(results.points),
        "description": results._base.settings.get("description"),
        "findings": list(findings.of_sensitivity(results)),
        "cautions": [*findings.cautions(results.runs), *restrictions_note(results.runs, results.outcomes)],
        "sections": sections.of_sensitivity(results),
        "tables": {outcome: rows for outcome, rows in tables.items() if rows},
        "columns": {column: _INDEX_HEADINGS.get(column, "±") for column in results._method.columns},
        **assumptions(results._base),
    }


def _replays(strategies: dict[str, Results]) -> dict[str, Any]:
    """The first strategy's typical and severe runs, as they go under each. One that cannot be replayed says why."""
    first = next(iter(strategies.values()))
    recordings, failures, chosen = [], [], replay.chosen_runs(first.runs[: min(map(len, strategies.values()))])
    for name, results in strategies.items():
        try:
            recordings += [replay.record(results.replay(run), title, name) for title, run in chosen.items()]
        except (InputError, ProcessError) as error:
            # The first line only, and without the folder: a report is passed on to others.
            why = str(error).partition("\n")[0].removeprefix(f"{results.folder}: ")
            failures.append(f"There is no replay{f' of “{name}”' * bool(name)}: {why}")
    return {"replay": replay.bundle(first, recordings) if recordings else None, "replay_failures": failures}
