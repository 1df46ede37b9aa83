"""Fingerprints of all that a run depends on, so that results of different things are never mixed."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import attrs
import numpy as np
import pandas as pd

from naadsm_des.results.inputs import population_table
from naadsm_des.scenario.parameters import Rule
from naadsm_des.scenario.population import Population
from naadsm_des.scenario.scenario import Scenario

_WITHOUT_EFFECT = ("format_version", "name", "description", "runs", "stall_seconds")


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=repr).encode()).hexdigest()[:32]


def population_digest(population: Population) -> str:
    table = population_table(population)
    rows = pd.util.hash_pandas_object(table.to_pandas(), index=False, categorize=False).to_numpy()
    return digest([table.column_names, population.crs, hashlib.sha256(rows.astype("<u8").tobytes()).hexdigest()])


def scenario_digests(scenario: Scenario) -> dict[str, str]:
    """By the words that tell a user what has changed."""
    tables = {
        name: digest([[heading, table.text(heading).tolist()] for heading in table.headings])
        for name, table in scenario.tables.items()
    }
    numbers = {name: f"table {number}" for number, name in enumerate(tables)}

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):  # in order, which matters in a list of priorities
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(plain, value))
        if isinstance(value, str):
            return numbers.get(value, value)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    settings = {key: value for key, value in scenario.settings.items() if key not in _WITHOUT_EFFECT}
    settings["processes"] = [
        [name, sorted(map(list, given.items())) if isinstance(given, Mapping) else []]
        for name, given in sorted(settings["processes"].items())
    ]
    return {
        "settings": digest(sorted(plain(settings).items())),
        "tables": digest(list(tables.values())),
        "plug-in code": digest([_Code(thing.__module__).of(thing) for thing in plugins_of(scenario).values()]),
    }


def plugins_of(scenario: Scenario) -> dict[str, Any]:
    """The process classes and rule functions in use that are not built in, by name."""
    used = [thing for process in scenario.processes.values() for thing in (type(process), *_rules(process))]
    return dict(sorted({thing.__name__: thing for thing in used if not _is_built_in(thing)}.items()))


def _is_built_in(thing: Any) -> bool:
    return str(thing.__module__).partition(".")[0] in ("naadsm_des", "builtins")


def _rules(value: Any) -> Iterator[Any]:
    if isinstance(value, Rule):
        yield value.function
        value = value.arguments
    if attrs.has(type(value)):
        value = [getattr(value, field.name, None) for field in attrs.fields(type(value)) if field.init]
    if isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _rules(item)


class _Code:
    """Describes compiled code, with the helpers and constants that it names. A notebook has no source to read."""

    def __init__(self, module: str) -> None:
        self._modules, self._seen = {module}, set[int]()

    def of(self, thing: Any) -> Any:
        if thing is None or isinstance(thing, str | bytes | int | float | np.generic):
            return repr(thing)
        if isinstance(thing, np.ndarray | pd.Series | pd.DataFrame):
            return digest(np.asarray(thing).tolist())
        if isinstance(thing, set | frozenset):
            return sorted(digest(self.of(item)) for item in thing)
        if isinstance(thing, tuple):
            return list(map(self.of, thing))
        if isinstance(thing, CodeType):
            return [thing.co_code.hex(), thing.co_names, self.of(thing.co_consts)]
        if isinstance(thing, property | Rule):
            return self.of(thing.fget if isinstance(thing, property) else thing.function)
        if id(thing) in self._seen or isinstance(thing, ModuleType):
            return getattr(thing, "__name__", None)
        if isinstance(thing, list | dict | type | FunctionType):
            self._seen.add(id(thing))
        if isinstance(thing, list | dict):
            return self.of(tuple(thing.items() if isinstance(thing, dict) else thing))
        if isinstance(thing, type | FunctionType):
            if thing.__module__ not in self._modules:
                return thing.__name__
            return self._class(thing) if isinstance(thing, type) else self._function(thing)
        if attrs.has(type(thing)):
            return self.of((type(thing), *(getattr(thing, field.name, None) for field in attrs.fields(type(thing)))))
        return self.of(thing.__wrapped__) if hasattr(thing, "__wrapped__") else type(thing).__name__

    def _class(self, kind: type) -> Any:
        bases = [base for base in kind.__bases__ if not _is_built_in(base)]
        self._modules |= {base.__module__ for base in bases}
        members = {name: item for name, item in vars(kind).items() if name[:2] != "__" or name == "__attrs_post_init__"}
        defaults = [(field.name, field.default) for field in attrs.fields(kind)] if attrs.has(kind) else []
        return [kind.__name__, self.of((*kind.__bases__, *sorted(members.items()), *defaults))]

    def _function(self, function: FunctionType) -> Any:
        code, known = function.__code__, function.__globals__
        named = tuple(known[name] for name in _names(code) if name in known and name[:2] != "__")
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        return self.of((code, function.__defaults__, function.__kwdefaults__, named, enclosed))


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
