"""Conditions that start or stop a vaccination programme. Each is asked at the close of a day.

They count units, so a unit that is detected again adds nothing.
"""

from naadsm_des import Detection, ProductionType, Sim, Trigger

Types = tuple[ProductionType, ...] | None


def _detected(sim: Sim, first_day: int = 0, types: Types = None) -> set[int]:
    """The units first detected from `first_day` until now."""
    units = {detection.unit for detection in sim.since(Detection, first_day) if detection.first}
    return units if types is None else {unit for unit in units if sim.units.type.item(unit) in types}


@Trigger
def detections(sim: Sim, *, count: int, types: Types = None) -> bool:
    """`count` units have been detected, optionally counting only some production types."""
    return len(_detected(sim, 0, types)) >= max(count, 1)


@Trigger
def detections_within(sim: Sim, *, count: int, days: int, types: Types = None) -> bool:
    """`count` units were detected in the last `days`, today included."""
    return len(_detected(sim, sim.day - days + 1, types)) >= max(count, 1)


@Trigger
def few_detections(sim: Sim, *, count: int, days: int, types: Types = None) -> bool:
    """At most `count` units were detected in the last `days`, today included."""
    return len(_detected(sim, sim.day - days + 1, types)) <= count


@Trigger
def rising_detections(sim: Sim, *, ratio: float, days: int, types: Types = None) -> bool:
    """Detections in the last `days` are at least `ratio` times those, not none, in the `days` before."""
    recent = len(_detected(sim, sim.day - days + 1, types))
    earlier = len(_detected(sim, sim.day - 2 * days + 1, types)) - recent
    return earlier > 0 and recent >= ratio * earlier


@Trigger
def days_since_first_detection(sim: Sim, *, days: int) -> bool:
    """`days` have passed since the first detection."""
    return (sim.first_detection_day is not None or bool(sim.today(Detection))) and sim.days_since_detection >= days


@Trigger
def destruction_wait(sim: Sim, *, days: int) -> bool:
    """A unit that joined the destruction queue `days` ago or more is still waiting."""
    waiting = sim.team("destruction").jobs.values()
    return any(job.day < sim.day and sim.day - job.since >= days for jobs in waiting for job in jobs)


@Trigger
def detected_groups(sim: Sim, *, count: int, groups: tuple[tuple[ProductionType, ...], ...]) -> bool:
    """Units have been detected in `count` of these groups of production types."""
    types = {sim.units.type.item(unit) for unit in _detected(sim)}
    return sum(not types.isdisjoint(group) for group in groups) >= max(count, 1)
