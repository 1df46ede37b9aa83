"""Which column of a table is which, and the spellings of states."""

import difflib
import re
from collections.abc import Mapping

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.cells import BLANKS
from naadsm_des.files.headings import REGISTER, commonly_meaning, squeezed
from naadsm_des.files.names import snake_case
from naadsm_des.files.problems import quoted
from naadsm_des.files.table import Table
from naadsm_des.population.layout import Layout
from naadsm_des.population.states import State

PREFIX = "naadsm_"  # marks our own columns in a saved file whose other columns could be taken for them
KNOWN = {word for field, words in REGISTER.items() for word in (squeezed(PREFIX + field), *words.usual, *words.other)}
EXPECTED = {*KNOWN, *(word for words in REGISTER.values() for word in words.rare)}
_DEGREES, _ON_MAP = ("latitude", "longitude"), ("x", "y")
_SHAPEFILE_LETTERS = 10  # it cuts headings short
_ID_WORDS = {"id", "ids", "identifier", "code", "key", "ref", "no", "nr", "cph", "pic", "fid", "index", "codigo"}
_UNIT_WORDS = {"farm", "herd", "flock", "unit", "holding", "premises", "site", "node", "name"}
_OTHER_WAYS = {
    "production_type": " Or give `production_type: NAME` for all units, or `species: {NAME: HEADING}` for columns of "
    "counts.",
    "size": " Or give `species: {NAME: HEADING}` for a column of counts per species, or `size: NUMBER` for all units.",
}

_OTHER_NAMES = {
    State.LATENT: ["incubating", "latente"],
    State.SUBCLINICAL: ["infectious subclinical", "inapparent shedding", "subclinical shedding", "subclínico"],
    State.CLINICAL: ["infectious clinical", "clínico"],
    State.NATURALLY_IMMUNE: ["natural immune", "inmune natural"],
    State.VACCINE_IMMUNE: ["inmune por vacuna"],
    State.DESTROYED: ["destruido"],
    State.DEAD: ["dead from disease"],
}
_STATES = {
    squeezed(word): state for state in State for word in (state.letter, state.label, *_OTHER_NAMES.get(state, ()))
} | {"dead": State.DESTROYED}  # as in NAADSM 3, which has no death from disease
_EVERYDAY_WORDS = {"infected", "infectious", "exposed", "healthy", "immune", "vaccinated", "recovered", "culled"}
_OF_BUSINESS = {"active", "inactive", "open", "closed", "registered", "operating", "activo", "inactivo"}
STATE_NAMES = ["dead_from_disease" if state is State.DEAD else state.label for state in State]


def state_of(cell: str) -> State | None:
    if cell.removesuffix(".0") in tuple("01234567"):
        return State(int(cell[0]))
    return _STATES.get(squeezed(cell[:60])) if cell.lower() not in BLANKS else State.SUSCEPTIBLE


def choose_columns(table: Table, layout: Layout, warnings: list[str]) -> dict[str, str]:
    """The heading of each of our columns that the table has. In `layout.columns`, None says that there is none."""
    given = {**layout.columns, **dict.fromkeys(layout.settled)}
    if PREFIX + "size" in table.headings:
        given = {field: PREFIX + field if PREFIX + field in table.headings else None for field in REGISTER}
    faults: list[str] = []
    chosen = _named(table, given, faults)
    reserved = {table._headed(str(heading)) for heading in layout.species.values()}

    def free() -> list[str]:
        return [heading for heading in table.headings if heading not in (*chosen.values(), *reserved)]

    def choose(field: str, rare: bool = False) -> None:
        words = REGISTER[field]
        tiers = (words.rare,) if rare else (words.usual, words.other)
        found = next(filter(None, ([h for h in free() if squeezed(h) in tier] for tier in tiers)), [])
        found = found or [heading for heading in free() if heading == field[:_SHAPEFILE_LETTERS] and table._geometry]
        found = _holding_states(table, found, warnings) if field == "state" else found
        if any(table._batches(other) != table._batches(found[0]) for other in found[1:]):
            faults.append(f"{' and '.join(map(quoted, found))} could each be {field}. {_how_to_map(field, found[0])}")
        if found:
            chosen[field] = found[0]

    has_grid = all(set(REGISTER[axis].usual + REGISTER[axis].other) & set(map(squeezed, free())) for axis in _ON_MAP)
    if not chosen.keys() & {*_DEGREES, *_ON_MAP} and PREFIX + "size" not in table.headings:
        if table._geometry and not (has_grid and (layout.crs or layout.coordinates_in)):
            chosen |= zip(_ON_MAP, table._geometry, strict=True)
        elif has_grid and (layout.coordinates_in or table._geometry):
            given |= dict.fromkeys(_DEGREES)
    for field in REGISTER:
        other_pair = _DEGREES if field in _ON_MAP else _ON_MAP if field in _DEGREES else ()
        if field not in (*given, *chosen) and not chosen.keys() & other_pair:
            choose(field)
    for pair, other_pair in ((_DEGREES, _ON_MAP), (_ON_MAP, _DEGREES)):
        for field in ("production_type", "size", *(() if chosen.keys() & other_pair else pair)):
            if field not in (*given, *chosen) and not any(f"could each be {field}" in fault for fault in faults):
                choose(field, rare=True)
    if table._index in free() and "id" not in (*given, *chosen) and _tells_rows_apart(table, str(table._index)):
        chosen["id"] = str(table._index)
    required = {"production_type", "size", *(_ON_MAP if chosen.keys() & _ON_MAP else _DEGREES)} - set(layout.settled)
    for field in REGISTER:
        if field in chosen or given.get(field) is not None:
            continue
        near = _near(field, free())
        if field in required:
            listed = f"The headings are {', '.join(map(quoted, table.headings[:20]))}."
            remedy = _how_to_map(field, near or "HEADING") + _OTHER_WAYS.get(field, "") * (not near)
            faults.append(f"there is no column for {field}. {f'Is it {quoted(near)}?' if near else listed} {remedy}")
        elif near and field not in (*given, "id", *_ON_MAP, *_DEGREES):
            warnings.append(f"{table.name}: {quoted(near)} was not read as {field}. {_how_to_map(field, near)}")
    if faults:
        raise InputError(table._headless or "\n".join(f"{table.name}: {fault}" for fault in faults))
    for field, heading in chosen.items():
        table._check(heading, named=field in given)
    return chosen


def _named(table: Table, given: Mapping[str, str | None], faults: list[str]) -> dict[str, str]:
    chosen = {}
    for field, wanted in given.items():
        if field not in REGISTER:
            faults.append(f"`columns` has the unknown key {quoted(field)}. {suggestion(field, REGISTER)}")
        elif wanted is not None and (heading := table._headed(str(wanted))):
            chosen[field] = heading
        elif wanted is not None:
            faults.append(f"there is no column {quoted(str(wanted))} for {field}. {suggestion(wanted, table.headings)}")
    return chosen


def possible_ids(table: Table, headings: list[str], warnings: list[str]) -> tuple[str, ...]:
    """Those of `headings` that look like a column of ids, for a table whose units we have had to number."""

    def sounds_like_id(heading: str) -> bool:
        words = set(map(squeezed, re.split(r"[\W_]+", snake_case(heading))))
        is_unheaded = heading in ("column 1", "Unnamed: 0")  # as R and pandas write and read the names of rows
        return is_unheaded or bool(words & _ID_WORDS) or words <= _UNIT_WORDS or bool(commonly_meaning("id", [heading]))

    found = tuple(heading for heading in headings if sounds_like_id(heading) and _tells_rows_apart(table, heading))
    for heading in found[:1]:
        warnings.append(
            f"{table.name}: units are numbered by row, since {quoted(heading)} was not read as their id. "
            + _how_to_map("id", heading)
        )
    return found


def _tells_rows_apart(table: Table, heading: str) -> bool:
    return len(set(table._cells(heading)) - {""}) == len(table)


def _how_to_map(field: str, heading: str) -> str:
    return f"Rename a column, or put `columns: {{{field}: {heading}}}` under `population:` in the scenario."


def _near(field: str, headings: list[str]) -> str | None:
    """A heading that looks like a misspelling of one of ours, or like one with a remark."""
    words = [word for word in REGISTER[field].usual if len(word) > 2]
    for heading in headings:
        text = squeezed(heading[:60])
        misspelt = difflib.get_close_matches(text, words, 1, 0.85) or sorted(text) in map(sorted, words)
        similar = misspelt or squeezed(heading.partition("(")[0]) in words
        if text not in KNOWN and (similar or (field == "state" and text in ("diseasestate", "diseasestatus"))):
            return heading
    return None


def _holding_states(table: Table, headings: list[str], warnings: list[str]) -> list[str]:
    """`State` and `Estado` are as often a part of a country, and `Status` may say whether a farm is in business."""

    def is_something_else(heading: str) -> bool:
        values = [cell for cell in table._categories(heading)[0][:200] if cell.lower() not in BLANKS]
        if squeezed(heading) not in ("state", "estado") and len(headings) == 1:
            return bool(_OF_BUSINESS.intersection(map(squeezed, values))) and all(state_of(c) is None for c in values)
        return bool(values) and not any(
            re.fullmatch(r".|[-+].*|\d+[.,]\d+", cell)
            or difflib.get_close_matches(squeezed(cell[:60]), _STATES, 1, 0.75)
            or state_of(cell)
            or squeezed(cell[:60]) in _EVERYDAY_WORDS
            for cell in values
        )

    kept = [heading for heading in headings if not is_something_else(heading)]
    if headings and not kept:
        warnings.append(
            f"{table.name}: the column {quoted(headings[0])} holds no disease states, so all units start susceptible."
        )
    return kept
