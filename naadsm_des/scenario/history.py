"""The `history` block: tables of cases and of work, read as they stood on one day."""

from collections.abc import Iterator, Mapping
from typing import Any

from attrs import evolve, frozen

from naadsm_des.core.history.known import DESTROYED, VACCINATED, Case, History, Known
from naadsm_des.errors import InputError
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.table import Table
from naadsm_des.parameters.calendar import Day
from naadsm_des.parameters.declaring import param
from naadsm_des.parameters.tables import TableOptions
from naadsm_des.scenario.binding import Binder
from naadsm_des.scenario.history_rows import DETECTED, INFECTED, Row, rows_of
from naadsm_des.scenario.slots import Slot
from naadsm_des.scenario.tables import OPTIONS

LONGEST_TEST_DAYS = 14  # by which a detection can follow the cull at which samples were taken
SLOT = Slot(("history",))
_ESTIMATED = ("transmission", "drift")


@frozen
class DriftSettings:
    trend: float = param(
        0, minimum=-10, maximum=10, doc="The mean change in log transmission from one period to the next."
    )
    sd: float | None = param(
        None,
        minimum=0,
        maximum=10,
        doc="The standard deviation of that change. `fit` estimates it unless it is given; 0 keeps to the trend.",
    )
    persistence: float | None = param(
        None,
        minimum=0,
        maximum=1,
        doc="The share of a departure from the trend that carries on. `fit` estimates it too.",
    )


@frozen(slots=False)
class HistorySettings(TableOptions):
    file: Any = param(doc="A table of cases or of work, or a list of them. Each may be a block with its own `columns`.")
    as_of: Day | None = param(None, minimum=1, doc="The last day that is known. By default, the last detection's.")
    planned_work: bool = param(True, doc="Whether planned work is queued. Switch it off to go back to an earlier day.")
    period_days: int = param(7, minimum=1, maximum=365, doc="The periods in which `fit` counts cases.")
    transmission: dict[Day, float] = param(
        None, minimum=0, doc="A factor on all new infections, from each of some days. `fit` estimates them."
    )
    drift: DriftSettings = param({}, doc="How that factor goes on changing after its last period.")


def read(raw: Any, binder: Binder, has_tests: bool, known: Known | None) -> History:
    """`known` is what the same record has been read as already."""
    own = binder.instance(HistorySettings, as_block(raw), SLOT)
    if known is None:
        shared = {key: value for key, value in as_block(raw).items() if key in OPTIONS}
        files = own.file if isinstance(own.file, list) else [own.file]
        blocks = [{**shared, **as_block(file)} for file in files]
        tables = [binder.value(Table, block, SLOT / "file") for block in blocks]
        try:
            known = _known([row for table in tables for row in rows_of(table)], own.as_of, has_tests)
        except InputError as error:
            SLOT.fail("\n".join([str(error), *(doubt for table in tables for doubt in table.warnings)]))
        known = known if own.planned_work else evolve(known, planned={})
        known.doubts.extend(doubt for table in tables for doubt in table.warnings)
    drift = own.drift.trend, own.drift.sd or 0.0, own.drift.persistence or 0.0
    return History(known, own.period_days, own.transmission, *drift)


def as_block(raw: Any) -> dict[str, Any]:
    return dict(raw) if isinstance(raw, Mapping) else {"file": raw}


def is_same_record(old: Any, new: Any) -> bool:
    old, new = ({key: value for key, value in as_block(raw).items() if key not in _ESTIMATED} for raw in (old, new))
    return old == new


def _known(rows: list[Row], last_day: int | None, has_tests: bool) -> Known:
    kinds = {kind for row in rows for kind in row.days}
    dating = DETECTED if DETECTED in kinds else INFECTED
    dates = [day for row in rows if (day := row.days.get(dating)) is not None]
    as_of = last_day or max(dates, default=0)
    if not dates or min(dates) > as_of:
        first = f" by day {as_of}: the first is on day {min(dates)}" if dates else ""
        raise InputError(f"there is no case{first}. A history needs one, in a column `detected` or `infected`.")
    first_days: dict[int, dict[str, tuple[int, Row]]] = {}
    done: dict[str, set[tuple[int, int]]] = {work: set() for work in (DESTROYED, VACCINATED) if work in kinds}
    planned: dict[str, set[int]] = {work: set() for work in done}
    faults: list[tuple[Row, str]] = []
    for row in rows:
        days = {kind: day for kind, day in row.days.items() if day is not None}
        if days.get(DETECTED, 0) > as_of:  # nothing was known of this case yet, but for work done on it as a precaution
            days = {kind: days[kind] for kind in done if days.get(kind, as_of + 1) <= as_of}
        else:
            is_case = days.get(dating, as_of + 1) <= as_of
            for work in done:
                is_to_come = days.get(work, as_of + 1) > as_of
                if is_to_come and (work == row.awaits or (is_case and work in days)):
                    planned[work].add(row.unit)
            if days.get(INFECTED, 0) > as_of and is_case:
                faults.append((row, f"is detected on day {days[DETECTED]}, before it is infected"))
        for kind, day in days.items():
            if day > as_of:
                continue
            earlier, other = first_days.setdefault(row.unit, {}).setdefault(kind, (day, row))
            if day < 1 and kind != INFECTED:
                faults.append((row, f"is {kind} on day {day}, before day 1. Start the scenario earlier"))
            elif day != earlier and kind != VACCINATED:
                faults.append((row, f"is {kind} on day {day}, but on day {earlier} in {other.place}. Keep one"))
            elif kind in done:
                done[kind].add((row.unit, day))
            if kind == VACCINATED and day > earlier:
                first_days[row.unit][kind] = day, row
    faults += [fault for events in first_days.values() for fault in _out_of_order(events, has_tests)]
    problems = Problems(lambda number: faults[number][0].place)
    problems.at(range(len(faults)), lambda n: f"unit {quoted(faults[n][0].id)} {faults[n][1]}.").refuse()
    destroyed = {unit for unit, _ in done.get(DESTROYED, ())}
    return Known(
        as_of,
        {unit: _case(events) for unit, events in sorted(first_days.items()) if events.keys() & {INFECTED, DETECTED}},
        DETECTED in kinds,
        {work: sorted(done[work]) for work in done},
        {work: sorted(planned[work] - destroyed) for work in done},
    )


def _out_of_order(events: Mapping[str, tuple[int, Row]], has_tests: bool) -> Iterator[tuple[Row, str]]:
    for first, then in ((INFECTED, DETECTED), (INFECTED, DESTROYED), (DETECTED, DESTROYED), (VACCINATED, DESTROYED)):
        if first in events and then in events and (gap := events[first][0] - events[then][0]) > 0:
            fault = f"is {then} on day {events[then][0]}, before it is {first} on day {events[first][0]}"
            if first != DETECTED or gap > LONGEST_TEST_DAYS:
                yield events[then][1], fault
            elif not has_tests:
                yield events[then][1], f"{fault}. That takes a test, and the scenario has no `diagnostic_tests`"


def _case(events: Mapping[str, tuple[int, Row]]) -> Case:
    infected, detected = (events[kind][0] if kind in events else None for kind in (INFECTED, DETECTED))
    return Case(infected, detected, (events.get(DETECTED) or events[INFECTED])[1].place)
