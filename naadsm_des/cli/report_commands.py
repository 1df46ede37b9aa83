"""Commands that show what is in a results folder."""

import argparse
from pathlib import Path
from typing import Any

from naadsm_des.cli.shared import Commands, add_command, warn
from naadsm_des.errors import InputError


def add_commands(commands: Commands) -> None:
    parsers = {function: add_command(commands, function.__name__, function) for function in (report, explain, geojson)}
    for parser in parsers.values():
        parser.add_argument("folder", metavar="DIR", type=Path, help="a results folder")
        parser.add_argument("--strategy", metavar="NAME", help="one strategy of an experiment")
        parser.add_argument(
            "--plugin", action="append", default=[], metavar="FILE.py", help="your own processes, to replay a run"
        )
    parsers[report].add_argument("--out", metavar="FILE.html", type=Path, help="default: report.html in the folder")
    parsers[explain].add_argument("unit", metavar="UNIT", help="a unit's id, as in the population")
    parsers[explain].add_argument("--run", type=int, default=1, metavar="N", help="default: %(default)s")
    parsers[geojson].add_argument("--run", type=int, metavar="N", help="this run's units and zones, not the risk")
    parsers[geojson].add_argument(
        "--day", type=_day, metavar="D", help="the day or date of that run (default: its last)"
    )
    parsers[geojson].add_argument("--out", metavar="DIR", type=Path, help="default: geojson in the folder")


def report(options: argparse.Namespace) -> None:
    """Write a results folder's report.html again."""
    from naadsm_des.report.page import write_page

    if options.out and options.out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {options.out}: a report is a web page, so name a file that ends in .html")
    path, omissions = write_page(_opened(options, one_strategy=False), options.out)
    warn(omissions)
    print(f"Wrote {path}")


def explain(options: argparse.Namespace) -> None:
    """Tell what happened to one unit in one run, and why."""
    from naadsm_des import report

    results = _opened(options)
    results.population.position(options.unit)  # a wrong id should not wait for the replay
    print(report.explain(results.replay(options.run), options.unit))


def geojson(options: argparse.Namespace) -> None:
    """Export each unit's risk of infection, or one run's units and zones, for a GIS."""
    from naadsm_des.report import write_geojson

    results = _opened(options)
    subject = results if options.run is None else results.replay(options.run)
    for path in write_geojson(subject, options.out or results.folder / "geojson", options.day):
        print(f"Wrote {path}")


def _opened(options: argparse.Namespace, one_strategy: bool = True) -> Any:
    """Where one strategy of an experiment is needed and none is named, it is the baseline."""
    from naadsm_des.results.opening import ExperimentResults, FitResults, Results, open_results

    results = open_results(options.folder, options.plugin)
    if one_strategy and isinstance(results, FitResults):
        raise InputError(f"{options.folder}: a fit keeps no runs. Give the folder of a forecast that was made from it.")
    if isinstance(results, ExperimentResults):
        if options.strategy is None and one_strategy:
            warn([f"showing the baseline, '{results.baseline}'. Choose another with --strategy."])
            return results[results.baseline]
        return results if options.strategy is None else results[options.strategy]
    if one_strategy and not isinstance(results, Results):
        raise InputError(f"{options.folder}: a sensitivity analysis keeps only each run's totals. Use `run` for this.")
    if options.strategy is not None:
        raise InputError(f"{options.folder}: these results are of one scenario, so leave out --strategy.")
    return results


def _day(text: str) -> int | str:
    return int(text) if text.lstrip("+-").isdecimal() else text
