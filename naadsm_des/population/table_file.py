"""Populations from tables, and back."""

import difflib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files import cells
from naadsm_des.files.headings import squeezed
from naadsm_des.files.names import KEYWORDS, name_key
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.sheet import write_csv
from naadsm_des.files.table import Table
from naadsm_des.population.columns import KNOWN, PREFIX, STATE_NAMES, choose_columns, possible_ids, state_of
from naadsm_des.population.layout import Layout
from naadsm_des.population.locations import read_locations, settle_decimal_mark
from naadsm_des.population.population import Population
from naadsm_des.population.states import INFECTED
from naadsm_des.population.unit_rows import ids_of_parts, unit_rows

MOST_TYPES, MOST_ANIMALS, MOST_DAYS_IN_STATE = 200, 1_000_000_000, 1_000_000
_FEW_UNITS = 4  # so few may well be mostly infected
_CODE = re.compile(r"\0[-+]?(0\d|\d{16,}\0)")  # leading zeros, or more digits than a float holds


def population_from(table: Table, layout: Layout, repeats_allowed: bool = False) -> Population:
    """Every fault in the rows is reported at once, with any doubt about the file that may explain them."""
    try:
        return _population(table, layout, repeats_allowed)
    except InputError as error:
        raise InputError("\n".join([str(error), *table.warnings])) from None


def _population(file: Table, layout: Layout, repeats_allowed: bool) -> Population:
    warnings = list(file.warnings)
    headings = choose_columns(file, layout, warnings)
    if not len(file):
        raise InputError(f"{file.name}: there are no units. Add a row for each, below the headings.")
    settle_decimal_mark(file, headings, layout)
    table, rows = unit_rows(file, headings, layout, warnings)
    problems = Problems(table.place)
    location = read_locations(table, headings, layout, problems, warnings)
    unused = [name for name in table.headings if name not in (*headings.values(), *(table._geometry or ()))]
    has_ids = "id" in headings and any(table._cells(headings["id"]))
    ids = _ids(table, headings["id"] if has_ids else None, rows, warnings)
    ids = ids_of_parts(ids, rows, table._text(headings["production_type"])) if layout.species else ids
    if has_ids:
        repeats = Problems(table.place) if repeats_allowed else problems  # NAADSM's engines never check ids
        _check_ids(table, headings["id"], ids, repeats, warnings)
        warnings += repeats.lines if repeats_allowed else []
    is_numbered = not has_ids and layout.columns.get("id", "") is not None
    rival_ids = possible_ids(file, unused, warnings) if is_numbered else None
    types, type = _types(table, headings["production_type"], problems, warnings)
    size = _sizes(table, headings["size"], problems, warnings)
    state = _states(table, headings.get("state"), problems, warnings)
    days_in, days_left = (
        _days(table, headings.get(field), problems) for field in ("days_in_state", "days_left_in_state")
    )
    problems.refuse()
    others = {name: _other(table, name, warnings) for name in unused}
    about: dict[str, Any] = {"columns": others, "warnings": tuple(warnings), "rival_ids": rival_ids}
    return Population(ids, types, type, size, state, days_in, days_left, **(location | about))


def _ids(table: Table, heading: str | None, rows: np.ndarray, warnings: list[str]) -> np.ndarray:
    """`rows` are the units' positions in the file."""
    if heading is None:
        return np.fromiter(map(str, (rows + 1).tolist()), object, len(table))
    ids = table._text(heading)
    if len(blank := np.flatnonzero(ids == "")):
        ids[blank] = [f"#{row + 1}" for row in rows[blank].tolist()]
        warnings.append(f"{table.place(blank[0])}: units without an id are called by position, as in {ids[blank[0]]}.")
    return ids


def _check_ids(table: Table, heading: str, ids: np.ndarray, problems: Problems, warnings: list[str]) -> None:
    if len(set(ids.tolist())) < len(ids):
        first: dict[str, int] = {}
        problems.at(
            [row for row, id in enumerate(ids.tolist()) if first.setdefault(id, row) != row],
            lambda row: (
                f"{heading} {quoted(ids[row])} is already on {table.place(first[ids[row]]).split(', ')[-1]}. "
                "Give each unit its own id, or choose another column with `columns: {id: HEADING}`."
            ),
        )
    if any("E+" in batch or "e+" in batch for batch in table._batches(heading)):
        rounded = [row for row, id in enumerate(ids.tolist()) if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d", id)]
        warnings += [
            f"{table.place(row)}: a spreadsheet may have rounded the id {ids[row]}. Format that column as text."
            for row in rounded[:1]
        ]


def _types(table: Table, heading: str, problems: Problems, warnings: list[str]) -> tuple[tuple[str, ...], np.ndarray]:
    spellings, codes = table._categories(heading)
    if "" in spellings:
        rows = np.flatnonzero(codes == spellings.index(""))
        problems.at(rows, lambda _: f"{heading} is missing. Give the unit's production type.")
    known: dict[str, tuple[int, str]] = {}
    numbers = [known.setdefault(name_key(name), (len(known), name))[0] for name in spellings]
    names, type = tuple(name for _, name in known.values()), np.array(numbers, np.int32)[codes]
    if len(names) > MOST_TYPES:
        problems.lines.append(
            f"{table.name}: {heading} has {len(names):,} different values, but there can be at most {MOST_TYPES} "
            "production types. Is it the right column?"
        )
        return names, type
    counts = np.bincount(type)
    for number, name in enumerate(names):
        text = squeezed(name[:60])
        common = {squeezed(names[n][:60]): names[n] for n in np.flatnonzero(counts >= 10 * counts[number])}
        common |= {text[:-1]: other for other in names if squeezed(other[:60]) + "s" == text}
        near = difflib.get_close_matches(text, common, 1, 0.8)
        if near and re.findall(r"\d+", text) == re.findall(r"\d+", near[0]):
            warnings.append(
                f"{table.place(int(np.argmax(type == number)))}: the production type {quoted(name)} counts as "
                f"a type of its own. Is it a misspelling of {quoted(common[near[0]])}?"
            )
        if name in KEYWORDS:
            warnings.append(f"{table.name}: `{name}` is a keyword in scenarios. Write `{name.title()}` for that type.")
    return names, type


def _sizes(table: Table, heading: str, problems: Problems, warnings: list[str]) -> np.ndarray:
    values = table._numbers(heading, problems, "Give a number of animals, or set `empty_units: skip`.")

    def remedy(value: float) -> str:
        return "Correct it, or remove the unit" if value else "Correct it, or set `empty_units: skip`"

    sizes = _whole(table, heading, values, range(1, MOST_ANIMALS + 1), problems, remedy)
    warnings += _possible_thousands(table, heading, sizes)
    return sizes


def _days(table: Table, heading: str | None, problems: Problems) -> np.ndarray:
    if heading is None:
        return np.zeros(len(table), np.int64)
    values, remedy = table._numbers(heading, problems), "Leave it empty, or write -1, if it is not known"
    return _whole(table, heading, values, range(-1, MOST_DAYS_IN_STATE + 1), problems, lambda _: remedy).clip(0)


def _whole(
    table: Table, heading: str, values: np.ndarray, allowed: range, problems: Problems, remedy: Callable[[float], str]
) -> np.ndarray:
    """0 for an empty cell."""
    blank, least, most = np.isnan(values), allowed[0], allowed[-1]
    wrong = ~blank & ((values < least) | (values > most) | (values != np.floor(values)))
    problems.at(
        np.flatnonzero(wrong),
        lambda row: (
            f"{heading} {table._cell(heading, row)[:60]} is not a whole number from {max(least, 0)} to "
            f"{most:,}. {remedy(values[row])}."
        ),
    )
    return np.where(blank | wrong, 0, values).astype(np.int64)


def _possible_thousands(table: Table, heading: str, values: np.ndarray) -> list[str]:
    """`2.000` is a whole number either way, so only sizes without decimals beside it can hint that it means 2000."""
    if not any(".000" in batch or ",000" in batch for batch in table._batches(heading)):
        return []
    texts = table._text(heading)
    rows = [row for row in np.flatnonzero(values < 1000).tolist() if texts[row].endswith((".000", ",000"))]
    return [
        f"{table.place(row)}: {heading} {texts[row]} was read as {values[row]}. Write thousands without a mark."
        for row in rows[:1]
        if any(map(str.isdigit, texts))
    ]


def _states(table: Table, heading: str | None, problems: Problems, warnings: list[str]) -> np.ndarray:
    if heading is None:
        return np.zeros(len(table), np.int8)
    spellings, codes = table._categories(heading)
    states = np.array([-1 if (state := state_of(cell)) is None else state for cell in spellings], np.int8)[codes]

    def describe(row: int) -> str:
        hint = suggestion(cell := spellings[codes[row]], STATE_NAMES)
        other_way = " If this column means something else, set `columns: {state: null}`." * hint.startswith("Choose")
        return f"{heading} {quoted(cell)} is not a state. {hint}{other_way}"

    problems.at(np.flatnonzero(states < 0), describe)
    if len(states) > _FEW_UNITS and len(infected := np.flatnonzero(np.isin(states, INFECTED))) > len(states) / 2:
        usual = np.bincount(codes[infected]).argmax()
        warnings.append(
            f"{table.name}: {len(infected):,} of {len(states):,} units start infected, since {heading} "
            f"{quoted(spellings[usual])} means {STATE_NAMES[states[codes == usual][0]]}. If the file means something "
            "else, write the states as words, or set `columns: {state: null}`."
        )
    warnings += [
        f"{table.place(int(np.argmax(codes == code)))}: {quoted(cell)} was read as destroyed, as in NAADSM 3. "
        "Write `destroyed` or `dead_from_disease` to say which is meant."
        for code, cell in enumerate(spellings)
        if cell.lower() == "dead"
    ]
    return states


def _other(table: Table, heading: str, warnings: list[str]) -> np.ndarray:
    """Numbers if every filled cell is one. Codes such as 007 stay text."""
    batches = table._batches(heading)
    if heading in table._faults:
        warnings.append(f"{table._faults[heading]} Only the column {quoted(heading)} is affected.")
    sample = batches[0].split("\0")[:100]
    if not any(_CODE.search(f"\0{batch}\0") for batch in batches):
        for mark in dict.fromkeys((table._mark() or ".", ".", table._mark() or ",")):
            if all(cells.number(cell, mark) is not None for cell in sample):
                values = table._read(heading, mark)
                if not np.isinf(values).any() and not np.isnan(values).all():
                    values = table._numbers(heading, doubts := Problems(table.place))
                    if doubts.lines:
                        warnings.append(f"{doubts.lines[0]} The column was kept as text.")
                        break
                    whole = ((values == np.floor(values)) & (abs(values) < 1e15)).all()
                    return values.astype(np.int64) if whole else values
    return table._text(heading)


def write_population(population: Population, path: Path) -> None:
    """As CSV that, with the population's `crs`, reads back exactly."""
    write_csv(path, {name: _plain_cells(column) for name, column in saved_columns(population).items()})


def saved_columns(population: Population) -> dict[str, np.ndarray]:
    """The headings and values under which a population reads back exactly, from any kind of table."""
    place = ("x", "y") if population.latitude is None else ("latitude", "longitude")
    own: dict[str, Any] = {
        "id": population.id,
        "production_type": np.array(population.types, object)[population.type],
        "size": population.size,
        **{name: getattr(population, name) for name in place},
        "state": np.array(STATE_NAMES, object)[population.state],
        "days_in_state": population.days_in_state,
        "days_left_in_state": population.days_left_in_state,
    }
    prefix = PREFIX * any(squeezed(heading) in KNOWN for heading in population.columns)
    return {prefix + name: column for name, column in own.items()} | population.columns


def _plain_cells(column: np.ndarray) -> Iterator[Any]:
    for start in range(0, len(column), 10_000):
        part = column[start : start + 10_000]
        if part.dtype.kind == "f":
            yield from ("" if value != value else value for value in part.tolist())
        else:
            yield from (part.astype(int) if part.dtype.kind == "b" else part).tolist()
