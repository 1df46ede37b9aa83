"""Dates as people, spreadsheets, databases and statistics packages write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from naadsm_des.files.cells import BLANKS
from naadsm_des.files.headings import squeezed

ORDERS = ("day_first", "month_first", "year_first")
_MONTHS = [  # in English, Spanish, Portuguese, French, German, Italian and Dutch
    "january enero janeiro janvier januar gennaio januari",
    "february febrero fevereiro fevrier februar febbraio februari",
    "march marzo marco mars marz mrz maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout augustus",
    "september septiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre",
]
_TIME = re.compile(
    r"""(?:t|:|\s)\s*(?:\d\d?:\d\d(?::\d\d)?|(?<=\d\s)\d\d\.\d\d\.\d\d|(?<=\d{8}[t ])\d{4}(?:\d\d)?)(?:[.,:]\d+)?
    (?:\s*[ap]\.?m\b\.?)?(?:\s*(?:z|utc|gmt|[a-z]{1,4}t)\b)?(?:\s*[-+]\d\d?(?::?\d\d)?)?""",
    re.VERBOSE,
)
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]")
_USUAL_YEAR = 2020


def read_dates(cells: Sequence[str], order: str | None, near: date | None) -> tuple[np.ndarray, np.ndarray, str]:
    """Each cell's date, which cells are at fault, and why. Without `order`, the cells together must show it.

    A year of two digits is in the century that brings it closest to `near`.
    """
    blank = np.array([cell.lower() in BLANKS for cell in cells], bool)
    split = [_parts(cell) for cell in cells]
    year = near.year if near else _USUAL_YEAR

    def reading(tried: str) -> np.ndarray:
        with_dots = "day_first" if tried == "month_first" and not order else tried
        days = [_date(parts, with_dots if dotted else tried, year) for parts, dotted in split]
        return np.array(days, "datetime64[D]")

    if order:
        days = reading(order)
        return days, np.isnat(days) & ~blank, f"is not a date with `date_order: {order}`. Write it like 2024-01-31."
    day_first, month_first, year_first = map(reading, ORDERS)
    best, other, _ = sorted((day_first, month_first, year_first), key=lambda days: np.isnat(days).sum())
    if (wrong := np.isnat(best) & ~blank).any():
        return best, wrong, "is not a date, or not in the order of the other rows. Write dates like 2024-01-31."
    if other is not year_first and np.array_equal(np.isnat(other), blank) and (wrong := (best != other) & ~blank).any():
        return best, wrong, "could have the day or the month first. Set `date_order: day_first` or `month_first`."
    if np.array_equal(np.isnat(year_first), blank) and (wrong := (best != year_first) & ~blank).any():
        # Nearly any date with a short year can be read backwards, so that counts only with a reason to think so.
        if near:
            first, last = (abs(days[wrong] - np.datetime64(near)).max() for days in (year_first, best))
            doubted = first < last
        else:
            doubted = any("-" in cell for cell in np.array(cells)[wrong])
        if doubted:
            return best, wrong, "could have the year first or last. Set `date_order: year_first` or `day_first`."
    return best, np.zeros(len(cells), bool), ""


def _parts(cell: str) -> tuple[list[str], bool]:
    """The numbers and words of a date without its time, and whether it has dots, with which days come first."""
    text = _FILLERS.sub(" ", _TIME.sub(" ", cell[:80].lower())).strip()
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\d{6}|\.0)?", text):
        return list(packed.groups()), False
    if re.search(r"[^-/.,\w\s]|_", text):
        return [], False
    return re.findall(r"\d+|[^\W\d]+", text), "." in text


def _date(parts: list[str], order: str, near_year: int) -> date | None:
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha():
        month, day, year = parts
    elif order == "year_first" and len(parts[2]) <= 2 and not parts[1].isalpha():
        year, month, day = parts
    elif parts[1].isalpha() or order == "day_first":
        day, month, year = parts
    elif order == "month_first":
        month, day, year = parts
    else:
        return None
    with suppress(ValueError, OverflowError):
        if len(year) in (2, 4):
            full_year = int(year) if len(year) == 4 else near_year - 50 + (int(year) - near_year + 50) % 100
            return date(full_year, _month(month), int(day))
    return None


def _month(text: str) -> int:
    if text.isalpha() and len(start := squeezed(text)) >= 3:
        fitting = [n for n, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
        if len(fitting) == 1:
            return fitting[0]
    return int(text)
