"""Numbers and dates as people write them."""

import re
from contextlib import suppress
from datetime import date
from math import isfinite, nan

BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none"})
_GAPS = " '’\xa0\u202f\u2009"  # between thousands
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(r"[T ]\s*\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?P<gap>[{other}{_GAPS}])(?:\d{{3}}(?P=gap))*|,(?:\d\d,)+)\d{{3}}"
    return re.compile(rf"[-+−]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {
    mark: (_number_pattern(mark, other), str.maketrans(f"{mark}−", ".-", other + _GAPS)) for mark, other in (".,", ",.")
}


def number(cell: str, mark: str) -> float | None:
    """A cell's value if `mark` is the decimal mark. NaN for a blank, and None for what is not a number."""
    pattern, plain = _NUMBERS[mark]
    if pattern.fullmatch(cell):
        with suppress(ValueError):
            return value if isfinite(value := float(cell.translate(plain))) else None
    return nan if cell.lower() in BLANKS else None


def could_be_number(cell: str) -> bool:
    """With either decimal mark. A blank counts."""
    return any(number(cell.strip(), mark) is not None for mark in _NUMBERS)


def day(cell: str, day_first: bool) -> date | None:
    """A cell's date, whatever time follows it. `day_first` decides only forms such as 01/02/2024."""
    text = _TIME.sub("", cell[:60]).strip().lower()
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = [part for part in re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)) if part]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        parts.reverse()
    elif parts[0].isalpha() or not (day_first or parts[1].isalpha() or "." in text):  # with dots, days come first
        parts[:2] = parts[1], parts[0]
    of_month, month, year = parts
    named = next((n for n, name in enumerate(_MONTHS, 1) if len(month) >= 3 and name.startswith(month)), None)
    with suppress(ValueError, OverflowError):
        return date(int(year), named or int(month), int(of_month)) if len(year) == 4 else None
    return None
