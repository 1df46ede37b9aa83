"""The two kinds of mistake that users are told about: in their input, and in a process."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something wrong in a file, a setting or an argument. The message gives place, cause and remedy."""


class ProcessError(RuntimeError):
    """A process failed during a run. The message names the run, the day and the process."""


def suggestion(word: object, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else lists them."""
    names = {name.casefold(): name for name in valid}
    if nearest := difflib.get_close_matches(str(word)[:200].casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    if not names:
        return "There are none to choose from."
    shown = [f"'{name}'" if "," in name else name for name in list(names.values())[:30]]
    return f"Choose from: {', '.join(shown)}{', ...' if len(names) > 30 else ''}."
