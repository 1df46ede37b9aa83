"""Full-table variables about the destruction and vaccination queues."""

from itertools import accumulate
from typing import Any

from naadsm_des.core.events import Job, TeamDay
from naadsm_des.legacy.naadsm.history import History

_TEAMS = {"des": "destruction", "vac": "vaccination"}


def _jobs(run: History, name: str) -> list[Job]:
    return [job for job in run.of(Job) if job.team == _TEAMS[name[:3]]]


def _waiting(run: History, name: str, jobs: list[Job]) -> list[int]:
    """At the end of each day."""
    changes = [0] * (run.days + 2)
    for job in jobs:
        weight = run.population.size.item(job.unit) if name[4] == "A" else 1
        changes[job.day] += weight
        changes[job.left_day or -1] -= weight
    return list(accumulate(changes))[1:-1]


def _length(run: History, name: str, broken_down: bool) -> dict[str, Any]:
    jobs = _jobs(run, name)
    columns = {f"{name}All": _waiting(run, name, jobs)}
    for type, suffix in enumerate(run.types if broken_down else ()):
        columns[name + suffix] = _waiting(run, name, [job for job in jobs if run.population.type[job.unit] == type])
    return columns


def peaks(values: list[Any], day_instead: bool) -> list[Any]:
    """The largest value so far or the day on which it was first reached."""
    highest, day_reached, column = 0, None, []
    for day, value in enumerate(values, 1):
        if value > highest * (1 + 1e-12):
            highest, day_reached = value, day
        column.append(day_reached if day_instead else highest)
    return column


def _longest(run: History, name: str, _: bool) -> dict[str, Any]:
    days = [day for day in run.of(TeamDay) if day.cause == _TEAMS[name[:3]]]
    lengths = [day.peak_animals if name[4] == "A" else day.peak_units for day in days] or [0] * run.days
    return {name: peaks(lengths, day_instead=name.endswith("Day"))}


def _waits(run: History, name: str, _: bool) -> dict[str, Any]:
    by_day: list[list[int]] = [[] for _ in range(run.days + 1)]
    for job in _jobs(run, name):
        if job.outcome == "done" and job.left_day:
            by_day[job.left_day].append(job.left_day - job.since)
    count = total = longest = 0
    column: list[float | None] = []
    for waits in by_day[1:]:
        count, total, longest = count + len(waits), total + sum(waits), max([longest, *waits])
        column.append(None if not count else longest if name.endswith("Max") else total / count)
    return {name: column}


def _days_in_queue(run: History, name: str, _: bool) -> dict[str, Any]:
    """A unit that is in the queue twice counts once."""
    changes = [0] * (run.days + 2)
    counted_until: dict[int, int] = {}
    for job in _jobs(run, name):
        weight = run.population.size.item(job.unit) if name[4] == "A" else 1
        start, end = max(job.day, counted_until.get(job.unit, 0)), job.left_day or run.days
        if end > start:
            changes[start + 1] += weight
            changes[end + 1] -= weight
            counted_until[job.unit] = end
    return {name: list(accumulate(accumulate(changes)))[1:-1]}


_BY_ENDING = {"": _length, "Max": _longest, "MaxDay": _longest, "DaysInQueue": _days_in_queue}
VARIABLES = {
    **{f"{team}w{what}{ending}": make for team in _TEAMS for what in "UA" for ending, make in _BY_ENDING.items()},
    **{f"{team}wUTime{ending}": _waits for team in _TEAMS for ending in ("Max", "Avg")},
}
