"""The daily figures that NAADSM and ADSM report alike, as arrays whose last axis is the day. NaN is a blank.

An axis by production type begins with the total of all types, and one by cause with the total of all but `Ini`.
"""

from collections.abc import Sequence

import numpy as np

from naadsm_des.core.events import Cost, LabResult, StateChange
from naadsm_des.core.record import Record
from naadsm_des.legacy.events import Events, column
from naadsm_des.population.states import State

_DESTRUCTION_COSTS = {
    "destrAppraisal": "appraisal",
    "destrEuthanasia": "euthanasia",
    "destrIndemnification": "indemnity",
    "destrDisposal": "disposal",
    "destrCleaning": "cleaning",
}
COSTS = {
    **{name: (kind,) for name, kind in _DESTRUCTION_COSTS.items()},
    "destrSubtotal": tuple(_DESTRUCTION_COSTS.values()),
    "vaccSetup": ("vaccination_setup",),
    "vaccVaccination": ("vaccine",),
    "vaccSubtotal": ("vaccination_setup", "vaccine"),
    "costSurveillance": ("surveillance",),
    "costsTotal": None,
}
TEST_RESULTS = ("FalseNeg", "FalsePos", "TrueNeg", "TruePos")


def tally(run: Record, day: np.ndarray, unit: np.ndarray, group: np.ndarray | int = 0, groups: int = 1) -> np.ndarray:
    """Units and animals, by group, type and day from day 0."""
    population, days = run.model.population, run.last_day + 1
    shape = groups, 1 + len(population.types), days
    cell = (group * shape[1] + 1 + population.type[unit].astype(np.int64)) * days + day
    counts = np.empty((2, *shape), np.int64)
    for table, weights in zip(counts, (None, population.size[unit]), strict=True):
        table[:] = np.bincount(cell, weights, table.size).reshape(shape)
    counts[:, :, 0] = counts.sum(axis=2)
    return counts


def by_cause(run: Record, events: Events, causes: Sequence[str] = ()) -> np.ndarray:
    """Units and animals, by cause, type and day from day 0."""
    listed = [*causes, "Ini"]
    counts = tally(run, events.day, events.unit, 1 + events.position_in(listed), 2 + len(listed))
    counts[:, 0] = counts.sum(axis=1) - counts[:, 1 + listed.index("Ini")]
    return counts[:, : len(listed)]


def new(counts: np.ndarray) -> np.ndarray:
    """Day 0 has no row, so it counts towards day 1."""
    daily = counts[..., 1:].copy()
    daily[..., 0] += counts[..., 0]
    return daily


def cumulative(counts: np.ndarray) -> np.ndarray:
    return counts.cumsum(axis=-1)[..., 1:]


def first_day(counts: np.ndarray) -> np.ndarray:
    return np.fmin.accumulate(np.where(counts, np.arange(counts.shape[-1]), np.nan), axis=-1)[..., 1:]


def last_day(counts: np.ndarray) -> np.ndarray:
    return np.fmax.accumulate(np.where(counts, np.arange(counts.shape[-1]), np.nan), axis=-1)[..., 1:]


def occurred(counts: np.ndarray) -> np.ndarray:
    return cumulative(counts[0, 0, 0]).clip(max=1)


def at_first_detection(infections: np.ndarray, detections: np.ndarray) -> np.ndarray:
    """The units and the animals infected by the end of that day."""
    known = occurred(detections)
    return np.where(known, cumulative(infections[:, 0, 0])[:, known.argmax(), None], np.nan)


def peaks(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest value so far, and the day on which it was first reached."""
    highest = np.maximum.accumulate(np.append(0, values))
    return highest[1:], last_day(np.append(False, highest[1:] > highest[:-1] * (1 + 1e-7)))


def on_last_day(run: Record, value: float) -> np.ndarray:
    return np.append(np.full(run.last_day - 1, np.nan), value)


def outbreak_duration(run: Record) -> np.ndarray:
    return on_last_day(run, run.last_day - 1 if run.ending == "outbreak_end" else np.nan)


def states(run: Record) -> np.ndarray:
    """Units and their animals, by state, type and day."""
    day, unit, population = column(run, StateChange, "day"), column(run, StateChange, "unit"), run.model.population
    entered, left = (tally(run, day, unit, column(run, StateChange, end), len(State)) for end in ("state", "previous"))
    for start, by_type in zip(entered, (population.units_by_type, population.animals_by_type), strict=True):
        start[State.SUSCEPTIBLE, :, 0] += [by_type.sum(), *by_type]
    return cumulative(entered - left)


def test_results(run: Record) -> np.ndarray:
    """Units, by `TEST_RESULTS`, type and day from day 0."""
    day, unit, correct, positive = (column(run, LabResult, name) for name in ("day", "unit", "correct", "positive"))
    return tally(run, day, unit, 2 * correct + positive, len(TEST_RESULTS))[0]


def costs(run: Record) -> dict[str, np.ndarray]:
    """Running totals, by the names in `COSTS`."""
    kinds, days = {kind: n for n, kind in enumerate(dict.fromkeys(run.column(Cost, "cause")))}, run.last_day + 1
    cell = np.array([kinds[kind] for kind in run.column(Cost, "cause")], np.int64) * days + column(run, Cost, "day")
    totals = cumulative(np.bincount(cell, column(run, Cost, "amount", float), len(kinds) * days).reshape(-1, days))
    parts = [[kind in (wanted or kinds) for kind in kinds] for wanted in COSTS.values()]
    return dict(zip(COSTS, np.array(parts, float) @ totals, strict=True))
