"""The model blocks of a scenario XML file, and which production types, zones and contacts each applies to."""

import difflib
from collections.abc import Iterator, Sequence

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.folding import Folding, Pair

_NEVER_READ = {  # by the engine either, and harmless
    *("units", "x-units", "y-units", "language", "naadsm-version", "conflict-resolver"),
    *("@version", "@date", "@production-type-id", "@zone-id", "@name"),
}


class Blocks(Folding):
    """With `strict`, what looks like a slip is an error. Otherwise it is a warning, as in the original."""

    def __init__(self, root: Node, types: Sequence[str], version: int, strict: bool) -> None:
        super().__init__(types)
        self.root, self.version, self._strict = root, version, strict
        self.models = root.first("models") or root.fail("it has no <models>, so it is not a NAADSM scenario.")
        self.zones: list[str] = []
        self.warnings: list[str] = []
        self._errors: list[str] = []
        self._unknown_names: set[str] = set()

    def all(self, *tags: str) -> list[Node]:
        return self.models.all(*tags)

    def types_of(self, block: Node, attribute: str = "production-type") -> list[str]:
        return self._names(block, attribute, self.types, "production type")

    def zones_of(self, block: Node) -> list[str] | None:
        """None for an ordinary block."""
        return None if block.attribute("zone") is None else self._names(block, "zone", self.zones, "zone")

    def pairs_of(self, block: Node, ring: bool = False) -> list[Pair]:
        targets = self.types_of(block, "to-production-type")
        if ring and block.attribute("production-type") is not None:
            targets = self.types_of(block)
        return [(source, target) for source in self.types_of(block, "from-production-type") for target in targets]

    def contact_of(self, block: Node) -> str:
        return _option(block, "contact-type", ("direct", "indirect"))

    def trace_of(self, block: Node) -> str:
        return f"{self.contact_of(block)}_{_option(block, 'direction', ('out', 'in'))}"

    def _names(self, block: Node, attribute: str, known: list[str], noun: str) -> list[str]:
        given = (block.attribute(attribute) or "").strip()
        by_folded = {name.casefold(): name for name in known}
        if not given:
            return known
        listed = [given] if given.casefold() in by_folded else [name.strip() for name in given.split(",")]
        for name in listed:
            if name.casefold() not in by_folded and name not in self._unknown_names:
                self._unknown_names.add(name)
                # A scenario may well cover types that this herd file lacks.
                slip = noun == "zone" or bool(difflib.get_close_matches(name.casefold(), by_folded, cutoff=0.8))
                problem = f"unknown {noun} '{name}'. {suggestion(name, known)}"
                self.complain(block, problem if slip else f"no unit is of the {noun} '{name}'.", slip)
        return [by_folded[name.casefold()] for name in listed if name.casefold() in by_folded]

    def complain(self, node: Node, message: str, slip: bool = False) -> None:
        (self._errors if slip and self._strict else self.warnings).append(f"{node.place}: {message}")

    def ignore(self, block: Node, tag: str, why: str, quietly: bool = False) -> None:
        """An element that the engine of this version does not use."""
        for node in block.all(tag):
            block.children.remove(node)
            if not quietly and tag not in self._unknown_names:
                self._unknown_names.add(tag)
                self.complain(node, f"it has no effect: {why}.")

    def finish(self, of_other_version: set[str]) -> None:
        """Report whatever nothing has asked for."""
        for node, name, valid in self._unread(self.root):
            if name == "element" and node.tag in of_other_version:
                other = 3 if self.version == 4 else 4
                valid = f"It belongs to NAADSM {other}: use --rules {other}."
            self.complain(node, f"unknown {name} under NAADSM {self.version} rules. {valid}", slip=True)
        if self._errors:
            raise InputError("\n".join(self._errors[:20]))

    def _unread(self, node: Node) -> Iterator[tuple[Node, str, str]]:
        for name in node.attributes if node is not self.root else ():
            if f"@{name}" not in node.asked | _NEVER_READ and ":" not in name and name != "xmlns":
                yield node, f"attribute '{name}'", suggestion(name, (a[1:] for a in sorted(node.asked) if a[0] == "@"))
        for child in node.children:
            if child.tag in node.asked:
                yield from self._unread(child)
            elif child.tag not in _NEVER_READ:
                yield child, "element", suggestion(child.tag, (tag for tag in sorted(node.asked) if tag[0] != "@"))


def _option(block: Node, attribute: str, options: tuple[str, ...]) -> str:
    value = block.attribute(attribute)
    if value not in options:
        block.fail(f"it needs a {attribute} attribute. {suggestion(value, options)}")
    return value
