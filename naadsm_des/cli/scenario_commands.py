"""Commands that start and check scenarios."""

import argparse
import re
import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

from naadsm_des.cli.shared import (
    Commands,
    add_command,
    add_scenario_options,
    changes_from,
    refuse_to_overwrite,
    scenario_from,
    warn,
)
from naadsm_des.errors import InputError, suggestion

if TYPE_CHECKING:
    from naadsm_des.scenario.scenario import Scenario


def add_commands(commands: Commands) -> None:
    add_scenario_options(add_command(commands, "check", check))
    parser = add_command(commands, "new", new)
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument(
        "--from", dest="example", metavar="EXAMPLE", default="foot-and-mouth", help="default: %(default)s"
    )


def check(options: argparse.Namespace) -> None:
    """Validate a scenario or an experiment, and say in plain words what will be simulated."""
    from naadsm_des.loading import is_experiment
    from naadsm_des.scenario.loading import locate

    if is_experiment(locate(options.scenario)):
        kind, warnings = "experiment", _check_experiment(options)
    else:
        scenario = scenario_from(options)
        kind, warnings = "scenario", scenario.warnings
        warn(warnings)
        _describe(scenario)
    count = len(warnings)
    print(f"\nThe {kind} is valid{f', with {count} warning' + 's' * (count > 1) if count else ''}.")


def _check_experiment(options: argparse.Namespace) -> list[str]:
    from naadsm_des.experiment.experiment import Experiment
    from naadsm_des.experiment.experiment_file import ExperimentFile

    file = ExperimentFile(options.scenario, options.population, changes_from(options), options.plugin, options.rules)
    if file.settings.sensitivity:
        middle, ranges = file.to_analyse()
        warnings, heading = [*file.warnings, *middle.warnings], "Parameters to vary"
        lines = [f"{each.key}: {each.low:g} to {each.high:g}" for each in ranges]
    else:
        design = Experiment._from_file(file)
        warnings, heading = design.warnings, "Strategies"
        lines = [name + " (baseline)" * (name == design.baseline) for name in design.scenarios]
    warn(warnings)
    _describe(file.scenario)
    print(f"\n{heading}:", *lines, sep="\n    ")
    return warnings


def _describe(scenario: "Scenario") -> None:
    from naadsm_des.scenario.description import mechanisms, overview

    def say(text: str, indent: int = 0, hang: int = 0) -> None:
        width = min(shutil.get_terminal_size((110, 24)).columns, 110)
        print(textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + hang)))

    for paragraph in filter(None, (scenario.name, scenario.description, " ".join(overview(scenario)))):
        say(paragraph)
        print()
    for name, summary, parameters in mechanisms(scenario):
        say(f"{name}: {summary}", hang=2)
        for key, value in parameters:
            say(f"{key}: {value}", indent=4, hang=2)


def new(options: argparse.Namespace) -> None:
    """Copy an example scenario or experiment, with its population, into a folder, ready to run and edit."""
    from naadsm_des.scenario.loading import examples

    if options.example not in examples():
        raise InputError(f"--from {options.example}: no such example. {suggestion(options.example, examples())}")
    original, folder, texts = examples()[options.example], options.folder, {}
    text, command = original.read_text(encoding="utf-8"), f"run {folder / 'scenario.yaml'}"
    if base := re.search("^scenario: (.*)", text, re.MULTILINE):
        text = text.replace(f"experiment {options.example}", "experiment experiment.yaml")
        texts[folder / "experiment.yaml"] = text.replace(base[0], "scenario: scenario.yaml")
        original, command = original.with_name(base[1]), f"experiment {folder / 'experiment.yaml'}"
        text = original.read_text(encoding="utf-8")
    name = "scenario.yaml"
    if base := re.search("^extends: (.*)", text, re.MULTILINE):
        texts[folder / name], name = text.replace(base[0], "extends: base.yaml"), "base.yaml"
        original = original.with_name(base[1])
        text = original.read_text(encoding="utf-8")
    texts[folder / name] = re.sub("^population:.*", "population: population.csv", text, flags=re.MULTILINE)
    plugins = {file: folder / file.name for file in original.parent.glob("*.py") if file.name in text}
    copies = {original.with_suffix(".csv"): folder / "population.csv", **plugins}
    refuse_to_overwrite(*texts, *copies.values())
    folder.mkdir(parents=True, exist_ok=True)
    for source, target in copies.items():
        shutil.copyfile(source, target)
    for target, content in texts.items():
        target.write_text(content, encoding="utf-8")
    print(f"Wrote {', '.join(str(path) for path in (*texts, *copies.values()))}.")
    print(f"Next: naadsm-des {command}", *(f"--plugin {file}" for file in plugins.values()))
