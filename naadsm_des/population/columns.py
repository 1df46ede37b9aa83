"""Which column of a table is which, and the spellings of states."""

import difflib
import re
from collections.abc import Mapping

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.problems import quoted
from naadsm_des.files.table import Table, squeezed
from naadsm_des.population.states import State

PREFIX = "naadsm_"  # marks our own columns in a saved file whose other columns could be taken for them
_STATE_WORDS = ("state", "status", "initial state", "initial status")

# NAADSM's and ADSM's headings, then others that count only when none of those is present.
SPELLINGS: dict[str, tuple[list[str], list[str]]] = {
    "id": (["id", "herd id", "unit id", "id del hato", "id de la unidad"], ["farm id", "premises id"]),
    "production_type": (["production type"], ["production type id", "commodity type", "type", "species"]),
    "size": (["size", "herd size", "initial size", "unit size"], ["population", "animals"]),
    "latitude": (["latitude", "lat", "latitud"], []),
    "longitude": (["longitude", "lon", "long", "longitud"], ["lng"]),
    "x": (["x"], ["easting"]),
    "y": (["y"], ["northing"]),
    "state": ([*_STATE_WORDS, "initial state code", "estado"], []),
    "days_in_state": ([f"days in {word}" for word in _STATE_WORDS], []),
    "days_left_in_state": ([f"days left in {word}" for word in _STATE_WORDS], []),
}
KNOWN = {squeezed(word) for field, tiers in SPELLINGS.items() for word in (PREFIX + field, *tiers[0], *tiers[1])}

_OTHER_NAMES = {
    State.LATENT: ["incubating"],
    State.SUBCLINICAL: ["infectious subclinical", "inapparent shedding", "subclinical shedding"],
    State.CLINICAL: ["infectious clinical"],
    State.NATURALLY_IMMUNE: ["natural immune"],
    State.DEAD: ["dead from disease"],
}
_STATES = {
    squeezed(word): state for state in State for word in (state.letter, state.label, *_OTHER_NAMES.get(state, ()))
} | {"dead": State.DESTROYED}  # as in NAADSM 3, which has no death from disease
_EVERYDAY_WORDS = {"infected", "infectious", "exposed", "healthy", "immune", "vaccinated", "recovered", "culled"}
STATE_NAMES = ["dead_from_disease" if state is State.DEAD else state.label for state in State]


def state_of(cell: str) -> State | None:
    if cell.removesuffix(".0") in tuple("01234567"):
        return State(int(cell[0]))
    return _STATES.get(squeezed(cell[:60])) if cell else State.SUSCEPTIBLE


def choose_columns(table: Table, given: Mapping[str, str | None], warnings: list[str]) -> dict[str, str]:
    """The heading of each of our columns that the table has. `given` settles some; None says that there is none."""
    if PREFIX + "size" in table.headings:
        given = {field: PREFIX + field if PREFIX + field in table.headings else None for field in SPELLINGS}
    faults, chosen = [], {}
    for field, wanted in given.items():
        if field not in SPELLINGS:
            faults.append(f"`columns` has the unknown key {quoted(field)}. {suggestion(field, SPELLINGS)}")
        elif wanted is not None and (heading := table.find(str(wanted))):
            chosen[field] = heading
        elif wanted is not None:
            faults.append(f"there is no column {quoted(str(wanted))} for {field}. {suggestion(wanted, table.headings)}")
    unused = ("latitude", "longitude") if "x" in chosen else ()
    for field, tiers in SPELLINGS.items():
        if field in given or field in unused or (field in ("x", "y") and {"latitude", "longitude"} & set(chosen)):
            continue
        free = [heading for heading in table.headings if heading not in chosen.values()]
        firm, loose = ([h for h in free if squeezed(h) in map(squeezed, tier)] for tier in tiers)
        found = _holding_states(table, firm, warnings) if field == "state" else firm or loose
        if any(table._batches(other) != table._batches(found[0]) for other in found[1:]):
            faults.append(f"{' and '.join(map(quoted, found))} could each be {field}. {_how_to_map(field, found[0])}")
        if found:
            chosen[field] = found[0]
    free = [heading for heading in table.headings if heading not in chosen.values()]
    place = ("x", "y") if {"x", "y"} & set(chosen) else ("latitude", "longitude")
    for field in SPELLINGS:
        if field in chosen or given.get(field) is not None:
            continue
        near = _near(field, free)
        if field in ("production_type", "size", *place):
            hint = (
                f"Is it {quoted(near)}?" if near else f"The headings are {', '.join(map(quoted, table.headings[:20]))}."
            )
            faults.append(f"there is no column for {field}. {hint} {_how_to_map(field, near or 'HEADING')}")
        elif near and field not in (*given, "id", "x", "y", "latitude", "longitude"):
            warnings.append(f"{table.name}: {quoted(near)} was not read as {field}. {_how_to_map(field, near)}")
    if faults:
        raise InputError("\n".join(f"{table.name}: {fault}" for fault in faults))
    return chosen


def _how_to_map(field: str, heading: str) -> str:
    return f"Rename a column, or put `columns: {{{field}: {heading}}}` under `population:` in the scenario."


def _near(field: str, headings: list[str]) -> str | None:
    """A heading that looks like a misspelling of one of ours, or like one with a remark."""
    words = [squeezed(word) for word in SPELLINGS[field][0] if len(word) > 2]
    for heading in headings:
        text = squeezed(heading[:60])
        misspelt = difflib.get_close_matches(text, words, 1, 0.85) or sorted(text) in map(sorted, words)
        similar = misspelt or squeezed(heading.partition("(")[0]) in words
        if text not in KNOWN and (similar or (field == "state" and text in ("diseasestate", "diseasestatus"))):
            return heading
    return None


def _holding_states(table: Table, headings: list[str], warnings: list[str]) -> list[str]:
    """`State` and `Estado` are as often a part of a country."""

    def is_region(heading: str) -> bool:
        if squeezed(heading) not in ("state", "estado") and len(headings) == 1:
            return False
        values = [cell for cell in table._categories(heading)[0][:200] if cell]
        return bool(values) and not any(
            re.fullmatch(r".|[-+].*|\d+[.,]\d+", cell)
            or difflib.get_close_matches(squeezed(cell[:60]), _STATES, 1, 0.75)
            or state_of(cell)
            or squeezed(cell[:60]) in _EVERYDAY_WORDS
            for cell in values
        )

    kept = [heading for heading in headings if not is_region(heading)]
    if headings and not kept:
        warnings.append(
            f"{table.name}: the column {quoted(headings[0])} holds no disease states, so all units start susceptible."
        )
    return kept
