"""Where a setting is, and how faults in settings are gathered and shown."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import attrs

from naadsm_des.errors import InputError
from naadsm_des.files.names import KEYWORDS, name_key
from naadsm_des.files.problems import quoted

Keys = tuple[Any, ...]
_SHOWN = 20


class SettingsError(InputError):
    """Everything that is wrong with a scenario's settings, each with its path of keys."""

    def __init__(self, problems: list[tuple[Keys, str]], place: Callable[[Keys], str] = lambda _: "") -> None:
        self.problems = problems
        distinct = list(dict.fromkeys(problems))
        lines = [f"{place(path)}{dotted(path)}{': ' if path else ''}{text}" for path, text in distinct[:_SHOWN]]
        super().__init__("\n".join(lines + [f"... and {len(distinct) - _SHOWN} more"] * (len(distinct) > _SHOWN)))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


@attrs.frozen
class Slot:
    """Where a value goes, and what its parameter says about it."""

    path: Keys
    minimum: float | None = None
    maximum: float | None = None
    default: Any = attrs.Factory(lambda: attrs.NOTHING)  # the parameter's own, if it has one

    def __truediv__(self, key: Any) -> "Slot":
        return Slot((*self.path, key), self.minimum, self.maximum, self.default)

    def fail(self, message: str) -> NoReturn:
        raise SettingsError([(self.path, message)])

    def expected(self, what: str, raw: Any) -> NoReturn:
        self.fail(f"expected {what}, not {shown(raw)}")


def gather(steps: Iterable[tuple[Any, Callable[[], Any]]]) -> dict[Any, Any]:
    """Take every step, so that problems are reported together. Past a screenful, looking further only takes time."""
    values, problems = {}, []
    for key, step in steps:
        try:
            values[key] = step()
        except SettingsError as error:
            problems += error.problems
            if len(problems) > 5 * _SHOWN:
                break
    if problems:
        raise SettingsError(problems)
    return values


def dotted(path: Keys) -> str:
    keys = (quoted(str(key))[1:-1] for key in path)
    return ".".join(f'"{key}"' if "." in key else key for key in keys)


def shown(value: Any) -> str:
    if isinstance(value, Mapping):
        # Laying a block over a value makes that value its `default`, which nobody typed.
        keys = [key for key in value if key != "default"] or list(value)
        return f"a block with {', '.join(quoted(str(key)) for key in keys[:4]) or 'no keys'}"
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, bool):
        return str(value).lower()
    return "nothing" if value is None else quoted(value) if isinstance(value, str) else repr(value)[:60]


def canonical_key(key: Any) -> str:
    """The same for all ways to write one type, zone or pair. A keyword differs from a name spelt like it."""
    ends = (end.strip() for end in re.split("->|→", str(key)))
    return "->".join(end.upper() if end in KEYWORDS else name_key(end) for end in ends)


def is_distribution(raw: Any) -> bool:
    return isinstance(raw, Mapping) and "distribution" in raw
