"""NAADSM's and ADSM's herd files, read as a table with a row for each <herd>."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn, TextIO

from attrs import evolve

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.table import Table
from naadsm_des.files.text import open_text
from naadsm_des.files.xml_file import DEEPEST, feed, safe_parser, without_lead_in
from naadsm_des.population.layout import Layout
from naadsm_des.population.population import Population
from naadsm_des.population.table_file import population_from

_END = "</herd>"
_PIECE, _LONGEST_GAP = 1 << 17, 10_000_000
_SYNONYMS = {  # ADSM's elements, and NAADSM's
    "initial_state": "status",
    "days-in-initial-state": "days-in-status",
    "days-left-in-initial-state": "days-left-in-status",
}
_LEAF = re.compile(r"(?<=<)([\w-]+)>[^<]*(?=</\1>)")


def read_herds(path: Path, layout: Layout, encoding: str | None = None, repeats_allowed: bool = False) -> Population:
    """A `crs` in `layout` replaces the file's own PROJ4."""
    table, stated = herd_table(path, encoding)
    if not len(table):
        raise InputError(f"{path}: there is no <herd> in it. Give a NAADSM herd file, or a table of units.")
    if "user_notes" in table.headings:
        _take_ids_from_notes(table)
    if "x" in table.headings and stated and not (layout.crs or layout.coordinates_in) and "+units=km" not in stated:
        table.warnings.append(f"{path}: x and y are read in the units of <PROJ4>. NAADSM takes km: add +units=km.")
    return population_from(table, evolve(layout, crs=layout.crs or stated), repeats_allowed)


def herd_table(path: Path, encoding: str | None = None, shortcut: bool = True) -> tuple[Table, str | None]:
    """The herds, and the file's PROJ4."""
    reader = _Reader(str(path))
    with open_text(path, reader.table.warnings, encoding) as file:
        pattern = None
        for number, piece in enumerate(_pieces(file)):
            if not (pattern and pattern.read(piece, reader)):
                ends_with_herd = reader.parse(piece if number else without_lead_in(piece))
                pattern = _Pattern.of_last_herd(piece) if ends_with_herd and shortcut else None
        reader.parse("", final=True)
    return reader.table, reader.crs


def _pieces(file: TextIO) -> Iterator[str]:
    """The text, cut after herds where there are any."""
    rest = ""
    while block := file.read(_PIECE):
        before, end, after = (rest + block).rpartition(_END)
        yield before + end if end else after
        rest = after if end else ""
    yield rest.rstrip("\x1a")


class _Reader:
    """Reads any layout, at the cost of a call for each tag."""

    def __init__(self, name: str) -> None:
        self.table, self.line, self.crs = Table(name), 1, None
        self._parser = parser = safe_parser(name)
        self._rows: list[dict[str, str]] = []
        self._lines: list[int] = []
        self._text: list[str] = []
        self._herd: dict[str, str] | None = None
        self._opened = ""
        self._depth = self._bytes = self._herd_ended = 0
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append

    def parse(self, text: str, final: bool = False) -> bool:
        """Returns whether the text ends with a herd, as opposed to inside one or inside a comment."""
        self._bytes += feed(self._parser, text, self.table.name, final)
        self.line += text.count("\n")
        if self._bytes - self._herd_ended > _LONGEST_GAP:
            self._fail(f"no <herd> ends within {_LONGEST_GAP // 10**6} MB of here. Is this a herd file?")
        tags = dict.fromkeys(tag for row in self._rows for tag in row)
        self.table._extend(
            {tag: [row.get(tag, "") for row in self._rows] for tag in tags}, self._lines[: len(self._rows)]
        )
        self._rows, self._lines = [], self._lines[len(self._rows) :]
        return self._herd_ended + len(_END) == self._bytes

    def skip(self, lines: int) -> None:
        """Keep the parser's count of lines in step with text that was read without it."""
        self._herd_ended = self._bytes + lines
        self.parse("\n" * lines)

    def _fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.table.name}, line {self._parser.CurrentLineNumber}: {message}")

    def _start(self, tag: str, _: dict[str, str]) -> None:
        self._depth += 1
        self._opened = tag
        self._text.clear()
        if self._depth > DEEPEST:
            self._fail(f"elements are nested more than {DEEPEST} deep, which no NAADSM file needs.")
        elif tag == "herd":
            if self._depth != 2:
                self._fail("each <herd> must lie directly inside <herds>.")
            self._herd = {}
            self._lines.append(self._parser.CurrentLineNumber)
        elif self._depth == 1 and tag.endswith("disease-simulation"):
            self._fail("this is a scenario, not a herd file. Were the two files given the wrong way round?")
        elif self._depth == 2 and tag not in ("spatial_reference", "production-types"):
            self._fail(f"<{tag}> is unknown in a herd file. {suggestion(tag, ('herd', 'spatial_reference'))}")

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._herd is None:
            if tag == "PROJ4":
                self.crs = " ".join("".join(self._text).split())  # type: ignore[assignment]
        elif tag == "herd":
            self._rows.append(self._herd)
            self._herd, self._herd_ended = None, self._parser.CurrentByteIndex
        elif tag == self._opened and tag != "location":
            heading, text = _SYNONYMS.get(tag, tag), "".join(self._text)
            if self._herd.setdefault(heading, text).strip() != text.strip():
                self._fail(f"this herd already has a different <{heading}>. Keep one.")
        self._opened = ""


class _Pattern:
    """Programs write every herd alike, so one pattern, made from a herd already parsed, reads thousands at once."""

    def __init__(self, herd: str) -> None:
        parts = _LEAF.split(herd)
        self._headings = [_SYNONYMS.get(tag, tag) for tag in parts[1::2]]
        texts = (f"{part}>([^<]*)" if n % 2 else re.escape(part) for n, part in enumerate(parts))
        self._pattern = re.compile("".join(texts))
        self._height = "".join(parts).count("\n")
        self._lead = herd.partition("<")[0].count("\n")

    @classmethod
    def of_last_herd(cls, piece: str) -> "_Pattern | None":
        herd = piece.removesuffix(_END).rpartition(_END)[2] + _END
        if len(herd) > 5000 or not re.fullmatch(r"\s*<herd>([^<]*</?[\w-]+ ?/?>)+", herd):
            return None
        pattern = cls(herd)
        tags = [_SYNONYMS.get(tag, tag) for tag in re.findall(r"<([\w-]+)", herd)]
        plain = len(set(tags)) == len(tags) and not {"herd", "location"} & set(pattern._headings)
        return pattern if plain else None

    def read(self, piece: str, reader: _Reader) -> bool:
        """Add the piece's herds, unless anything in it departs from the layout."""
        if "&" in piece or "\0" in piece:
            return False
        parts, step = self._pattern.split(piece), len(self._headings) + 1
        count = len(parts) // step
        if any(parts[::step]) or piece.count("\n") != count * self._height:
            return False
        first = reader.line + self._lead
        lines = range(first, first + count * self._height, self._height) if self._height else [first] * count
        reader.table._extend({heading: parts[n::step] for n, heading in enumerate(self._headings, 1)}, lines)
        reader.skip(count * self._height)
        return True


def _take_ids_from_notes(table: Table) -> None:
    """ADSM leaves <id> empty and writes `unit_id=17` in <user_notes>."""

    def id_of(id: str, note: str) -> str:
        return id or (found[1] if (found := re.search(r"id=(\d+)", note)) else "")

    notes = table._columns["user_notes"]
    ids = table._columns.get("id") or ["\0" * batch.count("\0") for batch in notes]
    table._columns["id"] = [
        "\0".join(map(id_of, given.split("\0"), noted.split("\0"))) for given, noted in zip(ids, notes, strict=True)
    ]
