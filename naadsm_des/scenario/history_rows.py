"""The rows of an authority's table of cases or of work, whatever it calls its columns."""

import re
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from naadsm_des.core.history.known import DESTROYED, VACCINATED
from naadsm_des.errors import InputError
from naadsm_des.files.headings import squeezed
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table

INFECTED, DETECTED = "infected", "detected"
_WORDS = {
    INFECTED: "infected infection",
    DETECTED: "detected detection confirmed confirmation diagnosed diagnosis reported report notified notification",
    DESTROYED: "destroyed destruction culled cull culling depopulated depopulation slaughtered slaughter killed",
    VACCINATED: "vaccinated vaccination",
}
_FORMS = ("{}", "{} day", "{} date", "date {}", "day {}", "date of {}", "day of {}", "{} on", "{} end", "{} start")
_STEMS = {DESTROYED: "destr|cull|depop|slaught|kill|euthan|stamp|remov|dispos", VACCINATED: "vacc|immuni"}
_STATUS_HEADINGS = ("status", "cull status", "culling status", "destruction status", "vaccination status")
_STATUSES = {
    "planned": "plan|schedul|pending|await|waiting|queue|order|todo|notstarted",
    "begun": "inprogress|ongoing|underway|started",
    "done": "complete|done|finished|culled|destroyed|depopulated|vaccinated",
    "cancelled": "cancel|withdrawn",
    "unsaid": "$|confirmed|closed|resolved",
}


@frozen
class Row:
    """`days` has a key for each column that its table has. `awaits` is work that is to come, unless it has a day."""

    unit: int
    id: str
    place: str
    days: dict[str, int | None]
    awaits: str | None


def rows_of(table: Table) -> Iterator[Row]:
    headings, ids = _headings(table), next(iter(table._id_headings()), "id")
    work = next((kind for kind in (DESTROYED, VACCINATED) if kind in headings), None)
    problems, days, units, statuses = Problems(table.place), {}, np.empty(0, int), ["unsaid"] * len(table)
    with problems.noted():
        units = table.units(ids)
    for kind, heading in headings.items():
        with problems.noted():
            days[kind] = [None if np.isnan(day) else int(day) for day in table.days(heading).tolist()]
    if work and (column := _find(table, "status", *_STATUS_HEADINGS)):
        with problems.noted():
            statuses = _statuses(table, column)
    problems.refuse()

    if work and (undated := [row for row, day in enumerate(days[work]) if day is None and statuses[row] == "done"]):
        others = f" and {len(undated) - 1:,} more" * (len(undated) > 1)
        table._warn(f"{table.place(undated[0])}{others}: work is done but has no day, so it is queued as if planned.")
    for row, (unit, id, status) in enumerate(zip(units.tolist(), table.text(ids).tolist(), statuses, strict=True)):
        own = {kind: days[kind][row] for kind in days}
        if work and status in ("planned", "cancelled"):  # its day, even if past, was only an intention
            own[work] = None
        is_awaited = status in ("planned", "begun") or (status == "done" and own[str(work)] is None)
        yield Row(unit, id, table.place(row), own, work if is_awaited else None)


def _headings(table: Table) -> dict[str, str]:
    found = {
        kind: _find(table, kind, *(form.format(word) for word in words.split() for form in _FORMS))
        for kind, words in _WORDS.items()
    }
    if not (headings := {kind: heading for kind, heading in found.items() if heading}):
        raise InputError(
            f"{table.name}: there is no column infected, detected, destroyed or vaccinated. Say which of "
            f"{', '.join(map(quoted, table.headings[:12]))} is which, as with `columns: {{detected: HEADING}}`."
        )
    for kind, stems in _STEMS.items():
        alike = [heading for heading in table.headings if re.search(stems, squeezed(heading))]
        if alike and kind not in headings and kind not in table._named:
            remedy = f"Say with `columns: {{{kind}: HEADING}}`, or null, whether it holds the days on which units were"
            table._warn(f"{table.name}: {quoted(alike[0])} is not used. {remedy} {kind}.")
    return headings


def _find(table: Table, name: str, *spellings: str) -> str | None:
    """None also where `columns` says that the table has no such column."""
    return None if table._named.get(name, "") is None else table.find(*spellings)


def _statuses(table: Table, heading: str) -> list[str]:
    texts = table.text(heading).tolist()
    meanings = {
        text: next((status for status, words in _STATUSES.items() if re.match(words, squeezed(text))), "")
        for text in set(texts)
    }
    remedy = "is not done, planned or cancelled. If this column is not about the work, set `columns: {status: null}`."
    unclear = [row for row, text in enumerate(texts) if not meanings[text]]
    Problems(table.place).at(unclear, lambda row: f"{heading} {quoted(texts[row])} {remedy}").refuse()
    return [meanings[text] for text in texts]
