"""Which parameters a process reads only as it starts, and so would not notice a change to."""

import dis
import inspect
from functools import lru_cache
from types import CodeType
from typing import Any

_ALL = 10**9


def missed_by(old: Any, new: Any, method: str) -> list[str]:
    """The parameters that differ, and that `setup`, or `run` ahead of its loop, has read already."""
    if hasattr(old, "on_change"):
        return []
    early = _read_early(type(old), method)  # type: ignore[arg-type]
    fields = [field.name for field in getattr(old, "__attrs_attrs__", ())]
    return [name for name in fields if name in early and getattr(old, name, None) != getattr(new, name, None)]


def adds_team(process: Any) -> bool:
    return "add_team" in _read_early(type(process), "setup")  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def _read_early(kind: type, method: str) -> set[str]:
    """The attributes that a method names before its loop, with those of the methods and properties that it uses."""
    names: set[str] = set()
    waiting = [(method, True)]
    for name, is_called in waiting:  # it grows meanwhile
        names.add(name)
        for base in kind.__mro__:  # all of them, for calls through `super`
            member = vars(base).get(name)
            function = member if is_called and inspect.isfunction(member) else getattr(member, "fget", None)
            if inspect.isfunction(function):
                waiting += [found for found in _before_loop(function.__code__) if found not in waiting]
    return names


def _before_loop(code: CodeType) -> set[tuple[str, bool]]:
    """Each attribute, and whether it is called there. A function that is only handed on is called later."""
    steps = list(dis.get_instructions(code))
    waits = [step.offset for step in steps if step.opname == "YIELD_VALUE"]
    jumps = [step for step in steps if "JUMP_BACKWARD" in step.opname and "NO_INTERRUPT" not in step.opname]
    loops = [jump.argval for jump in jumps if any(jump.argval <= wait < jump.offset for wait in waits)]
    early = [step for step in steps if step.offset < min(loops, default=_ALL)]
    loads = [step for step in early if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")]
    builds = any(step.argval == "once" for step in loads)  # which calls what it is handed at once
    found = {(step.argval, builds or step.opname == "LOAD_METHOD" or "NULL" in step.argrepr) for step in loads}
    for inner in (step.argval for step in early if isinstance(step.argval, CodeType)):
        if builds or inner.co_name.endswith(("comp>", "genexpr>")):
            found |= _before_loop(inner)
    return found
