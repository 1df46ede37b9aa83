"""The daily figures about the destruction and vaccination queues."""

import numpy as np

from naadsm_des.core.events import Job, TeamDay
from naadsm_des.core.record import Record
from naadsm_des.legacy.counts import cumulative, peaks, tally
from naadsm_des.legacy.events import column

TEAMS = {"des": "destruction", "vac": "vaccination"}
ENDINGS = (*(what + figure for what in "UA" for figure in ("", "Max", "MaxDay", "DaysInQueue")), "UTimeMax", "UTimeAvg")


def queue(run: Record, team: str) -> dict[str, np.ndarray]:
    """By the `ENDINGS` of their names. The lengths at the end of each day, `U` and `A`, are by type."""
    jobs = [job for job in run.of(Job) if job.team == team]
    return {**_lengths(run, jobs), **_peaks(run, team), **_days_in_queue(run, jobs), **_waits(run, jobs)}


def _waiting(run: Record, spells: list[tuple[int, int, int]]) -> np.ndarray:
    """From each unit with the days on which it joined and left: units and animals, by type and day from day 0."""
    unit, joined, left = np.array(spells, np.int64).reshape(-1, 3).T
    gone = left <= run.last_day
    return (tally(run, joined, unit) - tally(run, left[gone], unit[gone]))[:, 0].cumsum(axis=-1)


def _lengths(run: Record, jobs: list[Job]) -> dict[str, np.ndarray]:
    units, animals = _waiting(run, [(job.unit, job.day, job.left_day or run.last_day + 1) for job in jobs])[..., 1:]
    return {"U": units, "A": animals}


def _peaks(run: Record, team: str) -> dict[str, np.ndarray]:
    own, figures = np.array([name == team for name in run.column(TeamDay, "cause")], bool), {}
    for what, field in (("U", "peak_units"), ("A", "peak_animals")):
        lengths = column(run, TeamDay, field)[own] if own.any() else np.zeros(run.last_day, np.int64)
        figures[f"{what}Max"], figures[f"{what}MaxDay"] = peaks(lengths)
    return figures


def _days_in_queue(run: Record, jobs: list[Job]) -> dict[str, np.ndarray]:
    """Each day adds the length at its start. A unit that is in the queue twice counts once."""
    spells, counted_until = [], dict[int, int]()
    for job in jobs:
        start, end = max(job.day, counted_until.get(job.unit, 0)), job.left_day or run.last_day
        if end > start:
            spells.append((job.unit, start, end))
            counted_until[job.unit] = end
    units, animals = _waiting(run, spells)[:, 0, :-1].cumsum(axis=-1)
    return {"UDaysInQueue": units, "ADaysInQueue": animals}


def _waits(run: Record, jobs: list[Job]) -> dict[str, np.ndarray]:
    done = [(job.left_day, job.since) for job in jobs if job.outcome == "done"]
    day, since = np.array(done, np.int64).reshape(-1, 2).T
    count, total = (cumulative(np.bincount(day, weights, run.last_day + 1)) for weights in (None, day - since))
    longest = np.full(run.last_day + 1, np.nan)
    np.fmax.at(longest, day, day - since)
    return {"UTimeMax": np.fmax.accumulate(longest)[1:], "UTimeAvg": total / np.where(count, count, np.nan)}
