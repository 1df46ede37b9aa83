"""What the page needs to make a form for any attrs class: the shape of each parameter, from its annotation."""

import inspect
import re
from collections.abc import Mapping, Sequence
from datetime import date
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs
import numpy as np

from naadsm_des import (
    ByName,
    ByPair,
    ByType,
    ByZone,
    Chart,
    Day,
    Distribution,
    Process,
    ProductionType,
    Region,
    Table,
    Zone,
)
from naadsm_des.files.headings import REGISTER
from naadsm_des.parameters.declaring import Rule
from naadsm_des.parameters.distributions import DISTRIBUTIONS
from naadsm_des.report.words import capital, number, spaced
from naadsm_des.scenario.binding import Binder, Slot, default_of, limits_of
from naadsm_des.scenario.loading import PopulationSettings
from naadsm_des.scenario.plugins import Catalogue
from naadsm_des.scenario.settings import Settings

Shape = dict[str, Any]
GROUPS = {"disease": "Disease", "spread": "Spread", "detection": "Detection", "control": "Control", "costs": "Costs"}
_PLAIN = {int: "whole", float: "number", bool: "switch", str: "text", Distribution: "distribution", Chart: "chart"}
_UNITS = {"km": "km", "per_day": "a day", "days": "days", "degrees": "degrees", "animals": "animals", "seconds": "s"}
_DEEPEST = 6  # a class or a rule may hold others of its own kind


def forms(catalogue: Catalogue) -> dict[str, Any]:
    processes = [_process(name, kind) for (of_kind, name), kind in catalogue.items() if of_kind is Process]
    rules: dict[str, dict[str, Any]] = {}
    for (_, name), rule in catalogue.items():
        if isinstance(rule, Rule):
            rules.setdefault(rule.noun, {})[name] = {"doc": _summary(rule), "fields": _arguments(rule)}
    order = [*GROUPS.values(), "Plug-ins"]
    return {
        "processes": sorted(processes, key=lambda process: order.index(process["group"])),
        "settings": [field for field in fields_of(Settings) if field["name"] not in ("processes", "format_version")],
        "population": fields_of(PopulationSettings),
        "distributions": {name: fields_of(kind) for name, kind in DISTRIBUTIONS.items()},
        "rules": rules,
        "columns": list(REGISTER),
    }


def _process(name: str, kind: type[Process]) -> dict[str, Any]:
    home = re.match(r"naadsm_des\.processes\.(\w+)", kind.__module__)
    group = GROUPS.get(home[1], "Control") if home else "Plug-ins"
    return {"name": name, "label": label(name), "doc": _summary(kind), "group": group, "fields": fields_of(kind)}


def _summary(thing: Any) -> str:
    return " ".join((thing.__doc__ or "").strip().partition("\n\n")[0].replace("`", "").split())


def label(name: str) -> str:
    return capital(spaced(name))


def fields_of(kind: type, depth: int = 0) -> list[Shape]:
    try:
        hints = get_type_hints(kind)
    except NameError:  # loading a scenario that uses it will say so
        hints = {}
    return [
        _field(field.alias, hints.get(field.name), {v: default_of(field, v) for v in (3, 4)}, field.metadata, depth)
        for field in (attrs.fields(kind) if attrs.has(kind) else ())
        if field.init
    ]


def _arguments(rule: Rule) -> list[Shape]:
    hints, parameters = get_type_hints(rule.function), inspect.signature(rule.function).parameters.values()
    return [
        _field(each.name, hints.get(each.name), dict.fromkeys((3, 4), each.default), {}, 1)
        for each in parameters
        if each.kind is each.KEYWORD_ONLY
    ]


def _field(name: str, hint: Any, defaults: Mapping[int, Any], metadata: Mapping[str, Any], depth: int) -> Shape:
    minimum, maximum = limits_of(name, metadata)
    return {
        "name": name,
        "label": label(name.removesuffix("_km")),
        "unit": next((unit for ending, unit in _UNITS.items() if f"_{name}".endswith(f"_{ending}")), ""),
        "doc": metadata.get("doc", ""),
        "min": minimum,
        "max": maximum,
        "required": defaults[4] is attrs.NOTHING or defaults[4] is inspect.Parameter.empty,
        "defaults": {version: _plain(default) for version, default in defaults.items()},
        "shape": shape_of(hint, depth),
    }


def _plain(value: Any) -> Any:
    """As JSON can hold it, or else None."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(item) for item in value]
    is_plain = isinstance(value, str) or (isinstance(value, int | float) and np.isfinite(value))
    return value if is_plain and value is not attrs.NOTHING else None


def shape_of(hint: Any, depth: int = 0) -> Shape:
    """A type that is not known here is edited as YAML."""
    origin, arguments = get_origin(hint) or hint, get_args(hint)

    def inner(position: int) -> Shape:
        return shape_of(arguments[position] if arguments else Any, depth + 1)

    if origin in (Union, UnionType):
        kinds = [kind for kind in arguments if kind is not NoneType]
        return {**shape_of(kinds[0] if len(kinds) == 1 else Any, depth), "nullable": NoneType in arguments}
    if origin is Literal:
        return {"kind": "choice", "options": _plain(arguments)}
    if hint in (ProductionType, Zone):
        return {"kind": "choice", "options": "types" if hint is ProductionType else "zones"}
    if hint in (Day, Region, date):
        return {"kind": {Day: "day", Region: "text", date: "date"}[hint]}
    if not isinstance(origin, type) or depth > _DEEPEST:
        return {"kind": "yaml"}
    if origin in _PLAIN or origin is Table:
        return {"kind": _PLAIN.get(origin, "table")}
    if issubclass(origin, ByName):
        names = {ByType: "types", ByZone: "zones", ByPair: "pairs"}.get(origin, list(origin.names))
        return {"kind": "by", "names": names, "noun": origin.noun, "of": inner(0)}
    if issubclass(origin, Mapping):
        return {"kind": "mapping", "of": inner(1)}
    if origin is tuple and len(arguments) > 1 and arguments[1] is not Ellipsis:
        return {"kind": "row", "items": [inner(position) for position in range(len(arguments))]}
    if origin in (set, frozenset) and inner(0)["kind"] == "choice":
        return {"kind": "choices", "options": inner(0)["options"]}
    if origin in (list, tuple, set, frozenset, Sequence):
        return {"kind": "list", "of": inner(0)}
    if issubclass(origin, Rule):
        return {"kind": "rule", "noun": origin.noun}
    return {"kind": "block", "fields": fields_of(origin, depth + 1)} if attrs.has(origin) else {"kind": "yaml"}


def histogram(value: Any) -> dict[str, Any]:
    """A distribution's picture, from evenly spaced quantiles. The outer half percent at each end is left out."""
    distribution = Binder().value(Distribution, value, Slot(()))
    values = np.asarray(distribution.quantile((np.arange(4000) + 0.5) / 4000), float)
    least, low, median, high, most = np.quantile(values, [0.005, 0.05, 0.5, 0.95, 0.995], method="nearest").tolist()
    if least == most or ((values == values.round()).all() and most - least < 400):
        edges = np.arange(least - 0.5, most + 1, 1 + (most - least) // 40)
    else:
        edges = np.linspace(least, most, 41)
    return {
        "edges": edges.tolist(),
        "shares": (np.histogram(values, edges)[0] / len(values)).tolist(),
        "words": f"Median {number(median)}; 90% in {number(low)} to {number(high)}",
    }
