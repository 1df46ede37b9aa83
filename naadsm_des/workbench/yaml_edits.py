"""Changing one value in a scenario's text, and leaving every other character as it is.

A library that writes the whole document again would also move its comments and change its spacing.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import yaml

from naadsm_des import InputError
from naadsm_des.files.yaml_file import parse_yaml
from naadsm_des.scenario.writing import yaml_lines

ABSENT: Any = object()
Keys = Sequence[str]
_OFF = "#off "


def edited(text: str, keys: Keys, value: Any) -> str:
    """The text with `value` at a path of keys, or without that key if the value is ABSENT."""
    wanted = _with(content_of(text), keys, value)
    with suppress(InputError, yaml.YAMLError):
        for path, new in _differences(content_of(text), wanted, ()):
            text = _spliced(text if text.endswith("\n") or not text else text + "\n", path, new)
        if not any(_differences(content_of(text), wanted, ())):
            return text
    raise InputError(
        f"{'.'.join(keys)} cannot be changed alone, as when it is shared by an anchor. Change it under File text."
    )


def commented_out(text: str, process: str) -> str:
    """Switch a process off, and keep its lines for `restored`."""
    with suppress(InputError, yaml.YAMLError):
        block, key, node = _descent(text, ("processes", process))[1]
        if key and not block.flow_style:
            start, end = _line_start(text, key.start_mark.index), _line_end(text, _end(key, node))
            result = text[:start] + re.sub(r"(?m)^(?=.|\n)", _OFF, text[start:end]) + text[end:]
            content_of(result)
            return result
    return edited(text, ("processes", process), ABSENT)


def restored(text: str, process: str) -> str | None:
    """None unless `commented_out` left the process in the text."""
    found = re.search(rf"(?m)^{_OFF}( +){re.escape(process)}:.*\n?({_OFF.strip()}( \1 .*| *#.*| *)$\n?)*", text)
    if found:
        result = text[: found.start()] + re.sub(f"(?m)^{_OFF}?", "", found[0]) + text[found.end() :]
        with suppress(InputError):
            if process in (content_of(result).get("processes") or {}):
                return result
    return None


def content_of(text: str, name: str = "The text") -> dict[str, Any]:
    content = parse_yaml(text, name)[0]
    if not isinstance(content, dict | None):
        raise InputError(f"{name}: this is not a scenario, which is a block of `key: value` lines.")
    return content or {}


def _with(old: Any, keys: Keys, value: Any) -> Any:
    if not keys:
        return value
    block = old if isinstance(old, dict) else {}
    if value is ABSENT and keys[0] not in block:
        return old
    changed = {**block, keys[0]: _with(block.get(keys[0]), keys[1:], value)}
    return {key: item for key, item in changed.items() if item is not ABSENT}


def _differences(old: Any, new: Any, path: tuple[str, ...]) -> Iterator[tuple[Keys, Any]]:
    """Keys are added before any is removed, so that a block is never left empty on the way."""
    old, new = (
        {} if value is None and len(path) <= 2 and path[:1] == ("processes",) else value for value in (old, new)
    )
    are_blocks = isinstance(old, dict) and isinstance(new, dict)
    if (
        are_blocks
        and (len(path) <= 2 or old.keys() & new.keys())
        and old.get("distribution") == new.get("distribution")
    ):
        if old and not new and path[:1] not in ((), ("processes",)):
            yield path, {}
            return
        for key in {**new, **old}:
            yield from _differences(old.get(key, ABSENT), new.get(key, ABSENT), (*path, key))
    elif old != new or isinstance(old, bool) != isinstance(new, bool):
        yield path, None if new == {} and len(path) == 2 and path[0] == "processes" else new


class _Composer(yaml.BaseLoader):
    def compose_node(self, parent: Any, index: Any) -> Any:
        """An alias stays where it is written."""
        if not self.check_event(yaml.AliasEvent):
            return super().compose_node(parent, index)
        alias = self.get_event()
        return yaml.ScalarNode("", "*", alias.start_mark, alias.end_mark)


def _descent(text: str, keys: Keys) -> list[tuple[Any, Any, Any]]:
    """For each key, the block that it is looked for in, its node and its value's. These are None once it is missing."""
    spaced = re.sub(r"(?m)^[ \xa0]+|:\xa0+", lambda found: found[0].replace("\xa0", " "), text)  # as on loading
    steps, node = [], yaml.compose(spaced, _Composer)
    for wanted in keys:
        pairs = node.value if isinstance(node, yaml.MappingNode) else []
        key, value = next(((key, value) for key, value in pairs if key.value == wanted), (None, None))
        steps.append((node, key, value))
        node = value
    return steps


def _spliced(text: str, keys: Keys, value: Any) -> str:
    steps = _descent(text, keys)
    depth = next((depth for depth, (_, key, _) in enumerate(steps) if key is None), len(keys) - 1)
    block, key, node = steps[depth]
    if key and value is not ABSENT:
        return _replaced(text, block, key, node, value)
    if isinstance(block, yaml.MappingNode) and not block.flow_style:
        if key:
            start, end = _line_start(text, key.start_mark.index), _line_end(text, _end(key, node))
            return text[:start] + text[end:]
        end = _line_end(text, _end(*block.value[-1]))
        return text[:end] + _lines(keys[depth], _with({}, keys[depth + 1 :], value), block.value[0][0]) + text[end:]
    if depth == 0:
        return text + _lines(keys[0], _with({}, keys[1:], value))
    whole: Any = _with(content_of(text), keys, value)
    for name in keys[:depth]:
        whole = whole[name]
    outer, key, node = steps[depth - 1]
    if depth <= 2 and not outer.flow_style and node.value == "":  # the first lines under a bare `name:`
        end = _line_end(text, key.end_mark.index)
        return text[:end] + "".join(_lines(name, item, key, 2) for name, item in whole.items()) + text[end:]
    return _replaced(text, outer, key, node, whole)


def _replaced(text: str, block: Any, key: Any, node: Any, value: Any) -> str:
    start, end = text.index(":", key.end_mark.index) + 1, _end(key, node)
    inline = yaml_lines("key", [[value]])[0].removeprefix("key: [[")[:-2]
    if "\n" not in text[start:end] or block.flow_style:
        return f"{text[:start]} {inline}{text[max(start, end) :]}"
    comment = re.match(r" +#.*|", text[start:])  # on the key's own line, so it is about the whole value
    return f"{text[:start]} {inline}{comment[0] if comment else ''}\n{text[_line_end(text, end) :]}"


def _lines(name: str, value: Any, beside: Any = None, further: int = 0) -> str:
    indent = " " * (beside.start_mark.column + further if beside else 0)
    return "".join(f"{indent}{line}\n" for line in yaml_lines(name, value))


def _end(key: Any, node: Any) -> int:
    """Where a value's last character is. A block's own end lies after the comments that follow it."""
    if isinstance(node, yaml.ScalarNode):
        is_empty = node.start_mark.index == node.end_mark.index
        written = (node.end_mark.buffer or "")[: node.end_mark.index]
        return key.end_mark.index + 1 if is_empty and key else len(written.rstrip())
    if node.flow_style:
        return node.end_mark.index
    return _end(*node.value[-1]) if isinstance(node, yaml.MappingNode) else _end(None, node.value[-1])


def _line_start(text: str, index: int) -> int:
    return text.rfind("\n", 0, index) + 1


def _line_end(text: str, index: int) -> int:
    return text.find("\n", index) + 1 or len(text)
