"""What the code of a process shows about it, so that a setting which can have no effect is found at once."""

from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any


def is_built_in(process: Any) -> bool:
    return type(process).__module__.startswith("naadsm_des.processes.")


def mentions(process: Any, *words: str) -> bool:
    """Whether one of these names or texts occurs in a process's methods, or in the helpers that they name."""
    return not _words_in(type(process)).isdisjoint(words)  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def _words_in(kind: type) -> set[str]:
    words: set[str] = set()
    waiting: list[Any] = [kind]
    seen = {}
    while waiting:
        thing = waiting.pop()
        thing = getattr(thing, "__func__", thing) if isinstance(thing, staticmethod | classmethod) else thing
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(thing, str):
            words.add(thing)
        elif isinstance(thing, type) and not _is_framework(thing):
            waiting += [*thing.__bases__, *vars(thing).values()]
        elif isinstance(thing, FunctionType) and not _is_framework(thing):
            names = set(_words_of(thing.__code__))
            words |= names
            named = [thing.__globals__[name] for name in names if name in thing.__globals__]
            modules = [vars(module) for module in named if isinstance(module, ModuleType)]
            waiting += [*named, *(module[name] for module in modules for name in names if name in module)]
            waiting += [getattr(thing, "__wrapped__", None), *_enclosed(thing)]
        elif isinstance(thing, type):
            words.add(thing.__name__)  # under whatever name it was imported
    return words


def _is_framework(thing: Any) -> bool:
    module = str(thing.__module__)
    is_library = module.partition(".")[0] in ("naadsm_des", "builtins", "attr", "numpy", "pandas", "scipy", "simpy")
    return is_library and not module.startswith(("naadsm_des.processes", "naadsm_des.scenarios"))


def _words_of(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words_of(constant)
        else:
            yield from (each for each in (constant if isinstance(constant, tuple) else [constant]) if type(each) is str)


def _enclosed(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            continue
