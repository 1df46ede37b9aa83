"""Conditions that start or stop a vaccination programme. Each is asked at the close of a day.

They count units, so a unit that is detected again adds nothing. Each reads only the events that are new since it was
last asked, so its daily cost does not grow with the outbreak.
"""

from bisect import bisect_left
from collections import defaultdict
from heapq import heappop, heappush
from weakref import WeakKeyDictionary

from naadsm_des import Detection, InputError, Job, ProductionType, Sim, Trigger

Types = tuple[ProductionType, ...] | None


class _Tally:
    """One run's first detections and destruction jobs so far."""

    def __init__(self) -> None:
        self._detections_read = self._jobs_read = 0
        self._detected: set[int] = set()
        self._days_by_type: defaultdict[int, list[int]] = defaultdict(list)
        self._jobs: list[tuple[int, int, Job]] = []  # a heap, with the longest wait on top

    def detected(self, sim: Sim, first_day: int, types: Types) -> int:
        for detection in sim.history(Detection, self._detections_read):
            self._detections_read += 1
            if detection.unit not in self._detected:
                self._detected.add(detection.unit)
                self._days_by_type[sim.units.type.item(detection.unit)].append(detection.day)
        chosen = (days for type, days in self._days_by_type.items() if types is None or type in types)
        return sum(len(days) - bisect_left(days, first_day) for days in chosen)

    def longest_destruction_wait(self, sim: Sim) -> int | None:
        for job in sim.history(Job, self._jobs_read):
            self._jobs_read += 1
            if job.team == "destruction":
                heappush(self._jobs, (job.since, self._jobs_read, job))
        while self._jobs and self._jobs[0][-1].left_day is not None:
            heappop(self._jobs)
        return sim.day - self._jobs[0][0] if self._jobs else None


_tallies: WeakKeyDictionary[Sim, _Tally] = WeakKeyDictionary()


def _tally(sim: Sim) -> _Tally:
    return _tallies.get(sim) or _tallies.setdefault(sim, _Tally())


def _detected(sim: Sim, types: Types, last_days: int | None = None) -> int:
    """How many units were first detected in the last days, today included, or ever."""
    return _tally(sim).detected(sim, 0 if last_days is None else sim.day - last_days + 1, types)


@Trigger
def detections(sim: Sim, *, count: int, types: Types = None) -> bool:
    """`count` units have been detected, optionally counting only some production types."""
    return _detected(sim, types) >= max(count, 1)


@Trigger
def detections_within(sim: Sim, *, count: int, days: int, types: Types = None) -> bool:
    """`count` units were detected in the last `days`, today included."""
    return _detected(sim, types, days) >= max(count, 1)


@Trigger
def few_detections(sim: Sim, *, count: int, days: int, types: Types = None) -> bool:
    """At most `count` units were detected in the last `days`, today included."""
    return _detected(sim, types, days) <= count


@Trigger
def rising_detections(sim: Sim, *, ratio: float, days: int, types: Types = None) -> bool:
    """Detections in the last `days` are at least `ratio` times those, not none, in the `days` before."""
    recent = _detected(sim, types, days)
    earlier = _detected(sim, types, 2 * days) - recent
    return earlier > 0 and recent / earlier >= ratio


@Trigger
def days_since_first_detection(sim: Sim, *, days: int) -> bool:
    """`days` have passed since the first detection."""
    return _detected(sim, None) > 0 and sim.days_since_detection >= days


@Trigger
def destruction_wait(sim: Sim, *, days: int) -> bool:
    """A unit that joined the destruction queue `days` ago or more is still waiting."""
    wait = _tally(sim).longest_destruction_wait(sim)
    return wait is not None and wait >= days


@Trigger
def detected_groups(sim: Sim, *, count: int, groups: tuple[tuple[ProductionType, ...], ...]) -> bool:
    """Units have been detected in `count` of these groups of production types."""
    return sum(_detected(sim, group) > 0 for group in groups) >= max(count, 1)


def holds(trigger: Trigger, sim: Sim) -> bool:
    if (answer := trigger(sim)) is None:
        raise TypeError(f"the trigger {trigger.name} returned None. It must return True or False")
    return bool(answer)


def holds_for_good(trigger: Trigger) -> bool:
    """Whether it is known never to become false again."""
    return trigger.function in (detections.function, days_since_first_detection.function, detected_groups.function)


def check_trigger(trigger: Trigger) -> None:
    """Refuse settings with which a built-in trigger would always, or never, hold."""
    if trigger.__module__ != __name__:
        return
    given = trigger.arguments
    least = {"count": 0, "ratio": 0, "days": 1 if "types" in given else 0}  # with `types`, days are a window
    for name, minimum in least.items():
        if given.get(name, minimum) < minimum:
            raise InputError(f"{trigger.name}: {name} must be at least {minimum}")
    if given.get("types") == ():
        raise InputError(f"{trigger.name}: list at least one production type, or leave `types` out to count all")
    if "groups" in given and given["count"] > len(given["groups"]):
        raise InputError(
            f"{trigger.name}: count is {given['count']}, but only {len(given['groups'])} groups are listed"
        )
