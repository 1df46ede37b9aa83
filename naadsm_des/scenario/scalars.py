"""Single values in settings: numbers, switches, text, options and names."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from naadsm_des.errors import suggestion
from naadsm_des.files.names import name_key
from naadsm_des.files.yaml_file import scalar
from naadsm_des.scenario.slots import Slot, shown

SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST = 1e15


def switch(raw: Any) -> bool | None:
    """What `true`, `no`, `off` and the like mean; None for anything else."""
    return SWITCHES.get(str(raw).lower()) if isinstance(raw, str | bool) else None


def boolean(raw: Any, slot: Slot) -> bool:
    value = switch(raw)
    return slot.expected("true or false", raw) if value is None else value


def text(raw: Any, slot: Slot) -> str:
    if isinstance(raw, float | bool):  # its spelling is lost: 1.10 would become 1.1
        slot.fail(f"expected text, not {shown(raw)}. Put it in quotes")
    return str(raw) if isinstance(raw, str | int | date) else slot.expected("text", raw)


def number(raw: Any, slot: Slot, whole: bool = False) -> Any:
    try:
        value = math.nan if isinstance(raw, bool) else float(raw)
    except OverflowError:
        value = math.inf if raw > 0 else -math.inf
    except (TypeError, ValueError):
        value = math.nan
    if math.isnan(value):
        written = raw if isinstance(raw, str) else ""
        if re.fullmatch(r"[-+]?\d[\d.]*,[\d,.]+", written):
            slot.expected("a number with a decimal point and no commas", raw)
        slot.expected("a number (a share is from 0 to 1)" if written.endswith("%") else "a number", raw)
    if value < (low := -_LARGEST if slot.minimum is None else slot.minimum):
        slot.fail(f"{value:,.15g} is too small: the least is {low:,.15g}")
    if value > (high := _LARGEST if slot.maximum is None else slot.maximum):
        slot.fail(f"{value:,.15g} is too large: the most is {high:,.15g}")
    if whole and not value.is_integer():
        slot.expected("a whole number", raw)
    return int(raw if isinstance(raw, int) else value) if whole else value


def choice(options: Sequence[Any], raw: Any, slot: Slot) -> Any:
    by_text = {str(option): option for option in options}
    if str(raw) not in by_text:
        slot.fail(f"{shown(raw)} is not an option. {suggestion(raw, by_text)}")
    return by_text[str(raw)]


@lru_cache(maxsize=16)
def positions_of(names: tuple[str, ...]) -> dict[str, int]:
    return {name_key(name): position for position, name in enumerate(names)}


def position(raw: Any, names: Sequence[str], noun: str, slot: Slot) -> int:
    """Which of `names` is meant. Unquoted, a name such as 1.50 arrives as a number."""
    if isinstance(raw, float | bool) or raw is None:
        alike = [n for n, name in enumerate(names) if type(scalar(name)) is type(raw) and scalar(name) == raw]
        if len(alike) > 1:
            slot.fail(f"this could be the {noun} {' or '.join(shown(names[n]) for n in alike)}. Put it in quotes")
        if alike:
            return alike[0]
    found = positions_of(tuple(names)).get(name_key(str(raw))) if isinstance(raw, str | int) else None
    return slot.fail(f"unknown {noun} {shown(raw)}. {suggestion(raw, names)}") if found is None else found
