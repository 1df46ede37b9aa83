"""Which code of the user's a scenario depends on, and a description of it that changes when the code does."""

import dis
import random
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, NoneType
from typing import Any

import attrs
import numpy as np
import pandas as pd

from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.declaring import Rule
from naadsm_des.parameters.distributions import Distribution
from naadsm_des.scenario.policy import triggers_of
from naadsm_des.scenario.scenario import Scenario

_DEEPEST = 60
_WITHOUT_RULES = (int, float, str, NoneType, Chart, Distribution)  # nearly all values


def plugins_of(scenario: Scenario) -> dict[str, Any]:
    """The process classes and rule functions in use that are not built in, by name."""
    processes = [*scenario.processes.values(), *(stage.process for _, stage in scenario.policy.stages())]
    used = [thing for process in processes for thing in (type(process), *_rules(process))]
    used += _rules([trigger for _, trigger in triggers_of(scenario.policy)])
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
            if not isinstance(item, _WITHOUT_RULES):
                yield from _rules(item)


def _is_local(name: str) -> bool:
    """Whether a module is a file of the user's, rather than part of Python or of an installed package."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if not file or not file.endswith(".py") or name.partition(".")[0] == "naadsm_des":
        return False
    return "-packages" not in file and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


class PluginCode:
    """Works from compiled code, since a notebook has no source to read, and follows the names that it uses."""

    def __init__(self, scenario: Scenario) -> None:
        plugins = tuple(plugins_of(scenario).values())
        self._modules, self._seen = {plugin.__module__ for plugin in plugins}, dict[int, Any]()
        self._depth = 0
        self.description = self._describe(plugins)
        self.local_modules = set(filter(_is_local, self._modules)) - {"__main__"}

    def _describe(self, thing: Any) -> Any:
        if thing is None or isinstance(thing, str | bytes | int | float | np.generic):
            return repr(thing)
        if isinstance(thing, np.ndarray | pd.Series | pd.DataFrame):
            return np.asarray(thing).tolist()
        if isinstance(thing, set | frozenset):
            return sorted(str(self._describe(item)) for item in thing)
        if isinstance(thing, tuple):
            return list(map(self._describe, thing))
        if isinstance(thing, CodeType):
            return [thing.co_code.hex(), thing.co_names, self._describe(thing.co_consts)]
        if id(thing) in self._seen:
            return "as above"
        self._seen[id(thing)] = thing
        self._depth += 1
        description = self._describe(self._parts(thing) if self._depth < _DEEPEST else type(thing).__name__)
        self._depth -= 1
        return description

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, list | dict):
            return tuple(thing.items() if isinstance(thing, dict) else thing)
        if isinstance(thing, ModuleType):
            return thing.__name__, *(_public(thing) if self._is_followed(thing.__name__) else ())
        if isinstance(thing, type | FunctionType) and not self._is_followed(thing.__module__):
            return thing.__name__
        if isinstance(thing, type):
            self._modules |= {base.__module__ for base in thing.__bases__ if not _is_built_in(base)}
            defaults = [(field.name, field.default) for field in attrs.fields(thing)] if attrs.has(thing) else []
            return thing.__name__, *thing.__bases__, *_public(thing), *defaults
        if isinstance(thing, FunctionType):
            named = tuple(thing.__globals__.get(name) for name in _global_names(thing.__code__) if name[:2] != "__")
            return thing.__code__, thing.__defaults__, thing.__kwdefaults__, named, tuple(_enclosed(thing))
        if isinstance(thing, property | Rule):
            return thing.fget if isinstance(thing, property) else thing.function
        if attrs.has(type(thing)):
            return type(thing), *(getattr(thing, field.name, None) for field in attrs.fields(type(thing)))
        return getattr(thing, "__wrapped__", None) or (type(thing), _state(thing))

    def _is_followed(self, module: str) -> bool:
        if _is_local(module):
            self._modules.add(module)
        return module in self._modules


def _state(thing: Any) -> Any:
    """What pickling would keep of an object. A generator of random numbers, as SciPy's objects hold, has no say."""
    if isinstance(thing, np.random.RandomState | np.random.Generator | random.Random):
        return None
    try:
        recipe = thing.__reduce_ex__(2)
    except Exception:  # such as an open file
        return None
    return recipe if isinstance(recipe, str) else tuple(tuple(p) if isinstance(p, Iterator) else p for p in recipe[1:])


def _public(holder: type | ModuleType) -> list[tuple[str, Any]]:
    """Without the methods that attrs and Python generate."""
    members = vars(holder)
    return [(name, members[name]) for name in sorted(members) if name[:2] != "__" or name == "__attrs_post_init__"]


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for inner in code.co_consts:
        yield from _global_names(inner) if isinstance(inner, CodeType) else ()


def _enclosed(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            yield cell.cell_contents
