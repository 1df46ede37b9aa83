"""A table as a process sees it: columns found by their meaning, and read as text, numbers, days or units."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from math import nan

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files import cells
from naadsm_des.files.dates import read_dates
from naadsm_des.files.headings import commonly_meaning, squeezed
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.register import SEVERAL, UNKNOWN, Register
from naadsm_des.files.sheet import Sheet

_LARGEST_DAY = 10**12
_SERIALS, _SERIAL_ZERO = (36_500, 80_000), np.datetime64("1899-12-30")  # the years 2000 to 2118 in a spreadsheet


class Table(Sheet):
    """A file's cells, as trimmed text. Wherever a heading is asked for, any that `find` would take will do."""

    _named: Mapping[str, str | None] = {}  # the scenario's `columns`
    _register: Register | None = None
    _skips_unknown = False
    _date_order: str | None = None
    _start_date: date | None = None  # the scenario's
    _read_with: tuple[str | None] | None = None  # the encoding that a scenario stated for the file
    _views: Mapping[str, "Table"] = {}  # what `_as_asked` has made of it

    def find(self, *spellings: str) -> str | None:
        """The heading that `columns` gives to one of `spellings`, else the earliest of them, else a common one.

        Case, accents, spaces and punctuation do not matter.
        """
        named = {squeezed(name): name for name, heading in self._named.items() if heading is not None}
        absent = {squeezed(name) for name, heading in self._named.items() if heading is None}
        wanted = [spelling for spelling in spellings if squeezed(spelling) not in absent]
        for way in (lambda spelling: named.get(squeezed(spelling)), self._headed, self._commonly):
            if heading := next(filter(None, map(way, wanted)), None):
                return heading
        return None

    def text(self, heading: str) -> np.ndarray:
        return self._text(self._heading(heading))

    def numbers(self, heading: str) -> np.ndarray:
        """Floats, NaN for an empty cell. Anything else is an InputError that names the lines."""
        problems = Problems(self.place)
        values = self._numbers(self._heading(heading), problems)
        problems.refuse()
        return values

    def dates(self, heading: str) -> np.ndarray:
        """`datetime64[D]`, NaT for an empty cell. 01/02/2024 needs `date_order`, unless another row shows it."""
        return self._dates(self._heading(heading), None)

    def days(self, heading: str, start_date: str | date | None = None) -> np.ndarray:
        """Whole numbers as floats, NaN for an empty cell. Cells may be days, or dates.

        Day 1 is `start_date`, by default the scenario's.
        """
        first, heading = _first_day(start_date or self._start_date), self._heading(heading)
        if self._holds_dates(heading):
            if first is None:
                raise InputError(f"{self.name}: {heading} holds dates, so give `start_date`, the date of day 1.")
            dates = self._dates(heading, first)
            return np.where(np.isnat(dates), nan, (dates - np.datetime64(first)).astype(np.int64) + 1)
        days = self.numbers(heading)
        given = days[~np.isnan(days)]
        if first and len(given) and _SERIALS[0] < given.min() <= given.max() < _SERIALS[1]:
            example = _SERIAL_ZERO + int(given[0])
            self._warn(f"{self.name}: {heading} was read as a spreadsheet's dates, so {given[0]:.0f} is {example}.")
            return np.floor(days) - (np.datetime64(first) - _SERIAL_ZERO).astype(np.int64) + 1
        if squeezed(heading) == "day" and self._headed("month") and self._headed("year") and given.max(initial=0) <= 31:
            if first:
                return self._with_whole_dates().days(heading, first)
            self._warn(
                f"{self.name}: {heading} was read as the day of the run. To use month and year, give `start_date`."
            )
        wrong = (abs(days) >= _LARGEST_DAY) | (days > np.floor(days))
        self._refuse(wrong, heading, "is not a whole number")
        return days

    def units(self, heading: str) -> np.ndarray:
        """The position in the population of the unit with each row's id. An unknown id is an InputError."""
        heading = self._heading(heading)
        register, units = self._match(heading)

        def describe(row: int) -> str:
            id = self._cell(heading, row)
            if units[row] == SEVERAL:
                return (
                    f"{heading} {quoted(id)} is a mixed farm. Write {' or '.join(map(quoted, register.parts_of(id)))}, "
                    "or give each row's production type, with `columns: {production_type: HEADING}`."
                )
            remedy = "Correct it, or set `unknown_units: skip`."
            if register.numbered:
                remedy = "Its units are numbered by row: put `columns: {id: HEADING}` under `population:`."
            elif alike := register.lookalike(id):
                remedy = f"Did you mean {quoted(alike)}? {remedy}"
            elif self._skips_unknown:
                remedy = "It was not skipped, since no row at all would be left, or this is no usual column of ids."
            return f"{heading} {f'{quoted(id)} is not an id in the population' if id else 'is empty'}. {remedy}"

        Problems(self.place).at(np.flatnonzero(units < 0), describe).refuse()
        return units

    def of_units(self, *headings: str) -> "Table":
        """With `unknown_units: skip`, only the rows whose ids under these headings are in the population.

        A warning counts the others. This has already been done for `source` and `recipient`, or else for `unit`.
        """
        if not self._skips_unknown:
            return self
        unknown = {heading: self._match(heading)[1] == UNKNOWN for heading in map(self._heading, headings)}
        skipped = np.any(list(unknown.values()), axis=0)
        if not skipped.any() or any(rows.all() for rows in unknown.values()):  # those are ids of another kind
            return self
        ids = list(dict.fromkeys(id for heading, rows in unknown.items() for id in self._text(heading)[rows]))
        self._warn(
            f"{self.name}: rows about units outside the population were skipped: {skipped.sum():,} of {len(self):,}, "
            f"such as {', '.join(map(quoted, ids[:3]))}."
        )
        assert self._register is not None
        if mistyped := next((id for id in ids if self._register.lookalike(id)), None):
            alike = self._register.lookalike(mistyped) or ""
            self._warn(f"{self.name}: {quoted(mistyped)} was skipped. Is it the unit {quoted(alike)}?")
        known = self._only(np.flatnonzero(~skipped))
        known.warnings = self.warnings  # where the scenario looks for them
        return known

    def _as_asked(
        self, register: Register, columns: Mapping[str, str | None], skips_unknown: bool, date_order: str | None
    ) -> "Table":
        """A copy for one parameter of a scenario, with the file's headings replaced by the names in `columns`."""
        table = self._copy()
        table._register, table._skips_unknown, table._date_order = register, skips_unknown, date_order
        table._named, table._views = dict(columns), {}
        taken = {name: self._given(name, wanted) for name, wanted in columns.items() if wanted is not None}
        hidden = {*taken.values(), *(self._headed(name) for name in columns)}
        table._columns = {name: self._columns[heading] for name, heading in taken.items()}
        table._columns |= {heading: column for heading, column in self._columns.items() if heading not in hidden}
        table._faults = {heading: fault for heading, fault in self._faults.items() if heading not in hidden}
        about = table._id_headings()
        for heading in about if register.numbered else ():
            table._match(heading)  # for its warning, since a process may look ids up by itself
        return table.of_units(*about) if about else table

    def _commonly(self, name: str) -> str | None:
        """None if several columns that differ are as likely."""
        named = [heading for heading in self.headings if heading in self._named]
        found = commonly_meaning(name, named) or commonly_meaning(name, self.headings)
        return found[0] if found and all(self._columns[other] == self._columns[found[0]] for other in found) else None

    def _given(self, name: str, wanted: str) -> str:
        if (heading := self._headed(wanted)) is None:
            hint = suggestion(wanted, self.headings)
            raise InputError(
                f"{self.name}: there is no column {quoted(wanted)}, which `columns` gives for {name}. {hint}"
            )
        self._check(heading, named=True)
        return heading

    def _id_headings(self) -> Sequence[str]:
        if (source := self.find("source")) and (recipient := self.find("recipient")):
            return source, recipient
        found = [unit] if (unit := self.find("unit")) else commonly_meaning("unit", self.headings)
        if found[1:]:  # such as a case's own id, and its farm's
            return [max(found, key=lambda heading: np.count_nonzero(self._match(heading)[1] >= 0))]
        return found

    def _heading(self, wanted: str) -> str:
        if (heading := self.find(wanted)) is None:
            rivals = commonly_meaning(wanted, self.headings)
            fault = f"there is no column {quoted(wanted)}. {suggestion(wanted, self.headings)}"
            if rivals[1:]:
                fault = f"{' and '.join(map(quoted, rivals))} could each be {wanted}."
            remedy = f"Say which it is with `columns: {{{wanted}: HEADING}}`."
            raise InputError(f"{self.name}: {fault} {remedy}\n{self._headless}".strip())
        self._check(heading, named=heading in self._named)
        return heading

    def _match(self, heading: str) -> tuple[Register, np.ndarray]:
        if (register := self._register) is None:
            raise InputError(f"{self.name}: only a table that is a parameter in a scenario knows the population.")
        ids, codes = self._categories(heading)
        self._warn(*register.doubts(self.name, ids))
        units = np.array([register.position(id) for id in ids], np.int64)[codes]
        if len(mixed := np.flatnonzero(units == SEVERAL)) and (type := self.find("production_type")):
            pairs = zip(codes[mixed].tolist(), self._text(type)[mixed], strict=True)
            units[mixed] = [register.position(ids[code], name) for code, name in pairs]
        return register, units

    def _holds_dates(self, heading: str) -> bool:
        """Going by most of its cells, so that the odd ones are those reported."""
        sample = [cell for cell in self._categories(heading)[0][:200] if cell.lower() not in cells.BLANKS]
        numbers = [cell for cell in sample if cells.could_be_number(cell)]
        packed = ~np.isnat(read_dates(numbers, "year_first", None)[0])  # such as 20240131
        return len(numbers) - packed.sum() < len(sample) / 2

    def _dates(self, heading: str, near: date | None) -> np.ndarray:
        distinct, codes = self._categories(heading)
        dates, wrong, cause = read_dates(distinct, self._date_order, near)
        self._refuse(wrong[codes], heading, cause)
        return dates[codes]

    def _with_whole_dates(self) -> "Table":
        """A copy in which the day of the month is joined to its year and month."""
        headings = [self._heading(part) for part in ("year", "month", "day")]
        table = self._copy()
        table._date_order = "year_first"
        table._put(headings[-1], ["-".join(parts) for parts in zip(*map(self._cells, headings), strict=True)])
        return table

    def _refuse(self, wrong: np.ndarray, heading: str, complaint: str) -> None:
        Problems(self.place).at(
            np.flatnonzero(wrong), lambda row: f"{heading} {quoted(self._cell(heading, row))} {complaint}"
        ).refuse()

    def _warn(self, *warnings: str) -> None:
        self.warnings += [warning for warning in warnings if warning not in self.warnings]


def _first_day(start_date: str | date | None) -> date | None:
    if start_date is None:
        return None
    with suppress(ValueError):
        return date.fromisoformat(str(start_date)[:10])
    raise InputError(f"start_date: {quoted(str(start_date))} is not a date. Write it like 2024-03-31.")
