"""Settings that go by the calendar: dates, days and daily series."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.files.table import Table
from naadsm_des.parameters.calendar import Series, day_of, place_in_year
from naadsm_des.scenario import scalars
from naadsm_des.scenario.slots import Slot, shown

SERIES_KEYS = {"file", "each_year"}
_YEARS = range(1700, 9800)  # so that every day of a run has a date, in pandas too
_FORMS = "a number, [[day or date, value], ...], {each_year: [[MM-DD, value], ...]} or a table's name"


def is_date(raw: Any) -> bool:
    return isinstance(raw, date) or (isinstance(raw, str) and bool(re.match(r"\d+[-/.]\w+[-/.]\d", raw)))


def calendar_date(raw: Any, slot: Slot) -> date:
    with suppress(ValueError):
        if is_date(raw) and (found := date.fromisoformat(str(raw)[:10])).year in _YEARS:
            return found
    return slot.expected("a date such as 2026-01-31", raw)


def day(raw: Any, start_date: date | None, slot: Slot) -> int:
    if not is_date(raw):
        return scalars.number(raw, slot, whole=True)
    if start_date is None:
        slot.fail("a date needs the scenario's `start_date`, the date of day 1")
    number = day_of(calendar_date(raw, slot), start_date)
    if slot.minimum is not None and number < slot.minimum:
        slot.fail(f"{raw} is before the start_date, {start_date}")
    return scalars.number(number, slot, whole=True)


def series(raw: Any, start_date: date | None, table: Callable[[Any, Slot], Table], slot: Slot) -> Series:
    if isinstance(raw, Mapping) and set(raw) - {"default"} == {"each_year"}:
        if start_date is None:
            slot.fail("each_year needs the scenario's `start_date`, the date of day 1")
        return Series(*_in_order(_points(raw["each_year"], _place, slot / "each_year"), slot), start_date)
    source = None
    if isinstance(raw, list | tuple):
        points = _points(raw, lambda when, here: day(when, start_date, here), slot)
    elif (isinstance(raw, Mapping) and "file" in raw) or (isinstance(raw, str) and re.search("[a-zA-Z]{2}", raw)):
        block = dict(raw) if isinstance(raw, Mapping) else {"file": raw}
        column = block.pop("column", None)
        points = _rows(source := table(block, slot), column, slot)
    else:
        points = [(1, slot.expected(_FORMS, raw) if isinstance(raw, Mapping) else scalars.number(raw, slot))]
    starts, values = _in_order(points, slot)
    if starts[0] > 1:
        slot.fail(f"its first value is for day {starts[0]:,}. Give one for day 1 too")
    return Series(starts, values, table=source)


def _points(raw: Any, start: Callable[[Any, Slot], int], slot: Slot) -> list[tuple[int, float]]:
    if not isinstance(raw, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in raw):
        slot.expected(_FORMS, raw)
    return [
        (start(when, Slot((*slot.path, n))), scalars.number(value, slot / n)) for n, (when, value) in enumerate(raw)
    ]


def _place(raw: Any, slot: Slot) -> int:
    with suppress(ValueError):
        return place_in_year(date.fromisoformat(f"2000-{raw}"))
    return slot.expected("a month and a day, such as 10-31", raw)


def _rows(table: Table, column: Any, slot: Slot) -> list[tuple[int, float]]:
    when = table.find("date", "day") or "day"
    of_time = when, table.find("year"), table.find("month")
    others = [heading for heading in table.headings if heading not in of_time]
    if len(others) > 1 and not column:  # remarks and the like cannot be meant
        others = [heading for heading in others if _has_a_number(table, heading)]
    try:
        heading = str(column or (others[0] if len(others) == 1 else "value"))
        days, values = table.days(when), table.numbers(heading)
    except InputError as error:
        slot.fail(str(error))
    low, high = -np.inf if slot.minimum is None else slot.minimum, np.inf if slot.maximum is None else slot.maximum
    for row in np.flatnonzero(np.isnan(days) | ~((low <= values) & (values <= high)))[:1].tolist():
        if np.isnan(days[row] + values[row]):
            slot.fail(f"{table.place(row)}: every row needs both {when} and {heading}.")
        slot.fail(f"{table.place(row)}: {heading} {shown(values.item(row))} is not within {low:g} to {high:g}.")
    return list(zip(days.astype(int).tolist(), values.tolist(), strict=True))


def _has_a_number(table: Table, heading: str) -> bool:
    try:
        return any(re.search(r"^\W*\d", cell) for cell in table.text(heading))
    except InputError:  # damaged, or one of two columns of that name
        return True


def _in_order(points: list[tuple[int, float]], slot: Slot) -> tuple[tuple[int, ...], tuple[float, ...]]:
    if not (points := sorted(set(points))):
        slot.fail("it needs at least one value")
    for (start, one), (following, other) in pairwise(points):
        if start == following:
            slot.fail(f"it has two values for one day, {one:g} and {other:g}. Keep one")
    starts, values = zip(*points, strict=True)
    return starts, values
