"""Writes reference/parameters.md from the classes themselves: `python docs/generate_parameters.py`."""

import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs

from naadsm_des import (
    ByName,
    ByPair,
    ByType,
    ByZone,
    Day,
    Process,
    ProductionType,
    QueueOrder,
    Trigger,
    Zone,
    processes,
)
from naadsm_des.parameters.distributions import DISTRIBUTIONS
from naadsm_des.scenario.binding import limits_of
from naadsm_des.scenario.history import DriftSettings, HistorySettings
from naadsm_des.scenario.loading import PopulationSettings
from naadsm_des.scenario.settings import ChangeSettings, SameDayRules, Settings, ZoneSettings

INTRODUCTION = """\
<!-- Written by generate_parameters.py. Change the classes, not this page. -->
# Parameters

Every key of a scenario file. A parameter without a default must be given. "Version 3" marks the default under
`model_version: 3`.

| Kind of value | Written as |
|---|---|
| by type | one value for all production types, or `{default: 1, Swine: 2}` |
| by pair | one value for all, or `{default: 1, Swine -> Beef: 2, Swine -> any: 3, any -> Sheep: 4}` |
| by zone | one value for all zones but the background, or `{Protection: 2, Surveillance: 1}` |
| chart | a number, or `[[x, y], ...]`: straight lines between the points, level beyond the ends |
| series | a number, or [values by day or date](scenarios.md#the-calendar) |
| distribution | a number, or `{distribution: gamma, shape: 4, scale: 1}`: see [Distributions](#distributions) |
| table | the name of a [table file](tables.md), relative to the scenario file |
| trigger, queue order | `name`, `{name: value of its first parameter}` or `{name: {parameter: value, ...}}` |

The limits in brackets hold for every number in a value, and for the y values of a chart.
"""
NOUNS = {
    int: "whole number",
    float: "number",
    bool: "true or false",
    str: "text",
    ProductionType: "production type",
    Zone: "zone",
    Day: "day or date",
    Trigger: "[trigger](#triggers)",
    QueueOrder: "[queue order](#queue-orders)",
    ByType: "type",
    ByPair: "pair",
    ByZone: "zone",
}


def kind_of(hint: Any) -> str:
    origin, arguments = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join("null" if option is NoneType else kind_of(option) for option in arguments)
    if origin is Literal:
        return " / ".join(f"`{option}`" for option in arguments)
    if isinstance(origin, type) and issubclass(origin, ByName):
        key = NOUNS.get(origin) or " / ".join(f"`{name}`" for name in origin.names)
        return f"{kind_of(arguments[0])}, by {key}"
    if origin is dict:
        return f"{kind_of(arguments[1])}, by name"
    if origin in (tuple, list, frozenset, set):
        count = f"{len(arguments)} × " if arguments[1:] and arguments[-1] is not Ellipsis else ""
        return f"list of {count}{kind_of(arguments[0])}"
    return NOUNS.get(hint) or ("block" if hint is Any or attrs.has(hint) else hint.__name__.lower())


def as_written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_written, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value) or '""'


def limits(field: attrs.Attribute) -> str:
    low, high = (limit if limit is None else f"{limit:,.15g}" for limit in limits_of(field.alias, field.metadata))
    if low is None:
        return f" (up to {high})" if high else ""
    return f" ({low} to {high})" if high else f" (from {low})"


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '/') for cell in line)} |\n" for line in lines)


def parameter_table(kind: type) -> str:
    hints, rows = get_type_hints(kind), []
    for field in attrs.fields(kind):
        default = "" if field.default is attrs.NOTHING else f"`{as_written(field.default)}`"
        if field.metadata.get("v3", attrs.NOTHING) is not attrs.NOTHING:
            default += f"; version 3: `{as_written(field.metadata['v3'])}`"
        value = kind_of(hints[field.name]) + limits(field)
        rows.append([f"`{field.alias}`", value, default, field.metadata.get("doc", "")])
    return table(["Key", "Value", "Default", "Meaning"], rows) if rows else "It has no parameters.\n"


def signature(function: Any) -> str:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("sim", "job")]
    return ", ".join(
        f"`{p.name}`" if p.default is p.empty else f"`{p.name}: {as_written(p.default)}`" for p in parameters
    )


def one_line(doc: str | None) -> str:
    return " ".join((doc or "").split())


def sections() -> Iterator[str]:
    yield INTRODUCTION
    yield "## Scenario\n\nBesides these, `extends` names a scenario file or example to start from.\n"
    yield parameter_table(Settings)
    yield "### `population`\n\nA file's name, or a block:\n"
    yield parameter_table(PopulationSettings)
    for heading, kind in (
        ("`zones.NAME`", ZoneSettings),
        ("`same_day`", SameDayRules),
        ("`policy_changes.N`", ChangeSettings),
        ("`history`", HistorySettings),
        ("`history.drift`", DriftSettings),
    ):
        yield f"### {heading}\n\n{parameter_table(kind)}"

    offered = vars(processes).values()
    kinds = {kind.process_name(): kind for kind in offered if isinstance(kind, type) and issubclass(kind, Process)}
    yield "## Processes\n\n" + " · ".join(f"[{name}](#{name})" for name in sorted(kinds)) + "\n"
    for name, kind in sorted(kinds.items()):
        needs = f" It needs {' and '.join(f'`{other}`' for other in kind.needs)}." if kind.needs else ""
        yield f"### `{name}`\n\n{inspect.cleandoc(kind.__doc__)}{needs}\n\n{parameter_table(kind)}"

    for heading, kind, meaning in (("Triggers", Trigger, "Holds when"), ("Queue orders", QueueOrder, "Serves")):
        rules = sorted((rule for rule in offered if isinstance(rule, kind)), key=lambda rule: rule.name)
        rows = ([f"`{rule.name}`", signature(rule.function), one_line(rule.__doc__)] for rule in rules)
        yield f"## {heading}\n\n{table(['Name', 'Parameters', meaning], rows)}"

    rows = ([f"`{name}`", signature(kind), one_line(kind.__doc__)] for name, kind in DISTRIBUTIONS.items())
    yield f"## Distributions\n\n{table(['Name', 'Parameters', 'Note'], rows)}"


def page() -> str:
    return "\n".join(sections())


if __name__ == "__main__":
    (Path(__file__).parent / "reference/parameters.md").write_text(page(), encoding="utf-8", newline="\n")
