"""Commands that run scenarios and experiments."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from naadsm_des.cli.shared import (
    Commands,
    add_change_options,
    add_command,
    add_rules_option,
    add_scenario_options,
    changes_from,
    scenario_from,
    warn,
)
from naadsm_des.errors import InputError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "run", run)
    add_scenario_options(parser)
    _add_job_options(parser)

    parser = add_command(commands, "experiment", experiment)
    parser.add_argument("file", metavar="FILE", help="an experiment file, or the example `strategies`")
    add_change_options(parser)
    add_rules_option(parser)
    _add_job_options(parser)


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, metavar="S", help="default: that of the results being resumed, or one chosen at random")
    add("--jobs", type=int, metavar="J", help="worker processes (default: the usable cores)")
    add("--out", metavar="DIR", help="the results folder, resumed if it exists (default: a new NAME-results)")
    add("--overwrite", action="store_true", help="replace the results that the folder holds")
    add("--no-report", action="store_true", help="do not write report.html")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def _add_job_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--runs", type=int, metavar="N", help="how many runs to make (default: the file's)")
    add_worker_options(parser)
    add("--events", action="store_true", help="store the table of every event too")
    add(
        "--precision",
        action="append",
        default=[],
        metavar="OUTCOME=MARGIN",
        help="add runs until the 95%% interval is this narrow either way, such as units_infected=5",
    )
    add("--max-runs", type=int, metavar="N", help="the most runs to make for --precision (default: 10,000)")


def run(options: argparse.Namespace) -> None:
    """Run a scenario many times, and summarise what happened.

    Results are saved as they come. The same command resumes a job that was cut short, and --runs can extend one.
    """
    from naadsm_des.experiment.running import run
    from naadsm_des.results.text import summary_text

    scenario = scenario_from(options)
    with _notices():
        results = run(scenario, options.runs, **_job_options(options, options.scenario), **_run_options(options))
    _conclude(options, results, summary_text(results), "runs.csv")


def experiment(options: argparse.Namespace) -> None:
    """Compare strategies, sweep parameters or rank them by sensitivity, as an experiment file says.

    --population, --days and --set change the base scenario. Results are saved and resumed as for `run`.
    """
    from naadsm_des.experiment.experiment import Experiment
    from naadsm_des.experiment.experiment_file import ExperimentFile
    from naadsm_des.results.text import comparison_text, sensitivity_text

    file = ExperimentFile(options.file, options.population, changes_from(options), options.plugin, options.rules)
    job = {"runs": options.runs, **_job_options(options, options.file)}
    if file.settings.sensitivity:
        if any(_run_options(options).values()):
            raise InputError("--precision, --max-runs and --events do not apply to a sensitivity analysis.")
        warn(file.warnings)
        with _notices():
            indices = file.analyse(**job)
        _conclude(options, indices, sensitivity_text(indices), "sensitivity.csv")
        return
    design = Experiment._from_file(file)
    with _notices():
        results = design.run(**job, **_run_options(options))
    _conclude(options, results, comparison_text(results), "comparison.csv")


def _job_options(options: argparse.Namespace, source: str, suffix: str = "results") -> dict[str, Any]:
    from naadsm_des.experiment.job import Numbered

    if options.out == "":
        raise InputError("--out is empty. Name a folder, or leave it out.")
    if options.scheduler and options.jobs is not None:
        raise InputError("--jobs and --scheduler do not go together: a cluster has its own number of workers.")
    out = options.out or Numbered(f"{Path(source).resolve().stem}-{suffix}")
    given = {name: getattr(options, name) for name in ("seed", "jobs", "overwrite")}
    return {**given, "out": out, "executor": options.scheduler}


def _run_options(options: argparse.Namespace) -> dict[str, Any]:
    for setting in options.precision:
        if "=" not in setting:
            raise InputError(f"--precision {setting}: write it as OUTCOME=MARGIN, such as units_infected=5")
    precision = dict(setting.rsplit("=", 1) for setting in options.precision)
    return {"events": options.events, "precision": precision or None, "max_runs": options.max_runs}


def _conclude(options: argparse.Namespace, results: Any, text: str, table: str) -> None:
    try:
        print(text, "", f"Table:  {_shown(results.folder, table)}", sep="\n", flush=True)
    finally:  # the report is still wanted if the output was cut short, as by `head`
        if not options.no_report:
            from naadsm_des.report import write_report

            report = write_report(results)
    if not options.no_report:
        print(f"Report: {_shown(report.parent, report.name)}")


def _shown(folder: Any, name: str) -> Path:
    return (folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder) / name


@contextmanager
def _notices() -> Iterator[None]:
    """Shows what the library logs: warnings, the seed, the folder, and what is resumed or kept."""
    log, handler = logging.getLogger("naadsm_des"), logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
