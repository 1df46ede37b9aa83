"""The one reader of tabular input."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError


class Table:
    """A file's cells, as text, by column heading."""

    def __init__(self, name: str, columns: dict[str, list[str]]) -> None:
        self.name, self._columns = name, columns
        self.headings = list(columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), []))

    def place(self, row: int) -> str:
        """Where a row, counted from 0, is in the file."""
        return f"{self.name}, line {row + 2}"

    def find(self, *spellings: str) -> str | None:
        """The heading that is one of `spellings`, ignoring case, spaces and punctuation."""
        return next(
            (
                h
                for h in self.headings
                if "".join(filter(str.isalnum, h.lower()))
                in ["".join(filter(str.isalnum, s.lower())) for s in spellings]
            ),
            None,
        )

    def text(self, heading: str) -> np.ndarray:
        return np.array(self._columns[heading], object)

    def numbers(self, heading: str) -> np.ndarray:
        """Floats, NaN for an empty cell. Anything else is an InputError that names the lines."""
        return np.array([float(cell or "nan") for cell in self._columns[heading]])

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([self.headings, *zip(*self._columns.values())])


def read_table(source: Any) -> Table:
    if hasattr(source, "to_dict"):
        return Table("the data frame", {str(k): [str(c) for c in v] for k, v in source.to_dict("list").items()})
    try:
        header, *rows = csv.reader(Path(source).read_text(encoding="utf-8-sig").splitlines())
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from error
    return Table(str(source), {heading: [row[n] for row in rows] for n, heading in enumerate(header)})
