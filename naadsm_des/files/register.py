"""The ids that a table's rows may refer to."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des.errors import InputError
from naadsm_des.files.names import name_key
from naadsm_des.files.problems import quoted

UNKNOWN, SEVERAL = -1, -2
_DRESSED_UP = re.compile(r"\d+[.,]0+|\d(\.\d)?e\+(0\d)")  # 7 as pandas may write it, and 100000 as R does


def part_id(id: str, type: str) -> str:
    """The id of one species on a mixed farm."""
    return f"{id}/{type}"


@frozen(eq=False, slots=False)
class Register:
    """`numbered` says that the ids are row numbers of our making. `rivals` are columns that may hold the real ones."""

    ids: np.ndarray
    types: Sequence[str]
    numbered: bool
    rivals: Mapping[str, np.ndarray]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {id: position for position, id in enumerate(self.ids.tolist())}

    @cached_property
    def _by_plain_form(self) -> dict[str, str]:
        return {_plain(id): id for id in self.ids.tolist()}

    def position(self, id: str, type: str = "") -> int:
        """`type` chooses among the units of a mixed farm."""
        if id in self._positions:
            return self._positions[id]
        whole = _undressed(id)
        for same in (whole, f"{whole}.0"):
            if same in self._positions:
                return self._positions[same]
        parts = {name_key(name): part for name in self.types if (part := part_id(whole, name)) in self._positions}
        if name_key(type) in parts:
            return self._positions[parts[name_key(type)]]
        return SEVERAL if len(parts) > 1 and name_key(type) not in map(name_key, self.types) else UNKNOWN

    def lookalike(self, id: str) -> str | None:
        """An id that differs only in case, spaces or leading zeros."""
        return self._by_plain_form.get(_plain(id)) if id else None

    def parts_of(self, id: str) -> list[str]:
        return [part for name in self.types if (part := part_id(_undressed(id), name)) in self._positions]

    def doubts(self, table: str, ids: Collection[str]) -> list[str]:
        """What to say before `ids` are matched to row numbers. If they fit a rival as well, that is an error."""
        if not self.numbered or not ids:
            return []
        wanted = set(map(_undressed, ids))
        as_rows = len(wanted & self._positions.keys())
        for heading, values in self.rivals.items():
            held = [_undressed(str(value)) for value in values.tolist()]
            if held != self.ids.tolist() and len(wanted.intersection(held)) >= max(as_rows, 1):
                raise InputError(
                    f"{table}: its ids seem to be those of the population's column {quoted(heading)}, but the units "
                    f"are numbered by row. Put `columns: {{id: {heading}}}` under `population:`, or "
                    "`columns: {id: null}` if row numbers are meant."
                )
        return [
            f"{table}: the population has no column of ids, so these ids were matched to its row numbers, from 1. "
            "Put `columns: {id: HEADING}` under `population:`, or `columns: {id: null}` if row numbers are meant."
        ]


def _undressed(id: str) -> str:
    if not _DRESSED_UP.fullmatch(id):
        return id
    return str(int(Decimal(id))) if "e" in id else re.split("[.,]", id)[0]


def _plain(id: str) -> str:
    return "".join(_undressed(id).casefold().split()).lstrip("0")
