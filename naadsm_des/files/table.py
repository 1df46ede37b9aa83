"""A table's cells, and how to read them as text, numbers and dates."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files import cells
from naadsm_des.files.problems import Problems, quoted

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 10_000_000, 1000, 200_000_000
_PLAIN = re.compile(r"[-+0-9.eE\0]*")
_OTHER_MARK = {".": ",", ",": "."}


def squeezed(heading: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


class Table:
    """A file's cells, as trimmed text, by column heading."""

    def __init__(self, name: str, columns: Mapping[str, Sequence[str]] | None = None, *, row_noun: str = "line"):
        self.name, self._row_noun = name, row_noun
        self.warnings: list[str] = []
        self._decimal_mark: str | None = "."  # None where the kind of file does not tell
        # A string per batch of rows, with NULs between cells, takes a tenth of the memory of a string per cell.
        self._columns: dict[str, list[str]] = {}
        self._lines: list[Sequence[int]] = []
        self._length = 0
        if columns:
            self._extend(columns, range(2, 2 + len(next(iter(columns.values())))))

    @property
    def headings(self) -> list[str]:
        return list(self._columns)

    def __len__(self) -> int:
        return self._length

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows of {', '.join(self._columns)}>"

    def place(self, row: int) -> str:
        """Where a row, counted from 0, is in the file."""
        for lines in self._lines:
            if row < len(lines):
                return f"{self.name}, {self._row_noun} {lines[row]}"
            row -= len(lines)
        return self.name

    def find(self, *spellings: str) -> str | None:
        """The heading that is the earliest of `spellings`, ignoring case, spaces and punctuation."""
        for spelling in spellings:
            if spelling in self._columns:
                return spelling
            if alike := [heading for heading in self._columns if squeezed(heading) == squeezed(spelling) != ""]:
                return alike[0]
        return None

    def text(self, heading: str) -> np.ndarray:
        return np.fromiter(self._cells(heading), object, len(self))

    def numbers(self, heading: str) -> np.ndarray:
        """Floats, NaN for an empty cell. Anything else is an InputError that names the lines."""
        problems = Problems(self.place)
        values = self._numbers(heading, problems)
        problems.refuse()
        return values

    def dates(self, heading: str) -> np.ndarray:
        """`datetime64[D]`, NaT for an empty cell. 01/02/2024 is refused unless other rows show which is the month."""
        distinct, codes = self._categories(heading)
        blank = np.array([cell.lower() in cells.BLANKS for cell in distinct], bool)[codes]
        day_first, month_first = (
            np.array([cells.day(cell, order) for cell in distinct], "datetime64[D]")[codes] for order in (True, False)
        )
        best, other = sorted((day_first, month_first), key=lambda days: np.isnat(days).sum())
        wrong, cause = np.isnat(best) & ~blank, "is not a date, or not in the order of the other rows"
        if not wrong.any() and np.array_equal(np.isnat(other), blank):
            wrong, cause = (best != other) & ~blank, "could have the day or the month first"
        Problems(self.place).at(
            np.flatnonzero(wrong),
            lambda row: f"{heading} {quoted(distinct[codes[row]])} {cause}. Write dates like 2024-01-31.",
        ).refuse()
        return best

    def write(self, path: Path) -> None:
        """As CSV that reads back the same."""
        write_csv(path, {name: self._cells(name) for name in self._columns}, "," if self._mark() == "." else ";")

    # For the readers of each kind of file, and of populations

    def _extend(self, columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> None:
        """Add rows. A column that is new, or is not among `columns`, is empty where it is not given."""
        check_size(self.name, self._length + len(lines), len({*self._columns, *columns}))
        for heading in columns:
            if heading not in self._columns:
                self._columns[heading] = ["\0" * (len(earlier) - 1) for earlier in self._lines]
        if len(lines):
            self._lines.append(lines)
            for heading, batches in self._columns.items():
                given = columns.get(heading) or [""] * len(lines)
                batches.append("\0".join(map(str.strip, given)))
                if batches[-1].count("\0") >= len(lines):
                    place = self.place(self._length + next(n for n, cell in enumerate(given) if "\0" in cell))
                    raise InputError(f"{place}: {heading} holds a NUL character. Remove it, or save the file again.")
            self._length += len(lines)

    def _batches(self, heading: str) -> list[str]:
        if heading not in self._columns:
            raise InputError(f"{self.name}: there is no column {quoted(heading)}. {suggestion(heading, self._columns)}")
        return self._columns[heading]

    def _cells(self, heading: str) -> Iterator[str]:
        return chain.from_iterable(batch.split("\0") for batch in self._batches(heading))

    def _cell(self, heading: str, row: int) -> str:
        for batch, lines in zip(self._columns[heading], self._lines, strict=True):
            if row < len(lines):
                return batch.split("\0")[row]
            row -= len(lines)
        raise IndexError(row)

    def _categories(self, heading: str) -> tuple[list[str], np.ndarray]:
        """The distinct cells in order of appearance, and each row's position among them."""
        positions: dict[str, int] = {}
        codes = [np.empty(0, np.int32)]
        for batch in self._batches(heading):
            texts = batch.split("\0")
            for text in dict.fromkeys(texts):
                positions.setdefault(text, len(positions))
            codes.append(np.fromiter(map(positions.__getitem__, texts), np.int32, len(texts)))
        return list(positions), np.concatenate(codes)

    def _read(self, heading: str, mark: str) -> np.ndarray:
        """With `mark` as the decimal mark. Infinity stands for a cell that is not a number."""
        values = [np.empty(0)]
        for batch in self._batches(heading):
            plain = batch if mark == "." else batch.replace(".", "?").replace(",", ".")
            with suppress(ValueError):
                if _PLAIN.fullmatch(plain):
                    values.append(np.array([float(cell) if cell else nan for cell in plain.split("\0")]))
                    continue
            texts = batch.split("\0")
            known = {text: np.inf if (value := cells.number(text, mark)) is None else value for text in set(texts)}
            values.append(np.array([known[text] for text in texts]))
        return np.concatenate(values)

    def _mark(self) -> str | None:
        """The decimal mark, if the kind of file tells, or all columns that can be read in only one way agree."""
        if self._decimal_mark is None:
            shown = set()
            for batches in self._columns.values():
                sample = batches[0].split("\0")[:1000] if batches else []
                fitting = [mark for mark in ".," if all(cells.number(cell, mark) is not None for cell in sample)]
                shown |= set(fitting) if len(fitting) == 1 else set()
            self._decimal_mark = shown.pop() if len(shown) == 1 else None
        return self._decimal_mark

    def _numbers(self, heading: str, problems: Problems, if_missing: str = "") -> np.ndarray:
        """Unreadable cells are NaN, and go to `problems`. So do empty ones, given a remedy `if_missing`."""
        marked = any(mark in batch for batch in self._batches(heading) for mark in ".,")
        mark = self._mark() if marked else "."
        values, cause = self._read(heading, mark or "."), "is not a number. Write one like 1234.5."
        wrong = np.isinf(values)
        if marked and (mark is None or wrong.any()):
            other = self._read(heading, _OTHER_MARK[mark or "."])
            if np.isinf(other).sum() < wrong.sum():
                values, wrong = other, np.isinf(other)
            elif not wrong.any() and not np.isinf(other).any():
                wrong = (values != other) & ~np.isnan(values)
                cause = "could have decimals or thousands. Remove thousands separators, or add a fourth decimal."
        problems.at(np.flatnonzero(wrong), lambda row: f"{heading} {quoted(self._cell(heading, row))} {cause}")

        def missing(row: int) -> str:
            cell = self._cell(heading, row)
            return f"{heading} is missing{f' ({cell})' if cell else ''}. {if_missing}"

        problems.at(np.flatnonzero(np.isnan(values)) if if_missing else (), missing)
        return np.where(wrong, nan, values)


def check_size(name: str, rows: int, columns: int) -> None:
    for count, most, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(f"{name}: this has over {most:,} {noun}, the most that can be read. Remove some.")


def write_csv(path: Path, columns: Mapping[str, Iterable[Any]], separator: str = ",") -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
