"""Which parameters a process reads only as it starts, and so would not notice a change to.

This reads bytecode, since a class from a notebook has no source file.
"""

import dis
import inspect
import sys
from collections.abc import Iterator
from functools import lru_cache, partial
from types import CodeType, FunctionType
from typing import Any

# Their helpers know nothing of a plug-in's parameters, and those of built-in processes follow changes by themselves.
_LIBRARIES = {*sys.stdlib_module_names, "naadsm_des", "attr", "numpy", "pandas", "scipy", "simpy"}
_BUILDERS = ("__init__", "__post_init__", "__attrs_post_init__")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")
_ENDS = ("RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE", "JUMP_FORWARD", "JUMP_BACKWARD")


def missed_by(old: Any, new: Any, method: str) -> list[str]:
    """The parameters that differ, and that `setup`, or `run` ahead of its loop, has read already."""
    if hasattr(old, "on_change"):
        return []
    early = _read_early(type(old), method)  # type: ignore[arg-type]
    fields = [field.name for field in getattr(old, "__attrs_attrs__", ())]
    if not early.isdisjoint(set(getattr(old, "__slots__", ())) - set(fields)):
        early = set(fields)  # attrs has made a slot of a cached property, which may rest on any of them
    return [name for name in fields if name in early and getattr(old, name, None) != getattr(new, name, None)]


def adds_team(process: Any) -> bool:
    return "add_team" in _read_early(type(process), "setup")  # type: ignore[arg-type]


def values_behind(function: Any, process: Any) -> list[Any]:
    """Those of a process's parameters that a function reads."""
    parts = [function.func, *function.args] if isinstance(function, partial) else [function]
    functions = filter(inspect.isfunction, (getattr(part, "__func__", part) for part in parts))
    names = _attributes(type(process), set(), list(functions))
    return [getattr(process, field.name) for field in getattr(process, "__attrs_attrs__", ()) if field.name in names]


@lru_cache(maxsize=256)
def _read_early(kind: type, method: str) -> set[str]:
    return _attributes(kind, {(method, True)}, [])


def _attributes(kind: type, attributes: set[tuple[str, bool]], helpers: list[FunctionType]) -> set[str]:
    """What these members and functions name before their loops, and so does all that they call or build there."""
    classes = [kind]
    read: set[FunctionType] = set()
    while unread := {*helpers, *_members(classes, attributes)} - read:
        read |= unread
        for function in unread:
            for name, is_attribute, is_called in _before_loop(function.__code__):
                if is_attribute:
                    attributes.add((name, is_called))
                elif inspect.isfunction(named := _helper(function, name)):
                    helpers.append(named)
                elif inspect.isclass(named) and named not in classes:
                    classes.append(named)
                    helpers += _members([named], {(builder, True) for builder in _BUILDERS})
    return {name for name, _ in attributes}


def _members(classes: list[type], attributes: set[tuple[str, bool]]) -> Iterator[FunctionType]:
    """The properties among these attributes, and the methods that are called. Of all bases, for `super`."""
    for base in (base for kind in classes for base in kind.__mro__):
        for name, is_called in attributes:
            member = vars(base).get(name)
            called = getattr(member, "__func__", member) if is_called else None
            getters = getattr(member, "fget", None), getattr(member, "func", None)
            yield from filter(inspect.isfunction, [called, *getters])


def _helper(function: FunctionType, name: str) -> Any:
    """What a name stands for in a function, unless it is from a library."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    try:
        named = cells[name].cell_contents if name in cells else function.__globals__.get(name)
    except ValueError:  # not yet assigned
        return None
    return None if str(getattr(named, "__module__", "")).partition(".")[0] in _LIBRARIES else named


@lru_cache(maxsize=1024)
def _before_loop(code: CodeType) -> set[tuple[str, bool, bool]]:
    """Each name, whether it is an attribute, and whether it is called there. What is only handed on is called later."""
    early = _steps_before_loop(list(dis.get_instructions(code)))
    builds = any(step.argval == "once" for step in early)  # which calls what it is handed at once
    found = set()
    for step in early:
        if step.opname in _ATTRIBUTES:
            found.add((step.argval, True, builds or step.opname == "LOAD_METHOD" or "NULL" in step.argrepr))
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            found.add((step.argval, False, True))
        elif isinstance(inner := step.argval, CodeType) and (builds or inner.co_name.endswith(("comp>", "genexpr>"))):
            found |= _before_loop(inner)
    return found


def _steps_before_loop(steps: list[dis.Instruction]) -> list[dis.Instruction]:
    """Those that never come after a repeated `yield`. Jumps are followed, as Pythons lay out code in different ways."""
    following: dict[int, list[int]] = {}
    for step, after in zip(steps, [*steps[1:], None], strict=True):
        goes_on = [after.offset] if after and step.opname not in _ENDS else []
        # `yield from` is a little loop of its own, which is not the process's.
        is_jump = step.opcode in dis.hasjrel and step.opname not in ("SEND", "JUMP_BACKWARD_NO_INTERRUPT")
        following[step.offset] = goes_on + [step.argval] * is_jump

    def reached_from(start: int) -> set[int]:
        reached, waiting = set(), list(following[start])
        while waiting:
            if (offset := waiting.pop()) not in reached:
                reached.add(offset)
                waiting += following[offset]
        return reached

    early = reached_from(steps[0].offset)
    for step in steps:
        if step.opname == "YIELD_VALUE" and step.offset in (later := reached_from(step.offset)):
            early -= later
    return [step for step in steps if step.offset in early]
