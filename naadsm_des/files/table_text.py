"""Tables in text files, with commas, semicolons, tabs or bars between cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import accumulate, islice
from pathlib import Path
from typing import TextIO

from naadsm_des.errors import InputError
from naadsm_des.files import cells
from naadsm_des.files.table import Table
from naadsm_des.files.table_rows import TOP, Rows, fill, find_headings
from naadsm_des.files.text import open_text

_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'\ufeff?"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_BATCH, _LONGEST_LINE = 2000, 100_000


class _NotStrict(Exception):
    """The file's quotes break the rules of CSV."""


def read_delimited(path: Path, known: Collection[str], encoding: str | None) -> Table:
    warnings: list[str] = []
    with open_text(path, warnings, encoding, newline="") as file:
        sample = file.read(100_000)
        stated = _SEP_LINE.match(sample)
        separator = stated[1] if stated else max(_SEPARATORS, key=lambda separator: _fit(sample, separator, known))

        def read(strict: bool) -> Table:
            file.seek(0)
            file.read(stated.end() if stated else 0)
            return fill(Table(str(path)), _batches(path, file, separator, strict), known)

        try:
            table = read(strict=True)
        except _NotStrict:
            table = read(strict=False)
    table.warnings, table._decimal_mark = warnings, "." if separator == "," else None
    return table


def _fit(sample: str, separator: str, known: Collection[str]) -> tuple[int, int, int]:
    """How well a separator splits the top of a file: into known headings, and into rows as wide as those."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    rows = list(islice((row for row in reader if "".join(row).strip()), TOP))
    start, recognised = find_headings(rows, known)
    width = len(rows[start]) if rows else 0
    return recognised, sum(len(row) == width > 1 for row in rows[start:]), width


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: this is {_LONGEST_LINE:,} characters or longer. Is it a table?")
        yield line


def _batches(path: Path, file: TextIO, separator: str, strict: bool) -> Iterator[tuple[Rows, Sequence[int]]]:
    """Without `strict`, text may follow a closing quote. No cell may then span lines, lest it swallow rows."""
    reader = csv.reader(_lines(path, file), delimiter=separator, skipinitialspace=True, strict=strict)
    while True:
        first, rows, fault = reader.line_num + 1, [], None
        try:
            for row in islice(reader, _BATCH):
                rows.append(row)  # the rows before a fault tell its line
        except csv.Error as error:
            if strict:
                raise _NotStrict from error
            fault = first + len(rows)
        lines: Sequence[int] = range(first, first + len(rows))
        if reader.line_num >= first + len(rows) or not strict:
            breaks = [len(_LINE_END.findall(",".join(row))) for row in rows]
            if any(breaks) and not strict:
                fault = first + next(n for n, count in enumerate(breaks) if count)
            lines = list(accumulate((1 + count for count in breaks), initial=first))[:-1]
            for row, line, count in zip(rows, lines, breaks, strict=True):
                if count and not fault and _has_swallowed_rows(row, separator):
                    raise InputError(
                        f"{path}, line {line}: a quote here runs on to line {line + count}, and takes in the rows "
                        "between. Remove the quotes, or the line breaks within them."
                    )
        if fault:
            raise InputError(f"{path}, line {fault}: a cell here does not end. Close its quotes, or remove them.")
        if not rows:
            return
        yield rows, lines


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    """Two stray quotes are valid CSV. Unlike a note of several lines, they enclose a row's worth of numbers."""
    for parts in (re.split(f"[\r\n{re.escape(separator)}]", cell) for cell in row if _LINE_END.search(cell)):
        numbers = sum(cells.could_be_number(part) for part in parts if part)
        if len(parts) > len(row) and numbers >= 3:
            return True
    return False
