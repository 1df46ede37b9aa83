"""The units in an ADSM file, as a population."""

import re
from collections import Counter
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files.problems import quoted
from naadsm_des.files.table import Table
from naadsm_des.legacy.adsm.database import PREFIX, Database, Row
from naadsm_des.population.loading import load_population
from naadsm_des.population.population import Population
from naadsm_des.population.states import State

_STATES = {state.letter: state.label for state in State if state != State.DEAD}
_NEEDED = (
    *("production_type_id", "initial_size", "latitude", "longitude", "initial_state"),
    *("days_in_initial_state", "days_left_in_initial_state", "user_notes"),
)


def read_units(database: Database) -> tuple[Population, list[int], list[str]]:
    """The population, each unit's row id, and the id that its user gave it, which several may share."""
    columns = database.columns("unit")
    row_ids = list(columns["id"])
    if not row_ids:
        raise InputError(f"{database.path}: it has no units. Load a population in ADSM, or give one with --population.")

    def row(position: int) -> Row:
        return Row(database, "unit", {name: values[position] for name, values in columns.items()})

    for name in _NEEDED:
        row(0)[name]
    types, states = columns["production_type_id"], columns["initial_state"]
    names = {id: row(types.index(id)).require("production_type_id", "productiontype").text("name") for id in set(types)}
    for letter in set(states) - set(_STATES):
        row(states.index(letter)).fail(f"initial_state must be one of {', '.join(_STATES)}, not {quoted(str(letter))}")
    given = columns.get("unit_id") or [None] * len(row_ids)
    labels = [_label(*unit) for unit in zip(given, columns["user_notes"], row_ids, strict=True)]
    table = Table(f"{database.path}: {PREFIX}unit", row_noun="id")
    cells = {
        "id": _distinct(database, labels, row_ids),
        "production_type": [names[id] for id in types],
        "size": _texts(columns["initial_size"]),
        "latitude": _texts(columns["latitude"]),
        "longitude": _texts(columns["longitude"]),
        "state": [_STATES[letter] for letter in states],
        "days_in_state": _days(columns["days_in_initial_state"]),
        "days_left_in_state": _days(columns["days_left_in_initial_state"]),
    }
    table._extend(cells, row_ids)
    return load_population(table), row_ids, labels


def _texts(values: tuple[Any, ...]) -> list[str]:
    return ["" if value is None else str(value) for value in values]


def _days(values: tuple[Any, ...]) -> list[str]:
    return ["" if text.startswith("-") else text for text in _texts(values)]


def _label(given: Any, notes: Any, row_id: int) -> str:
    if given is not None and str(given).strip():
        return str(given).strip()
    found = re.search(r"id=(\d+)|^\s*(\d+)\s*$", str(notes or ""), re.IGNORECASE)
    return found[1] or found[2] if found else str(row_id)


def _distinct(database: Database, labels: list[str], row_ids: list[int]) -> list[str]:
    counts = Counter(labels)
    ids = [label if counts[label] == 1 else f"{label}#{id}" for label, id in zip(labels, row_ids, strict=True)]
    if len(counts) < len(labels):
        example = next(id for id, label in zip(ids, labels, strict=True) if id != label)
        database.warn(f"units that share a unit_id are told apart by their row's id, as in {quoted(example)}")
    return ids
