"""Faults in a table, gathered so that one attempt shows them all."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from naadsm_des.errors import InputError

_SHOWN = 5  # of each kind, so that one fault in every row does not hide the others


def quoted(text: str) -> str:
    """A user's text, safe to show on one line."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text[:60])
    return f"'{shown}{'...' * (len(text) > 60)}'"


class Problems:
    def __init__(self, place: Callable[[int], str]) -> None:
        self._place = place
        self.lines: list[str] = []

    def at(self, rows: Sequence[int] | np.ndarray, describe: Callable[[int], str]) -> "Problems":
        """One kind of fault, in each of `rows`."""
        self.lines += [f"{self._place(row)}: {describe(row)}" for row in map(int, rows[:_SHOWN])]
        if len(rows) > _SHOWN:
            self.lines.append(f"... and {len(rows) - _SHOWN:,} more of that kind.")
        return self

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Carry on after an InputError."""
        try:
            yield
        except InputError as error:
            self.lines.append(str(error))

    def refuse(self) -> None:
        if self.lines:
            raise InputError("\n".join(self.lines))
