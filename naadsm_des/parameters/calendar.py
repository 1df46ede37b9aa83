"""Days as dates, and values that go by the calendar."""

import math
from bisect import bisect_right
from datetime import date, timedelta
from typing import NewType

from attrs import field, frozen

from naadsm_des.files.table import Table

Day = NewType("Day", int)
"""Written as a day of the run, or as a date if the scenario has a `start_date`; the process gets the day."""


def date_of(day: int, start_date: date) -> date:
    return start_date + timedelta(int(day) - 1)


def day_of(when: date, start_date: date) -> int:
    return when.toordinal() - start_date.toordinal() + 1


def place_in_year(when: date) -> int:
    """The same number for one date in every year, and in their order."""
    return 100 * when.month + when.day


@frozen
class Series:
    """A value for every day: `series(sim.day)`. Each value holds from its start until the next one's.

    `starts` are days; or with `yearly_from`, the date of day 1, they are places in a year that repeats.
    """

    starts: tuple[int, ...]
    values: tuple[float, ...]
    yearly_from: date | None = None
    table: Table | None = field(default=None, eq=False, repr=False)  # that it was read from, for its warnings

    def __call__(self, day: int) -> float:
        if self.yearly_from:  # before the year's first value, last year's last still holds
            return self.values[bisect_right(self.starts, place_in_year(date_of(day, self.yearly_from))) - 1]
        return self.values[max(bisect_right(self.starts, day) - 1, 0)]

    @property
    def last_day(self) -> float:
        """The last day on which it is above zero: 0 if there is none, and infinity if there is always another."""
        if self.yearly_from:
            return math.inf if max(self.values) > 0 else 0
        ends = [*self.starts[1:], math.inf]
        return max([0, *(end - 1 for end, value in zip(ends, self.values, strict=True) if value > 0)])
