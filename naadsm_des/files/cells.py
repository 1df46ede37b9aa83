"""Numbers as people write them."""

import re
from contextlib import suppress
from math import isfinite, nan

BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none"})
_GAPS = " '’\xa0\u202f\u2009"  # between thousands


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
