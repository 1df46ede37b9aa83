"""Commands for an outbreak under way."""

import argparse
from pathlib import Path
from typing import Any

from naadsm_des.cli.run_commands import _conclude, _job_options, _notices, _shown, add_worker_options
from naadsm_des.cli.shared import Commands, add_command, add_scenario_options, changes_from, scenario_from
from naadsm_des.errors import InputError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "fit", fit)
    add_scenario_options(parser)
    parser.add_argument(
        "--replays", type=int, metavar="N", help="replays of the history in each wave (default: 40 or more)"
    )
    add_worker_options(parser)

    parser = add_command(commands, "forecast", forecast)
    add_scenario_options(parser)
    parser.add_argument("--ahead", type=int, required=True, metavar="DAYS", help="how far to forecast")
    parser.add_argument("--runs", type=int, metavar="N", help="how many runs to make (default: the file's, or 500)")
    parser.add_argument(
        "--back-test",
        action="extend",
        nargs="+",
        default=[],
        metavar="DAY",
        help="also forecast from these earlier days or dates, and score what followed",
    )
    add_worker_options(parser)


def fit(options: argparse.Namespace) -> None:
    """Estimate a scenario's uncertain parameters, and how transmission has changed, from an outbreak's history.

    Replays are saved as they come, and the same command resumes a fit that was cut short.
    """
    from naadsm_des.forecasting.fitting import fit
    from naadsm_des.results.forecast_text import fit_text

    scenario = scenario_from(options)
    with _notices():
        results = fit(scenario, replays=options.replays, **_job_options(options, options.scenario, "fit"))
    _conclude(options, results, fit_text(results), "posterior.csv")


def forecast(options: argparse.Namespace) -> None:
    """Forecast an outbreak from the end of its history.

    SCENARIO may be the folder of a fit. A scenario with uncertain distributions is fitted first.
    """
    from naadsm_des.forecasting.forecasting import forecast
    from naadsm_des.results.forecast_text import forecast_text

    with _notices():
        job = _job_options(options, options.scenario, "forecast")
        source = _source(options)
        results = forecast(source, options.ahead, options.runs, back_test=options.back_test, **job)
    _conclude(options, results, forecast_text(results), "forecast.csv")
    if not options.no_report and hasattr(source, "uncertain") and source.uncertain.distributions:
        _report_own_fit(options, results)


def _report_own_fit(options: argparse.Namespace, results: Any) -> None:
    """If the forecast made one on its way."""
    from naadsm_des.report import write_report
    from naadsm_des.results.fit import is_fit
    from naadsm_des.results.forecast import FIT
    from naadsm_des.results.opening import open_results

    if is_fit(results.folder / FIT):
        report = write_report(open_results(results.folder / FIT, options.plugin))
        print(f"Fit:    {_shown(report.parent, report.name)}")


def _source(options: argparse.Namespace) -> Any:
    """A fit that is changed keeps its posterior."""
    from naadsm_des.results.fit import is_fit
    from naadsm_des.results.opening import open_results

    if not is_fit(Path(options.scenario)):
        return scenario_from(options)
    if options.population or options.rules:
        raise InputError("a fit keeps its own population and rules. To change them, fit again.")
    fitted, changes = open_results(options.scenario, options.plugin), changes_from(options)
    if changes and options.back_test:
        raise InputError("a back-test fits again, so give it the scenario with these changes, and not the fit.")
    return fitted.changed(changes) if changes else fitted
