"""Why a unit waited for a team."""

from collections import Counter

from naadsm_des.core.events import Job, TeamDay
from naadsm_des.report.totals import as_of_day
from naadsm_des.report.words import counted, listed, spaced
from naadsm_des.scenario.scenario import Outbreak


def departure(outbreak: Outbreak, job: Job) -> tuple[int, str]:
    """The day on which a job left its queue, or the run's last, and sentences on how and after what wait."""
    day = outbreak.last_day if job.left_day is None else job.left_day
    queue, wait = f"the {spaced(job.team)} queue", f"after {counted(day - job.day, 'day')}"
    as_of = as_of_day(outbreak)
    if day <= as_of and job.outcome in ("destroyed", "vaccinated"):
        text = f"Left {queue} {wait}."
    elif job.outcome == "done":
        text = f"Its turn came in {queue} {wait}{', the soonest possible' * (day == job.day + 1)}."
    elif job.outcome == "waiting":
        text = f"Still in {queue} {wait}."
    elif job.outcome == "replaced":
        text = f"Gave up its place in {queue} {wait}, for a better one."
    else:
        text = f"Left {queue} {wait} without being served (reason: {spaced(job.outcome)})."
    passed_over = range(max(job.day, as_of) + 1, day + (job.outcome == "waiting"))
    return day, " ".join([text, *_causes(outbreak, job, passed_over)])


def _may_hold(outbreak: Outbreak) -> bool:
    scenario = outbreak.scenario
    stock = getattr(scenario.processes.get("vaccination_programme"), "stock_doses", None)
    return stock is not None or bool(scenario.policy.plans)


def _causes(outbreak: Outbreak, job: Job, days: range) -> list[str]:
    shifts = [shift for shift in outbreak.of(TeamDay) if shift.cause == job.team and shift.day in days]
    idle = sum(shift.capacity == 0 for shift in shifts)
    busy = [shift for shift in shifts if shift.used >= shift.capacity > 0]
    parts = [f"had no capacity on {counted(idle, 'day')}"] if idle else []
    if busy:
        least, most = min(shift.capacity for shift in busy), max(shift.capacity for shift in busy)
        capacity = f"{least:,} to " * (least < most) + counted(most, "animal" if busy[0].in_animals else "unit")
        parts.append(f"was at its full capacity of {capacity} a day on {counted(len(busy), 'day')}")
    if _may_hold(outbreak) and (spare := sum(shift.used < shift.capacity for shift in shifts)):
        parts.append(
            f"passed it over on {counted(spare, 'day')}, as when vaccine is short or its region is not at work"
        )
    sentences = [f"It waited because the team {' and '.join(parts)}."] if parts else []
    size = outbreak.scenario.population.size[job.unit]
    if busy and busy[0].in_animals and size > most:
        sentences.append(f"Its own {size:,} animals are more than a day's work.")
    served = [
        other
        for other in outbreak.of(Job)
        if other.team == job.team and other.outcome == "done" and other.left_day in days and other.unit != job.unit
    ]
    if served:
        reasons = Counter(spaced(other.cause) for other in served).most_common()
        mix = listed(f"{count:,} {reason}" for reason, count in reasons) if reasons[1:] else reasons[0][0]
        later = sum(other.since > job.day for other in served)
        overtaken = f"; {later:,} joined later but had priority" * bool(later)
        sentences.append(f"Meanwhile the team served {counted(len(served), 'other unit')} (reason: {mix}){overtaken}.")
    return sentences
