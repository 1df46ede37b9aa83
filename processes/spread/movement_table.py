"""A table of recorded movements, checked and indexed by day."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen

from naadsm_des import InputError, Table

COLUMNS = ("day", "date", "source", "recipient", "animals", "production_type")
_SHOWN = 5
_LARGEST = 10**12


@frozen(eq=False)
class Movements:
    """Sorted by every column, so that the order of the file's rows cannot matter. `animals` is 0 if not given."""

    day: np.ndarray
    source: np.ndarray
    recipient: np.ndarray
    animals: np.ndarray
    why_uncounted: str  # a fault in the numbers of animals, which matters only where they are needed
    empty: int  # how many movements are said to be of no animals

    def on(self, day: int) -> np.ndarray:
        """The rows of one day."""
        return np.arange(*self.day.searchsorted((day, day + 1)))


_last_read: WeakKeyDictionary[Table, tuple[str | None, Movements]] = WeakKeyDictionary()


def read_movements(table: Table, start_date: str | None) -> Movements:
    """The variants of a scenario share its table, so a long one is worked through only once."""
    last = _last_read.get(table)
    if last is None or last[0] != start_date:
        last = _last_read[table] = start_date, _read(table, start_date)
    return last[1]


def _read(table: Table, start_date: str | None) -> Movements:
    day, source, recipient = _all_of(
        lambda: _days(table, start_date), lambda: table.units("source"), lambda: table.units("recipient")
    )
    numbers, why_uncounted = np.full(len(table), np.nan), ""
    try:
        numbers = table.numbers("animals")
    except InputError as error:
        why_uncounted = str(error)
    counted = (numbers >= 1) & (numbers < _LARGEST) & (numbers == np.floor(numbers))
    why_uncounted = why_uncounted or _faults(table, ~counted, "animals", "is not a whole number of 1 or more")
    animals = np.where(counted, numbers, 0)
    order = np.lexsort((animals, recipient, source, day))
    day, source, recipient, animals = (column.astype(np.int64)[order] for column in (day, source, recipient, animals))
    return Movements(day, source, recipient, animals, why_uncounted, int(np.count_nonzero(numbers == 0)))


def _all_of(*readers: Callable[[], np.ndarray]) -> list[np.ndarray]:
    """The faults of all columns are reported together."""
    columns, faults = [], []
    for read in readers:
        try:
            columns.append(read())
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))
    return columns


def _days(table: Table, start_date: str | None) -> np.ndarray:
    heading = table.find(*(("date", "movement date", "day") if start_date else ("day", "date"))) or "date"
    days = table.days(heading, start_date)
    if faults := _faults(table, np.isnan(days), heading, "is not a day or a date"):
        raise InputError(faults)
    return days


def _faults(table: Table, wrong: np.ndarray, heading: str, complaint: str) -> str:
    if not (rows := np.flatnonzero(wrong).tolist()):
        return ""
    cells, name = table.text(heading), table.find(heading)
    lines = [f"{table.place(row)}: {name} {cells[row][:60]!r} {complaint}." for row in rows[:_SHOWN]]
    return "\n".join(lines + [f"... and {len(rows) - _SHOWN:,} more of that kind."] * (len(rows) > _SHOWN))
