"""A table of recorded movements, checked and indexed by day."""

from datetime import date
from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen

from naadsm_des import InputError, Table

_SPELLINGS = {
    "day": ("day",),
    "date": ("date", "movement date"),
    "source": ("source", "source id", "from", "from id", "origin", "origin id"),
    "recipient": ("recipient", "recipient id", "to", "to id", "destination", "destination id"),
    "animals": ("animals", "number of animals", "head", "count"),
}
_MOST_PROBLEMS = 10
_LARGEST = 10**12


@frozen(eq=False)
class Movements:
    """Sorted by every column, so that the order of the file's rows cannot matter. `animals` is 0 if not given."""

    day: np.ndarray
    source: np.ndarray
    recipient: np.ndarray
    animals: np.ndarray

    def on(self, day: int) -> np.ndarray:
        """The rows of one day."""
        return np.arange(*self.day.searchsorted((day, day + 1)))


_last_read: WeakKeyDictionary[Table, tuple[np.ndarray, str | None, Movements]] = WeakKeyDictionary()


def read_movements(table: Table, ids: np.ndarray, start_date: str | None) -> Movements:
    """The variants of a scenario share its table, so a long one is worked through only once."""
    last = _last_read.get(table)
    if last is None or last[1] != start_date or not np.array_equal(last[0], ids):
        last = _last_read[table] = ids, start_date, _Reader(table).read(ids, start_date)
    return last[2]


class _Reader:
    """Gathers the problems of all columns, to report them together."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.problems: list[tuple[int, str]] = []
        self.count = 0

    def read(self, ids: np.ndarray, start_date: str | None) -> Movements:
        positions = {id: position for position, id in enumerate(ids.tolist())}
        day, source, recipient = (
            self.days(start_date),
            self.units("source", positions),
            self.units("recipient", positions),
        )
        animals = self.animals()
        if self.problems:
            lines = [f"{self.table.place(row)}: {text}" for row, text in sorted(self.problems)[:_MOST_PROBLEMS]]
            more = [f"... and {self.count - len(lines):,} more"] * (self.count > len(lines))
            raise InputError("\n".join(lines + more))
        order = np.lexsort((animals, recipient, source, day))
        return Movements(*(column.astype(np.int64)[order] for column in (day, source, recipient, animals)))

    def find(self, column: str) -> str | None:
        return self.table.find(*_SPELLINGS[column])

    def heading(self, column: str, described: str) -> str:
        if (heading := self.find(column)) is None:
            raise InputError(
                f"{self.table.name}: no column is headed {described}. Rename one of: {', '.join(self.table.headings)}"
            )
        return heading

    def refuse(self, wrong: np.ndarray, heading: str, complaint: str) -> None:
        if rows := np.flatnonzero(wrong).tolist():
            self.count += len(rows)
            cells = self.table.text(heading)
            for row in rows[:_MOST_PROBLEMS]:
                text = f"{heading} '{cells[row]}' {complaint}" if cells[row] else f"{heading} is empty: fill it in"
                self.problems.append((row, text))

    def days(self, start_date: str | None) -> np.ndarray:
        if start_date is None:
            if self.find("date") and not self.find("day"):
                raise InputError(f"{self.table.name} has dates, so give `start_date`, the date of day 1")
            heading = self.heading("day", "`day` or `date`")
            days = self.table.numbers(heading)
            self.refuse(~_is_whole(days), heading, "is not a whole number")
            return days
        try:
            first = np.datetime64(date.fromisoformat(start_date))
        except ValueError:
            raise InputError(f"start_date: '{start_date}' is not a date. Write it like 2024-03-31") from None
        heading = self.heading("date", "`date`, which `start_date` calls for")
        dates = self.table.dates(heading).astype("datetime64[D]")
        self.refuse(np.isnat(dates), heading, "is not a date")
        return (dates - first).astype(np.int64) + 1

    def units(self, column: str, positions: dict[str, int]) -> np.ndarray:
        heading = self.heading(column, f"`{column}`")
        units = np.array([positions.get(id, -1) for id in self.table.text(heading).tolist()], np.int64)
        self.refuse(units < 0, heading, "is not an id in the population: correct it, or remove the row")
        return units

    def animals(self) -> np.ndarray:
        if (heading := self.find("animals")) is None:
            return np.zeros(len(self.table))
        animals = self.table.numbers(heading)
        given = ~np.isnan(animals)
        self.refuse(given & ~(_is_whole(animals) & (animals >= 1)), heading, "is not a whole number of 1 or more")
        return np.where(given, animals, 0)


def _is_whole(numbers: np.ndarray) -> np.ndarray:
    return (np.abs(numbers) < _LARGEST) & (numbers == np.floor(numbers))
