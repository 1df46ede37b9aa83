"""Finding the cases on record that no process could have caused, from a few trial runs."""

from collections.abc import Callable, Iterator

import numpy as np

from naadsm_des.core.events import Exposure, Infection, StateChange
from naadsm_des.core.history.known import HISTORY, Known
from naadsm_des.core.process import Process
from naadsm_des.core.record import Record
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.population.states import INFECTED, State

TRIALS = 6
REACH = 3  # times the longest exposure of the trials
LINGERING_DAYS = 21  # for which a chain of unseen infections is taken to outlast a known case
_ANYWAY = "It is imposed all the same"
_COMPLAINTS = {
    "immune": f"cannot be infected in this scenario, or held no animals then. {_ANYWAY}, but infects nobody.",
    "early": "must have been shedding before day 1, when nothing spreads, so too few hidden infections are drawn. "
    "Let day 1 be a few weeks before the first case.",
    "remote": f"is a case that no process could have caused: it is out of reach of every earlier one. {_ANYWAY}. "
    "Is a route missing, or `introductions`?",
}


def detects(process: Process) -> bool:
    """Other built-in processes find only what tracing or a team's visit leads them to."""
    if process.is_built_in:
        return process.process_name() in ("clinical_detection", "active_surveillance")
    return process.mentions("detect", "LabSample")


def unexplained(known: Known, trial: Callable[[int], Record]) -> list[str]:
    """Warnings about the cases that are unexplained in every trial."""
    suspects = {(unit, complaint) for unit in known.cases for complaint in _COMPLAINTS}
    reach_km = 0.0
    for number in range(1, TRIALS + 1):
        record = trial(number)
        reach_km = max(reach_km, REACH * _longest_exposure(record))
        if not (suspects := suspects & set(_suspects(known, record, reach_km))):
            return []
    ids, problems = record.model.population.id, Problems(lambda unit: known.cases[unit].place)
    for complaint, text in _COMPLAINTS.items():
        units = sorted(unit for unit, own in suspects if own == complaint)
        problems.at(units, lambda unit, text=text: f"unit {quoted(str(ids[unit]))} {text}")  # type: ignore[misc]
    return problems.lines


def _longest_exposure(record: Record) -> float:
    """Infection from outside can be anywhere."""
    rows = zip(*(record.column(Exposure, name) for name in ("source", "unit", "cause")), strict=True)
    pairs = np.array([(source, unit) for source, unit, route in rows if route not in (HISTORY, "initial")], np.int64)
    if not len(pairs):
        return 0.0
    return np.inf if pairs.min() < 0 else float(record.model.space.distance(*pairs.T.copy()).max()) + 1e-9


def _suspects(known: Known, record: Record, reach_km: float) -> Iterator[tuple[int, str]]:
    began = dict(zip(record.column(Infection, "unit"), record.column(Infection, "day"), strict=True))
    changes = zip(*(record.column(StateChange, name) for name in ("unit", "day", "state", "previous")), strict=True)
    ended = {unit: day for unit, day, state, previous in changes if previous in INFECTED and state not in INFECTED}
    for unit, course in zip(record.column(Infection, "unit"), record.column(Infection, "course"), strict=True):
        if unit in known.cases and course.days_already_in_first_stage and course.stages[0][0] != State.LATENT:
            yield unit, "early"
    units = np.array(list(known.cases))
    days = np.array([case.detected or case.infected for case in known.cases.values()])
    ends = np.array([ended.get(unit, np.inf) for unit in known.cases])
    for unit, day in zip(units.tolist(), days.tolist(), strict=True):
        if unit not in began:
            yield unit, "immune"
        elif day > days.min() and reach_km < np.inf:
            sources = units[(days <= day) & (units != unit) & (ends + LINGERING_DAYS >= began[unit])]
            if not len(sources) or record.model.space.distance(unit, sources).min() >= reach_km:
                yield unit, "remote"
