"""What several commands have in common."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from naadsm_des.errors import InputError, suggestion

if TYPE_CHECKING:
    from naadsm_des.scenario.scenario import Scenario

Commands = Any  # argparse keeps this class private


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        if wrong := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            message = f"{message.partition(' (choose')[0]}. {suggestion(wrong[1], re.findall(r'[a-z0-9-]+', wrong[2]))}"
        raise InputError(f"{message.rstrip('.?')}{'?' if message.endswith('?') else '.'} See `{self.prog} --help`.")


def add_command(
    commands: Commands, name: str, function: Callable[[argparse.Namespace], None], **options: Any
) -> argparse.ArgumentParser:
    """The function's docstring is the command's help."""
    doc = function.__doc__ or ""
    parser = commands.add_parser(name, help=doc.partition("\n")[0], description=doc, **options)
    parser.set_defaults(command=function)
    return parser


def add_rules_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rules", type=int, choices=(3, 4), help="the NAADSM version to follow (default: the file's)")


def add_change_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--population", metavar="FILE", help="the units: CSV, TSV, xlsx, Parquet or NAADSM herd XML")
    parser.add_argument("--days", type=int, metavar="D", help="the last day that a run may reach")
    parser.add_argument(
        "--history",
        action="append",
        metavar="FILE",
        help="a table of an outbreak's cases or work so far; may be repeated",
    )
    parser.add_argument("--as-of", metavar="DAY", help="the history's last day or date (default: the last detection's)")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting, such as processes.vaccine.efficacy=0.8",
    )
    parser.add_argument(
        "--plugin", action="append", default=[], metavar="FILE.py", help="a file with your own processes"
    )


def add_scenario_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML, NAADSM XML or ADSM file, or an example's name")
    add_change_options(parser)
    add_rules_option(parser)


def changes_from(options: argparse.Namespace) -> dict[str, Any]:
    from naadsm_des.files.yaml_file import parse_yaml
    from naadsm_des.scenario.settings import SetOptions

    changes = SetOptions()
    for setting in options.set:
        key, equals, value = setting.partition("=")
        adds_process = re.fullmatch(r"\s*processes\.\w+\s*", key)
        if not equals or not (value.strip() or adds_process):
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as --set days=90")
        try:
            changes[key.strip()] = parse_yaml(value, f"--set {key}")[0]
        except InputError as error:
            if "not valid YAML" not in str(error):
                raise
            remedy = "Check its commas, brackets and quotes, and put quotes round text that holds a colon"
            raise InputError(f"--set {key}: this value is not valid YAML. {remedy}.") from None
    if options.days is not None:
        changes["days"] = options.days
    if options.history:
        changes["history.file"] = [str(Path(file).absolute()) for file in options.history]
    if options.as_of is not None:
        changes["history.as_of"] = options.as_of
    return changes


def scenario_from(options: argparse.Namespace) -> "Scenario":
    from naadsm_des.loading import load

    changes = changes_from(options)
    return load(options.scenario, options.population, changes=changes, plugins=options.plugin, rules=options.rules)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def refuse_to_overwrite(*paths: Path) -> None:
    for path in paths:
        if path.exists():
            raise InputError(f"{path} already exists. Choose another folder, or move that file away.")
