"""Conditions that start or stop a vaccination programme. Each is asked at the close of a day.

They count units, so a unit that is detected again adds nothing.
"""

from naadsm_des import ProductionType, Sim, Trigger

Types = tuple[ProductionType, ...] | None


def _detected(sim: Sim, types: Types, last_days: int | None = None) -> int:
    """How many units were first detected in the last days, today included, or ever."""
    return sim.units_detected(0 if last_days is None else sim.day - last_days + 1, types)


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
    return any(sim.day - job.since >= days for job in sim.team("destruction").waiting())


@Trigger
def detected_groups(sim: Sim, *, count: int, groups: tuple[tuple[ProductionType, ...], ...]) -> bool:
    """Units have been detected in `count` of these groups of production types."""
    return sum(_detected(sim, group) > 0 for group in groups) >= max(count, 1)
