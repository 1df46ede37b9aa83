"""YAML without its traps: keys are text, `No` and `001` stay text, `1e-4` is a number, and no key repeats."""

import re
from pathlib import Path
from typing import Any, NoReturn

import yaml

from naadsm_des.errors import InputError
from naadsm_des.files.problems import quoted
from naadsm_des.files.text import read_text

MOST_BYTES, MOST_VALUES, DEEPEST = 5_000_000, 500_000, 30
Lines = dict[tuple[Any, ...], int]
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WHOLE = re.compile(r"[-+]?(0|[1-9]\d{0,17})", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(((0|[1-9]\d*)\.\d*|\.\d+)([eE][-+]?\d+)?|(0|[1-9]\d*)[eE][-+]?\d+)", re.ASCII)
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_yaml(path: Path, warnings: list[str] | None = None) -> tuple[Any, Lines]:
    """A file's content, and the line of each path of keys."""
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path}: this is over {MOST_BYTES // 10**6} MB, too large for a settings file")
    return parse_yaml(read_text(path, warnings), str(path))


def parse_yaml(text: str, name: str) -> tuple[Any, Lines]:
    # Text pasted from a web page or a document may be indented with spaces that YAML takes for letters.
    text = re.sub(r"(?m)^[ \xa0]+|:\xa0+", lambda found: found[0].replace("\xa0", " "), text)
    try:
        return _Builder(text, name).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "nesting" in (error.problem or ""):  # some parsers notice first
            raise InputError(f"{name}, line {line}: values are nested more than {DEEPEST} deep.") from error
        begun = error.context_mark.line + 1 if error.context_mark else line
        remedy = "Check the indentation, and put quotes round text that holds a colon"
        if "\t" in "".join(text.split("\n")[line - 1 : line]):
            remedy = "Indent with spaces, not tabs"
        elif re.search("flow|quoted", error.context or ""):
            remedy = f"Check the commas, and close the bracket or quote that opens on line {begun}"
        if "escape" in (error.problem or "") or "hex" in (error.problem or ""):
            remedy = "Write a path with / or in single quotes"
        raise InputError(f"{name}, line {line}: this is not valid YAML: {error.problem}. {remedy}.") from error
    except (yaml.YAMLError, UnicodeError) as error:
        odd = re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError(f"{name}, line {line}: there is a control character here. Retype the line.") from error


def scalar(text: str) -> Any:
    """What an unquoted value means."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    return int(text) if _WHOLE.fullmatch(text) else float(text) if _DECIMAL.fullmatch(text) else text


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _size(event: Any) -> int:
    """Long text counts as many values, since each alias of it is written out in full when a scenario is saved."""
    return 1 + len(getattr(event, "value", "")) // 20


class _Builder:
    """Works from the parser's events, so that limits apply before anything large or deep is built."""

    def __init__(self, text: str, name: str) -> None:
        self._events, self._name = yaml.parse(text, _Parser), name
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, height
        self._lines: Lines = {}
        self._count = self._depth = 0

    def document(self) -> tuple[Any, Lines]:
        content, seen = None, False
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if seen and isinstance(event, yaml.ScalarEvent) and not event.value:
                    continue  # a closing `---`
                if seen:
                    self._fail(event, "a second document starts here. Remove the `---` above it")
                content, seen = self._value(event, ()), True
        return content, self._lines

    def _fail(self, event: Any, message: str) -> NoReturn:
        raise InputError(f"{self._name}, line {_line(event)}: {message}.")

    def _value(self, event: Any, path: tuple[Any, ...]) -> Any:
        self._lines.setdefault(path, _line(event))
        before, outer_depth, self._depth = self._count, self._depth, len(path)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._fail(event, f"*{event.anchor} refers to nothing above it. Put text that starts with * in quotes")
            value, size, height = self._anchors[event.anchor]
            self._grow(event, size, len(path) + height)
        else:
            self._grow(event, _size(event), len(path))
            value = self._content(event, path)
            if event.anchor:
                self._anchors[event.anchor] = value, self._count - before, self._depth - len(path)
        self._depth = max(self._depth, outer_depth)
        return value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._count, self._depth = self._count + size, depth
        if self._count > MOST_VALUES:
            self._fail(event, f"the file holds over {MOST_VALUES:,} values once its aliases are expanded")
        if depth > DEEPEST:
            self._fail(event, f"values are nested more than {DEEPEST} deep")

    def _content(self, event: Any, path: tuple[Any, ...]) -> Any:
        if event.tag not in (None, "!"):
            self._fail(event, f"tags such as {event.tag} are not allowed: a scenario holds only plain values")
        if isinstance(event, yaml.ScalarEvent):
            as_typed = event.style or (path in (("name",), ("description",)) and event.value not in ("null", "~"))
            return event.value if as_typed else scalar(event.value)
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                items.append(self._value(item, (*path, len(items))))
            return items
        block: dict[str, Any] = {}
        merges = False
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                self._fail(key, "a key must be plain text. Put it in quotes")
            if key.value in block:
                self._fail(
                    key, f"the key {quoted(key.value)} is already on line {self._lines[*path, key.value]}. Keep one"
                )
            self._lines[*path, key.value] = _line(key)
            self._count += _size(key) - 1
            merges |= key.value == "<<" and not key.style
            block[key.value] = self._value(next(self._events), (*path, key.value))
        merged = block.pop("<<") if merges else []
        for shared in merged if isinstance(merged, list) else [merged]:
            if not isinstance(shared, dict):
                self._fail(event, "`<<` must refer to a block of keys")
            block = {**shared, **block}
        return block
