"""Parameters that are drawn afresh for each run, from distributions or from the rows of a table."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from hashlib import blake2b
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from naadsm_des.errors import InputError
from naadsm_des.files.table import Table
from naadsm_des.parameters.distributions import Distribution
from naadsm_des.scenario.binding import Binder
from naadsm_des.scenario.scalars import switch
from naadsm_des.scenario.settings import DRAWN_UNDER, split_key
from naadsm_des.scenario.slots import SettingsError, Slot, dotted, gather, is_distribution

Values = dict[str, float]  # by dotted key
_SLOT = Slot(("uncertain",))
_RAREST = 1e-9  # no draw lies further out in a tail than this


@frozen(eq=False)
class Uncertain:
    """`rows` holds a table's columns. The keys in `whole` take only whole numbers, so their draws are rounded."""

    distributions: Mapping[str, Distribution] = field(factory=dict)
    rows: Mapping[str, np.ndarray] = field(factory=dict)
    whole: frozenset[str] = frozenset()

    @property
    def keys(self) -> list[str]:
        return [*self.distributions, *self.rows]

    def draw(self, seed: int, run: int, fixed_value: float | None = None) -> Values:
        """A draw depends only on seed, run and key, so strategies share it."""

        def share(key: str) -> float:
            digest = blake2b(f"{seed}/{run}/uncertain/{key}".encode(), digest_size=6).digest()
            return int.from_bytes(digest, "little") / 2**48 if fixed_value is None else fixed_value

        return self._at({key: share(key) for key in self.distributions}, int(share("") * self._row_count))

    def extremes(self) -> Iterator[Values]:
        """Each parameter at each of its ends, against the others at their opposite ones."""
        for key in self.distributions:
            for end in (0, 1):
                yield self._at({**dict.fromkeys(self.distributions, 1 - end), key: end}, 0)
        for row in {int(end(column)) for column in self.rows.values() for end in (np.argmin, np.argmax)}:
            yield self._at(dict.fromkeys(self.distributions, 0.5), row)

    @property
    def _row_count(self) -> int:
        return max(map(len, self.rows.values()), default=0)

    def _at(self, shares: Mapping[str, float], row: int) -> Values:
        values = {
            key: float(self.distributions[key].quantile(min(max(share, _RAREST), 1 - _RAREST)))
            for key, share in shares.items()
        }
        values |= {key: column.item(min(row, len(column) - 1)) for key, column in self.rows.items()}
        return {key: int(np.floor(value + 0.5)) if key in self.whole else value for key, value in values.items()}


def read(raw: Any, binder: Binder, warnings: list[str]) -> Uncertain:
    """A key that is `false` is not drawn."""
    block = {"file": raw} if isinstance(raw, str) and switch(raw) is None else raw or {}
    if not isinstance(block, Mapping):
        _SLOT.expected("dotted keys with distributions, or the name of a table", raw)
    drawn = {key: given for key, given in block.items() if key != "file" and switch(given) is not False}
    distributions = gather((key, partial(_distribution, binder, key, given)) for key, given in drawn.items())
    if not block.get("file"):
        return Uncertain(distributions)
    table: Table = binder.value(Table, block["file"], _SLOT / "file")
    keys = [heading for heading in table.headings if heading.partition(".")[0] in DRAWN_UNDER]
    if not keys or not len(table):
        (_SLOT / "file").fail(f"{table.name} needs rows of numbers under headings such as processes.disease.mortality")
    if others := [heading for heading in table.headings if heading not in keys]:
        warnings.append(f"uncertain: these columns are not the keys of settings, and are unused: {', '.join(others)}")
    rows = gather((key, partial(_column, table, key)) for key in keys if key not in block)
    warnings += [f"uncertain: {doubt}" for doubt in table.warnings]
    return Uncertain(distributions, rows)


def checked(uncertain: Uncertain, variant: Callable[[Values], object]) -> Uncertain:
    """Make the `variant` for the most extreme draws, so that no run can meet a fault."""

    def problems(values: Values) -> list[tuple[Any, str]]:
        try:
            variant(values)
        except SettingsError as error:
            return error.problems
        return []

    middles = {key: round(value) if abs(value) >= 1 else value for key, value in uncertain.draw(0, 0, 0.5).items()}
    refusals = {key: problems({**middles, key: middles[key] + 0.125}) for key in middles}
    uncertain = evolve(uncertain, whole=frozenset(key for key in middles if _wants_whole(key, refusals[key])))
    for values in uncertain.extremes():
        for path, text in problems(values)[:1]:
            named = [key for key in values if _share_a_branch(split_key(key), path)] or list(values)
            draws = " and ".join(f"{key} = {values[key]:.4g}" for key in named)
            here = _SLOT / named[0] if len(named) == 1 else _SLOT
            here.fail(f"a run could draw {draws}, and then {dotted(path)}: {text}")
    return uncertain


def _wants_whole(key: str, problems: list[tuple[Any, str]]) -> bool:
    return any("a whole number" in text and _share_a_branch(split_key(key), path) for path, text in problems)


def _share_a_branch(one: Any, other: Any) -> bool:
    return all(str(mine).casefold() == str(theirs).casefold() for mine, theirs in zip(one, other, strict=False))


def _check_key(key: str) -> None:
    try:
        parts = split_key(key)
    except InputError as error:
        (_SLOT / key).fail(str(error))
    if parts[0] not in DRAWN_UNDER or len(parts) < 3:
        (_SLOT / key).fail("expected the dotted key of a number, such as processes.disease.mortality")


def _distribution(binder: Binder, key: str, raw: Any) -> Distribution:
    _check_key(key)
    if not is_distribution(raw):
        (_SLOT / key).expected("a distribution, such as {distribution: uniform, min: 1, max: 3}", raw)
    return binder.value(Distribution, raw, _SLOT / key)


def _column(table: Table, key: str) -> np.ndarray:
    _check_key(key)
    try:
        values = table.numbers(key)
    except InputError as error:
        (_SLOT / "file").fail(str(error))
    for row in np.flatnonzero(np.isnan(values))[:1].tolist():
        (_SLOT / "file").fail(f"{table.place(row)}: {key} is empty.")
    return values
