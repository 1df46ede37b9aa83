"""Commands that start and check scenarios."""

import argparse
import re
import shutil
import textwrap
from pathlib import Path

from naadsm_des.cli.shared import Commands, add_command, add_scenario_options, refuse_to_overwrite, scenario_from
from naadsm_des.errors import InputError, suggestion


def add_commands(commands: Commands) -> None:
    add_scenario_options(add_command(commands, "check", check))
    parser = add_command(commands, "new", new)
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument(
        "--from", dest="example", metavar="EXAMPLE", default="foot-and-mouth", help="default: %(default)s"
    )


def check(options: argparse.Namespace) -> None:
    """Validate a scenario, and say in plain words what will be simulated."""
    from naadsm_des.scenario.description import mechanisms, overview

    def say(text: str, indent: int = 0, hang: int = 0) -> None:
        width = min(shutil.get_terminal_size((110, 24)).columns, 110)
        print(textwrap.fill(text, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + hang)))

    scenario = scenario_from(options)
    for paragraph in filter(None, (scenario.name, scenario.description, " ".join(overview(scenario)))):
        say(paragraph)
        print()
    for name, summary, parameters in mechanisms(scenario):
        say(f"{name}: {summary}", hang=2)
        for key, value in parameters:
            say(f"{key}: {value}", indent=4, hang=2)
    count = len(scenario.warnings)
    print(f"\nThe scenario is valid{f', with {count} warning' + 's' * (count > 1) if count else ''}.")


def new(options: argparse.Namespace) -> None:
    """Copy an example scenario and its population into a folder, ready to run and edit."""
    from naadsm_des.scenario.loading import examples

    sources = {name: path.read_text(encoding="utf-8") for name, path in examples().items()}
    sources = {name: text for name, text in sources.items() if re.search("^population:", text, re.MULTILINE)}
    if options.example not in sources:
        raise InputError(f"--from {options.example}: no such example. {suggestion(options.example, sources)}")
    original, folder = examples()[options.example], options.folder
    copies = {original.with_suffix(".csv"): folder / "population.csv"}
    plugins = [file for file in original.parent.glob("*.py") if file.name in sources[options.example]]
    copies |= {file: folder / file.name for file in plugins}
    refuse_to_overwrite(folder / "scenario.yaml", *copies.values())
    folder.mkdir(parents=True, exist_ok=True)
    for source, target in copies.items():
        shutil.copyfile(source, target)
    text = re.sub("^population:.*", "population: population.csv", sources[options.example], flags=re.MULTILINE)
    (folder / "scenario.yaml").write_text(text, encoding="utf-8")
    print(f"Wrote {', '.join(str(path) for path in (folder / 'scenario.yaml', *copies.values()))}.")
    print(f"Next: naadsm-des run {folder / 'scenario.yaml'}", *(f"--plugin {copies[file]}" for file in plugins))
