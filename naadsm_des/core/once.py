"""What a process builds once and keeps for all runs.

A function is made anew in each run. It is known by its code, and by any numbers and texts that it is given.
"""

from collections.abc import Callable, Sized
from functools import lru_cache, partial
from numbers import Number
from operator import attrgetter
from typing import Any, TypeVar

T = TypeVar("T")
MOST_VALUES = 1_000_000  # in one function's results for single units
_CONTENTS = attrgetter("cell_contents")


def built(kept: dict[Any, Any], build: Callable[[], T], key: object) -> T:
    name = _identity(build), key
    if (found := kept.get(name)) is None:
        found = kept[name] = build(), _code_of(build)  # so that no other code gets its id
    return found[0]


class _ByUnit(dict[int, Any]):
    values_held = 0


def built_for(kept: dict[Any, Any], build: Callable[[int], T], units: list[int]) -> list[T]:
    name = _identity(build), _ByUnit
    if (found := kept.get(name)) is None or found[0].values_held > MOST_VALUES:
        found = kept[name] = _ByUnit(), _code_of(build)
    results = found[0]
    for unit in units:
        if unit not in results:
            result = results[unit] = build(unit)
            parts = result if isinstance(result, tuple) else [result]
            results.values_held += sum(len(part) if isinstance(part, Sized) else 1 for part in parts)
    return list(map(results.__getitem__, units))


def _identity(build: Any) -> Any:
    if hasattr(build, "__code__"):
        known, given = [id(build.__code__)], build.__defaults__ or ()  # hashing the code itself is slow
        if build.__closure__:
            given = *given, *map(_CONTENTS, build.__closure__)
    elif isinstance(build, partial):
        known, given = [_identity(build.func)], (*build.args, *build.keywords.values())
    else:
        return build
    for value in given:
        if _is_plain(value.__class__):
            known.append(value)  # noqa: PERF401  # quicker than a comprehension
    return tuple(known)


def _code_of(build: Any) -> Any:
    return _code_of(build.func) if isinstance(build, partial) else getattr(build, "__code__", None)


@lru_cache(maxsize=256)
def _is_plain(kind: Any) -> bool:
    return issubclass(kind, str | Number)
