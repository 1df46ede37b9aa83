"""Scenarios as tidy YAML, with each parameter's meaning in a comment."""

import json
import re
import textwrap
from datetime import date
from pathlib import Path
from typing import Any, Protocol

import attrs

from naadsm_des.errors import InputError
from naadsm_des.files.table import Table
from naadsm_des.files.yaml_file import scalar
from naadsm_des.population.population import Population
from naadsm_des.population.table_file import write_population
from naadsm_des.scenario.settings import FORMAT_VERSION, Settings
from naadsm_des.scenario.slots import is_distribution

_WIDTH = 110
_AFTER_PROCESSES = ("in_region", "policy_changes", "stop_when", "uncertain", "history")
_BARE = re.compile(r"[^\W\d]([\w ./()-]| -> )*(?<! )")


class Contents(Protocol):
    """What is written of a scenario."""

    population: Population
    settings: dict[str, Any]
    processes: dict[str, Any]
    tables: dict[str, Table]


def save(scenario: Contents, folder: Path, heading: str = "") -> Path:
    files = {name: f"table-{number}.csv" for number, name in enumerate(scenario.tables, 1)}
    text = scenario_yaml(scenario, heading, files)
    folder.mkdir(parents=True, exist_ok=True)
    write_population(scenario.population, folder / "population.csv")
    for name, table in scenario.tables.items():
        table.write(folder / files[name])
    (folder / "scenario.yaml").write_text(text, encoding="utf-8", newline="\n")
    return folder / "scenario.yaml"


def scenario_yaml(
    scenario: Contents, heading: str = "", files: dict[str, str] | None = None, population: str = "population.csv"
) -> str:
    """`files` renames the tables that the settings refer to, and `population` is the name of the population's file."""
    settings = {**scenario.settings, "format_version": FORMAT_VERSION}
    units, place = scenario.population, {}
    if units.crs or units.x is not None:
        place = {"crs": units.crs} if units.crs else {"coordinates_in": "km"}
    lines = [f"# {_printable(line)}".rstrip() for line in heading.splitlines()]
    for field in attrs.fields(Settings):
        if field.name == "runs":
            lines += yaml_lines("population", {"file": population, **place} if place else population)
        if field.name in settings and field.name not in ("processes", *_AFTER_PROCESSES):
            lines += yaml_lines(field.name, settings[field.name])
    lines += ["", "processes:"]
    for name, process in scenario.processes.items():
        kind = type(process)
        docs = {field.alias: field.metadata.get("doc", "") for field in attrs.fields(kind)} if attrs.has(kind) else {}
        lines += [*_comment((kind.__doc__ or "").strip().partition("\n")[0], 1), f"  {_inline(name)}:"]
        given = settings["processes"][name]
        for key, value in (given if isinstance(given, dict) else {}).items():
            lines += [*_comment(docs.get(key, ""), 2), *yaml_lines(key, _renamed(value, files or {}), 2)]
        lines.append("")
    for key in _AFTER_PROCESSES:
        lines += [*yaml_lines(key, _renamed(settings[key], files or {})), ""] if settings.get(key) else []
    return "\n".join(lines).rstrip() + "\n"


def _renamed(value: Any, files: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(item, files) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, files) for item in value]
    return files.get(value, value) if isinstance(value, str) else value


def _comment(text: str, depth: int) -> list[str]:
    start = "  " * depth + "# "
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=start)


def yaml_lines(key: str, value: Any, depth: int = 0) -> list[str]:
    """`key: value` on one line if it is short or a distribution, else as a block."""
    start = f"{'  ' * depth}{_inline(key)}:"
    line = f"{start} {_inline(value)}"
    if isinstance(value, dict) and value and not is_distribution(value) and (len(line) > 80 or depth == 0):
        return [start, *(line for name, item in value.items() for line in yaml_lines(name, item, depth + 1))]
    if isinstance(value, list) and len(line) > _WIDTH and all(isinstance(item, dict | str) for item in value):
        lines = [start]
        for item in value:
            first, *rest = [_inline(item)]
            if isinstance(item, dict) and len(item) == 1:
                ((name, given),) = item.items()
                first, *rest = yaml_lines(name, given, depth + 2)
            lines += [f"{'  ' * depth}  - {first.lstrip()}", *rest]
        return lines
    return [line]


def _printable(text: str) -> str:
    """A surrogate, which stands for a byte of an undecodable file name, cannot be written even as an escape."""
    letters = text.encode(errors="replace").decode()
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in letters)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(key)}: {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, date):
        value = str(value)
    if isinstance(value, str):
        if _BARE.fullmatch(value) and scalar(value) == value and value.lower() not in ("yes", "no", "on", "off"):
            return value
        return _printable(json.dumps(value, ensure_ascii=False))
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    raise InputError(f"{value!r} cannot be written to a scenario file: use numbers, text, lists and mappings")
