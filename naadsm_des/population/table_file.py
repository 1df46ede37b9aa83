"""Populations from tables, and back."""

import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files import cells
from naadsm_des.files.names import KEYWORDS, name_key
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table, squeezed, write_csv
from naadsm_des.population.columns import KNOWN, PREFIX, STATE_NAMES, choose_columns, state_of
from naadsm_des.population.locations import read_locations
from naadsm_des.population.population import Population

MOST_TYPES, MOST_ANIMALS, MOST_DAYS_IN_STATE = 200, 1_000_000_000, 1_000_000
_CODE = re.compile(r"\0[-+]?(0\d|\d{16,}\0)")  # leading zeros, or more digits than a float holds


def population_from(
    table: Table, columns: Mapping[str, str | None] | None = None, crs: str | None = None, repeats_allowed: bool = False
) -> Population:
    """`columns` gives the table's own headings for ours. Every fault in the rows is reported at once."""
    warnings, problems = list(table.warnings), Problems(table.place)
    headings = choose_columns(table, columns or {}, warnings)
    if not len(table):
        raise InputError(f"{table.name}: there are no units. Add a row for each, below the headings.")
    location = read_locations(table, headings, crs, problems, warnings)  # first, as degrees show the decimal mark
    repeats = Problems(table.place) if repeats_allowed else problems  # NAADSM's engines never check ids
    ids = _ids(table, headings.get("id"), repeats, warnings)
    warnings += repeats.lines if repeats_allowed else []
    types, type = _types(table, headings["production_type"], problems, warnings)
    size = _whole_numbers(table, headings["size"], problems, 1, MOST_ANIMALS, required=True)
    warnings += _possible_thousands(table, headings["size"], size)
    state = _states(table, headings.get("state"), problems, warnings)
    days_in, days_left = (
        _whole_numbers(table, headings.get(field), problems, -1, MOST_DAYS_IN_STATE).clip(0)
        for field in ("days_in_state", "days_left_in_state")
    )
    others = {name: _other(table, name, problems) for name in table.headings if name not in headings.values()}
    problems.refuse()
    return Population(
        ids, types, type, size, state, days_in, days_left, **location, columns=others, warnings=tuple(warnings)
    )


def _ids(table: Table, heading: str | None, problems: Problems, warnings: list[str]) -> np.ndarray:
    if heading is None or not any(table._cells(heading)):
        return np.fromiter(map(str, range(1, len(table) + 1)), object, len(table))
    ids = table.text(heading)
    distinct = set(ids.tolist())
    if "" in distinct:
        blank = np.flatnonzero(ids == "")
        ids[blank] = [f"#{row + 1}" for row in blank.tolist()]
        warnings.append(f"{table.place(blank[0])}: units without an id are called by position, as in {ids[blank[0]]}.")
        distinct = set(ids.tolist())
    if len(distinct) < len(ids):
        first: dict[str, int] = {}
        problems.at(
            [row for row, id in enumerate(ids.tolist()) if first.setdefault(id, row) != row],
            lambda row: (
                f"{heading} {quoted(ids[row])} is already on {table.place(first[ids[row]]).split(', ')[-1]}. "
                "Give each unit its own id, or remove the repeat."
            ),
        )
    if any("E+" in batch or "e+" in batch for batch in table._batches(heading)):
        rounded = [row for row, id in enumerate(ids.tolist()) if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d\d", id)]
        warnings += [
            f"{table.place(row)}: a spreadsheet may have rounded the id {ids[row]}. Format that column as text."
            for row in rounded[:1]
        ]
    return ids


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


def _whole_numbers(
    table: Table, heading: str | None, problems: Problems, least: int, most: int, required: bool = False
) -> np.ndarray:
    if heading is None:
        return np.zeros(len(table), np.int64)
    values = table._numbers(heading, problems, "Give a number of animals." * required)
    blank = np.isnan(values)
    wrong = ~blank & ((values < least) | (values > most) | (values != np.floor(values)))
    remedy = "Correct it, or remove the unit" if required else "Leave it empty, or write -1, if it is not known"
    problems.at(
        np.flatnonzero(wrong),
        lambda row: (
            f"{heading} {table._cell(heading, row)[:60]} is not a whole number from {max(least, 0)} to "
            f"{most:,}. {remedy}."
        ),
    )
    return np.where(blank | wrong, 0, values).astype(np.int64)


def _possible_thousands(table: Table, heading: str, values: np.ndarray) -> list[str]:
    """`2.000` is a whole number either way, so only sizes without decimals beside it can hint that it means 2000."""
    if not any(".000" in batch or ",000" in batch for batch in table._batches(heading)):
        return []
    texts = table.text(heading)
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
    problems.at(
        np.flatnonzero(states < 0),
        lambda row: (
            f"{heading} {quoted(spellings[codes[row]])} is not a state. "
            + suggestion(spellings[codes[row]], STATE_NAMES)
        ),
    )
    warnings += [
        f"{table.place(int(np.argmax(codes == code)))}: {quoted(cell)} was read as destroyed, as in NAADSM 3. "
        "Write `destroyed` or `dead_from_disease` to say which is meant."
        for code, cell in enumerate(spellings)
        if cell.lower() == "dead"
    ]
    return states


def _other(table: Table, heading: str, problems: Problems) -> np.ndarray:
    """Numbers if every filled cell is one. Codes such as 007 stay text."""
    batches = table._batches(heading)
    sample = batches[0].split("\0")[:100]
    if not any(_CODE.search(f"\0{batch}\0") for batch in batches):
        for mark in dict.fromkeys((table._mark() or ".", ".", table._mark() or ",")):
            if all(cells.number(cell, mark) is not None for cell in sample):
                values = table._read(heading, mark)
                if not np.isinf(values).any() and not np.isnan(values).all():
                    values = table._numbers(heading, problems)
                    whole = ((values == np.floor(values)) & (abs(values) < 1e15)).all()
                    return values.astype(np.int64) if whole else values
    return table.text(heading)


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
