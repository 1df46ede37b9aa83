"""Names and numbers as a reader wants them."""

import math
import re
from collections.abc import Iterable
from datetime import date

from naadsm_des.parameters.calendar import date_of

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_OUTCOMES = {
    "last_day": "Last day of the run",
    "last_disease_day": "Last day with disease",
    "first_detection_day": "Day of first detection",
    "last_restriction_day": "Last day of restrictions",
    "unit_days_restricted": "Unit-days under restrictions",
    "hidden_infections": "Hidden when the record ended",
    "units_died": "Units that died",
    "animals_died": "Animals that died",
}


def spaced(name: str) -> str:
    """`local_area_spread` as "local area spread". For names from code; those from users' files stay as typed."""
    return re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", name)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def outcome_name(outcome: str) -> str:
    total, dot, part = outcome.partition(".")
    part = f"in {part.removeprefix('region.')}" if part.startswith("region.") else part
    if total == "measure":
        return f"{capital(spaced(part))}, in total"
    return (_OUTCOMES.get(total) or capital(spaced(total))) + f" ({spaced(part)})" * bool(dot)


def short_date(when: date) -> str:
    """In English whatever the locale, like the rest of the report."""
    return f"{when.day} {_MONTHS[when.month - 1]}"


def day_name(day: int, start_date: date | None) -> str:
    if start_date is None:
        return f"day {day}"
    return f"day {day} ({short_date(when := date_of(day, start_date))} {when.year})"


def setting_name(key: str) -> str:
    return key.removeprefix("processes.")


def setting_range(low: float, high: float) -> str:
    """As they were typed, since these are not estimates."""
    return f"{low:,.12g} to {high:,.12g}"


def number(value: float) -> str:
    """Whole from 100 to a million; otherwise to about three figures."""
    if not math.isfinite(value):
        return "–"
    size = abs(value)
    for limit, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size >= limit * 0.9995:
            return f"{number(value / limit)} {word}"
    text = f"{math.floor(size + 0.5):,}" if size >= 99.95 else f"{size:.{3 if size >= 1 else 2}g}"
    return "−" + text if value < 0 else text


def whole(value: float) -> str:
    """For the percentiles of counts, which may fall between two of them."""
    return number(value if math.isnan(value) else math.floor(value + 0.5))


def short_number(value: float, largest: float = 0) -> str:
    """For axes and cells, where there is little room. Thousands are shortened if the `largest` needs it."""
    for limit, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "M")):
        if abs(value) >= limit * 0.9995:
            return number(value / limit) + letter
    return number(value / 1e3) + "k" if abs(value) >= 1e3 and max(abs(value), largest) >= 1e5 else number(value)


def percent(share: float) -> str:
    """Never rounds to none or all."""
    if math.isnan(share):
        return "–"
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def wins_and_losses(wins: float, ties: float) -> tuple[str, str]:
    """Give both, since paired runs often tie: lower in 40% may mean never higher."""
    return percent(wins), percent(abs(round(1 - wins - ties, 9)))


def counted(count: float, noun: str) -> str:
    return f"{whole(count)} {noun}{'s' * (whole(count) != '1')}"


def listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last
