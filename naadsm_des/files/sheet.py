"""The cells of a table, kept compactly as text. The readers of each kind of file fill one."""

import copy
import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from math import nan
from pathlib import Path
from typing import Any, Self

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files import cells
from naadsm_des.files.headings import squeezed
from naadsm_des.files.problems import Problems, quoted

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 10_000_000, 1000, 200_000_000
_PLAIN = re.compile(r"[-+0-9.eE\0]*")
_DAMAGED = re.compile("[\0\ud800-\udfff]")  # a surrogate stands for a byte that could not be decoded
_OTHER_MARK = {".": ",", ",": "."}


class Sheet:
    """A fault in one column is kept until that column is used, so that it cannot block the others."""

    def __init__(self, name: str, columns: Mapping[str, Sequence[str]] | None = None, *, row_noun: str = "line"):
        self.name, self._row_noun = name, row_noun
        self.warnings: list[str] = []
        self._decimal_mark: str | None = "."  # None where the kind of file does not tell
        # A string per batch of rows, with NULs between cells, takes a tenth of the memory of a string per cell.
        self._columns: dict[str, list[str]] = {}
        self._lines: list[Sequence[int]] = []
        self._length = 0
        self._faults: dict[str, str] = {}
        self._headless = ""  # what to say if a column is missed, since the headings look like values
        self._index: str | None = None  # the heading that we gave to row names
        self._geometry: tuple[str, str] | None = None  # and to the coordinates of a GIS file
        self._crs: str | None = None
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
                if batches[-1].count("\0") >= len(lines) or not _is_unicode(batches[-1]):
                    row = next(n for n, cell in enumerate(given) if _DAMAGED.search(cell))
                    cause = f"{heading} holds a NUL" if "\0" in given[row] else "this is not valid UTF-8"
                    fault = (
                        f"{self.place(self._length + row)}: {cause}. Retype it and save as UTF-8, or set `encoding`."
                    )
                    self._faults.setdefault(heading, fault)
                    batches[-1] = "\0".join(repaired(cell).strip() for cell in given)
            self._length += len(lines)

    def _copy(self) -> Self:
        other = copy.copy(self)
        other._columns, other._faults, other.warnings = dict(self._columns), dict(self._faults), list(self.warnings)
        return other

    def _only(self, rows: np.ndarray) -> Self:
        """A copy with these rows, which rise and may repeat. They keep their places in the file."""
        other, start = self._copy(), 0
        other._decimal_mark, other._length, other._lines = self._mark(), len(rows), []
        other._columns = {heading: [] for heading in self._columns}
        for batch, lines in enumerate(self._lines):
            first, end = np.searchsorted(rows, (start, start + len(lines)))
            if kept := (rows[first:end] - start).tolist():
                other._lines.append([lines[row] for row in kept])
                for heading, batches in self._columns.items():
                    texts = batches[batch].split("\0")
                    other._columns[heading].append("\0".join([texts[row] for row in kept]))
            start += len(lines)
        return other

    def _put(self, heading: str, texts: Sequence[str]) -> None:
        """Add or replace a whole column."""
        ends = np.cumsum([0, *map(len, self._lines)]).tolist()
        self._columns[heading] = ["\0".join(texts[start:end]) for start, end in zip(ends, ends[1:], strict=False)]

    def _headed(self, spelling: str) -> str | None:
        """The heading that is `spelling`, whatever its case, spaces and punctuation."""
        if spelling in self._columns:
            return spelling
        return next((heading for heading in self._columns if squeezed(heading) == squeezed(spelling) != ""), None)

    def _check(self, heading: str, named: bool = False) -> None:
        """Refuse a column that is at fault. A heading that is repeated is no fault once the user has `named` it."""
        if heading in self._faults:
            raise InputError(self._faults[heading])
        twin = repeat_of(heading, 2)
        if not named and self._columns.get(twin, self._columns[heading]) != self._columns[heading]:
            raise InputError(
                f"{self.name}: more than one column is headed {quoted(heading)}. Rename one, or choose with "
                f"`columns`, where the second is {quoted(twin)}."
            )

    def _text(self, heading: str) -> np.ndarray:
        return np.fromiter(self._cells(heading), object, len(self))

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


def repeat_of(heading: str, number: int) -> str:
    """What the second or a later column with one heading is called."""
    return f"{heading} (repeat {number - 1})"


def repaired(text: str) -> str:
    return _DAMAGED.sub("\ufffd", text)


def _is_unicode(text: str) -> bool:
    try:
        return text.isascii() or bool(text.encode())
    except UnicodeError:
        return False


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
        alone = len(columns) == 1  # its spaces could be taken for separators
        writer = csv.writer(file, delimiter=separator, quoting=csv.QUOTE_ALL if alone else csv.QUOTE_MINIMAL)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
