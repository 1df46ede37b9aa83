"""Tables in text files, with commas, semicolons, tabs, bars or spaces between cells."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice
from pathlib import Path
from typing import TextIO

from naadsm_des.errors import InputError
from naadsm_des.files import cells
from naadsm_des.files.headings import squeezed
from naadsm_des.files.table import Table
from naadsm_des.files.table_rows import TOP, Rows, fill, find_headings, index_heading
from naadsm_des.files.text import open_text

_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'\ufeff?"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_BATCH, _LONGEST_LINE = 2000, 10_000_000  # a cell may hold a farm's outline


class _NotStrict(Exception):
    """The file's quotes break the rules of CSV."""


def read_delimited(path: Path, known: Collection[str], encoding: str | None) -> Table:
    warnings: list[str] = []
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))
    with open_text(path, warnings, encoding, newline="", keeps_damage=True) as file:
        sample = file.read(100_000)
        stated = _SEP_LINE.match(sample)
        separator = stated[1] if stated else _separator(sample, known)
        above_names = _headings_above_row_names(sample, separator, known)

        def read(strict: bool) -> Table:
            file.seek(0)
            file.read(stated.end() if stated else 0)
            table, batches = Table(str(path)), _batches(path, file, separator, strict)
            if above_names:
                table._index = index_heading(above_names)
                rows, lines = next(batches)
                rows[rows.index(above_names)].insert(0, table._index)
                batches = chain([(rows, lines)], batches)
            return fill(table, batches, known, short_rows_allowed=separator != " ")

        try:
            table = read(strict=True)
        except _NotStrict:
            table = read(strict=False)
    has_points = separator == "," or (separator == " " and not re.search(r"\d,\d", sample))
    table.warnings, table._decimal_mark = warnings, "." if has_points else None
    return table


def _top(sample: str, separator: str) -> Rows:
    lines = _tidied(io.StringIO(sample, newline=""), separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return list(islice((row for row in reader if "".join(row).strip()), TOP))


def _separator(sample: str, known: Collection[str]) -> str:
    fits = {separator: _fit(_top(sample, separator), known) for separator in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    recognised, _, width = fits[best]
    rows = _top(sample, " ")
    start, by_spaces = find_headings(rows, known)
    if not rows or (width > 1 and by_spaces <= recognised):
        return best
    # Spaces also come within cells, so they need more to speak for them.
    if not by_spaces and start and len(rows[start - 1]) == len(rows[start]) - 1:
        start -= 1  # headings above row names
    headings, below = rows[start], rows[start + 1 :]
    if len(headings) < 2 or squeezed("".join(headings)) in known or (width > 1 and best in "".join(headings)):
        return best
    if by_spaces > 2 and width == 1:
        return " "
    is_even = sum(len(row) - len(headings) in (0, 1) for row in below) >= len(below) / 2
    has_numbers = any(cells.could_be_number(row[-1]) and not row[0].isalpha() for row in below)
    return " " if is_even and (by_spaces or has_numbers or len(headings) > 2 or '" "' in sample) else best


def _fit(rows: Rows, known: Collection[str]) -> tuple[int, int, int]:
    """How well a separator has split the top of a file: into known headings, and into rows as wide as those."""
    start, recognised = find_headings(rows, known)
    width = len(rows[start]) if rows else 0
    return recognised, sum(len(row) == width > 1 for row in rows[start:]), width


def _headings_above_row_names(sample: str, separator: str, known: Collection[str]) -> list[str] | None:
    """R's `write.table` starts each row with a name, for which it writes no heading."""
    rows = _top(sample.rpartition("\n")[0] if len(sample) >= 100_000 else sample, separator)
    if len(rows) < 2 or any(len(row) != len(rows[0]) + 1 for row in rows[1:]) or not any(row[-1] for row in rows[1:]):
        return None
    names = [row[0] for row in rows[1:]]
    is_quoted = re.match(rf'\ufeff?"[^\r\n]*"[\r\n]+"{re.escape(names[0])}"', sample)
    is_numbered = separator in " \t" and all(map(str.isdigit, names)) and not any(map(cells.could_be_number, rows[0]))
    start, recognised = find_headings(rows, known)
    is_title = start and recognised
    return rows[0] if len(set(names)) == len(names) and (is_quoted or is_numbered) and not is_title else None


def _tidied(lines: Iterable[str], separator: str) -> Iterable[str]:
    """Between spaces, a tab is a space too, and R puts a backslash before a quote within a cell."""
    if separator != " ":
        return lines
    return (line.replace("\t", " ").replace('\\"', '""').strip() + "\n" for line in lines)


def _lines(path: Path, file: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: this is {_LONGEST_LINE:,} characters or longer. Is it a table?")
        yield line


def _batches(path: Path, file: TextIO, separator: str, strict: bool) -> Iterator[tuple[Rows, Sequence[int]]]:
    """Without `strict`, text may follow a closing quote. No cell may then span lines, lest it swallow rows."""
    reader = csv.reader(
        _tidied(_lines(path, file), separator), delimiter=separator, skipinitialspace=True, strict=strict
    )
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
