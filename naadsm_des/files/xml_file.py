"""NAADSM's XML, read without namespace processing because its own exports use a prefix they never declare."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from attrs import define, field

from naadsm_des.errors import InputError
from naadsm_des.files.text import first_bytes, read_text

DEEPEST, LONGEST_TAG = 40, 1_000_000
MOST_SCENARIO_BYTES, MOST_ELEMENTS = 100_000_000, 1_000_000
_REMEDIES = dict.fromkeys(
    (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN),
    "The file is empty or cut short: copy or export it again.",
)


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


def read_xml(path: Path, warnings: list[str] | None = None) -> Node:
    if path.is_file() and path.stat().st_size > MOST_SCENARIO_BYTES:
        raise InputError(f"{path}: this is too large for a scenario. Is it the herd file?")
    root = parse_xml(read_text(path, warnings), str(path))
    if root.tag == "herds":
        root.fail("this is a herd file, not a scenario. Were the two files given the wrong way round?")
    return root


def parse_xml(text: str, name: str) -> Node:
    if long := re.search(f"<[^<]{{{LONGEST_TAG}}}", text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(f"{name}, line {line}: a tag or text here has over {LONGEST_TAG:,} characters. Shorten it.")
    parser = safe_parser(name)
    stack, elements = [Node("", {}, name, 0)], count(1)
    texts: list[list[str]] = [[]]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag, attributes, name, parser.CurrentLineNumber)
        if len(stack) > DEEPEST:
            node.fail(f"elements are nested more than {DEEPEST} deep, which no NAADSM file needs.")
        stack[-1].children.append(node)
        stack.append(node)
        texts.append([])
        if next(elements) > MOST_ELEMENTS:
            node.fail(f"there are over {MOST_ELEMENTS:,} elements, too many for a scenario. Is it the herd file?")

    def characters(data: str) -> None:
        texts[-1].append(data)

    def end(_: str) -> None:
        stack.pop().text = "".join(texts.pop()).strip()

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    feed(parser, without_lead_in(text), name)
    return stack[0].children[0]


def safe_parser(name: str) -> expat.XMLParserType:
    """Entities can expand without bound or read other files, and NAADSM never writes any."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def refuse(*_: object) -> NoReturn:
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: XML entities are not allowed. Remove the DOCTYPE.")

    parser.AttlistDeclHandler = refuse  # a default attribute is copied into every element
    parser.EntityDeclHandler = parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = refuse
    return parser


def without_lead_in(text: str) -> str:
    """XML allows nothing before its declaration, so drop that. The text is decoded already, and keeps its lines."""
    return re.sub(r"\A[\s\ufeff]*<\?xml\s[^<>]*\?>", lambda found: "\n" * found[0].count("\n"), text, count=1)


def feed(parser: expat.XMLParserType, text: str, name: str, final: bool = True) -> int:
    """Returns the number of bytes parsed."""
    data = text.encode(errors="replace")
    try:
        parser.Parse(data, final)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        remedy = _REMEDIES.get(cause, "Check the tags here, and write & as &amp; and < as &lt; in text.")
        raise InputError(f"{name}, line {error.lineno}: this is not well-formed XML: {cause}. {remedy}") from error
    return len(data)


def is_xml(path: Path) -> bool:
    start = first_bytes(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return path.suffix.lower() == ".xml" or bool(re.match(rb"<(\?xml|herds|naadsm:)", start))
