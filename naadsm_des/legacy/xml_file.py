"""NAADSM's XML, read without namespace processing because its own exports use a prefix they never declare."""

from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from attrs import define, field

from naadsm_des.errors import InputError
from naadsm_des.scenario.text import read_text

DEEPEST = 40
MOST_SCENARIO_BYTES = 100_000_000


@define(eq=False)
class Node:
    """An element. It remembers which children were asked for, so that no setting is ignored unnoticed."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    text: str = ""
    children: list["Node"] = field(factory=list)
    asked: set[str] = field(factory=set)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}: <{self.tag}>"

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    def all(self, *tags: str) -> list["Node"]:
        self.asked.update(tags)
        return [child for child in self.children if child.tag in tags]

    def first(self, *tags: str) -> "Node | None":
        return next(iter(self.all(*tags)), None)

    def attribute(self, name: str) -> str | None:
        self.asked.add(f"@{name}")
        return self.attributes.get(name)

    def descendants(self) -> Iterator["Node"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def read_xml(path: Path) -> Node:
    if path.is_file() and path.stat().st_size > MOST_SCENARIO_BYTES:
        raise InputError(f"{path}: this is too large for a scenario. Is it the herd file?")
    return parse_xml(read_text(path), str(path))


def parse_xml(text: str, name: str) -> Node:
    parser = safe_parser(name)
    stack = [Node("", {}, name, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag, attributes, name, parser.CurrentLineNumber)
        if len(stack) > DEEPEST:
            node.fail(f"elements are nested more than {DEEPEST} deep, which no NAADSM file needs.")
        stack[-1].children.append(node)
        stack.append(node)

    def characters(data: str) -> None:
        stack[-1].text += data

    def end(_: str) -> None:
        node = stack.pop()
        node.text = node.text.strip()

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    feed(parser, text, name)
    return stack[0].children[0]


def safe_parser(name: str) -> expat.XMLParserType:
    """Entities can expand without bound or read other files, and NAADSM never writes any."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def refuse(*_: object) -> NoReturn:
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: XML entities are not allowed. Remove the DOCTYPE.")

    parser.EntityDeclHandler = parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse
    return parser


def feed(parser: expat.XMLParserType, text: str, name: str) -> None:
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{name}, line {error.lineno}: this is not well-formed XML: {cause}.") from error
