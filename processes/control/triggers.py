"""Conditions that start or stop a programme, change the policy or end a run. Each is asked at the close of a day.

They count units, so a unit that is detected again adds nothing. They count only `types`, and only from `from_day`.
"""

from naadsm_des import InputError, ProductionType, Scenario, Sim, Trigger

Types = tuple[ProductionType, ...] | None
Groups = tuple[tuple[ProductionType, ...], ...]


def _check(trigger: Trigger, scenario: Scenario) -> None:
    """Refuse settings with which a trigger would always, or never, hold."""
    if trigger.name == "destruction_wait" and "destruction_programme" not in scenario.processes:
        raise InputError("the trigger destruction_wait needs a destruction_programme")
    given = trigger.arguments
    least = {"count": 0, "ratio": 0, "days": 1 if "count" in given or "ratio" in given else 0}  # then they are a window
    for name, minimum in least.items():
        if given.get(name, minimum) < minimum:
            raise InputError(f"{trigger.name}: {name} must be at least {minimum}")
    if given.get("types") == ():
        raise InputError(f"{trigger.name}: list at least one production type, or leave `types` out to count all")
    if "groups" in given and given["count"] > len(given["groups"]):
        raise InputError(
            f"{trigger.name}: count is {given['count']}, but only {len(given['groups'])} groups are listed"
        )


def _recent(sim: Sim, days: int, types: Types, from_day: int) -> int:
    """How many units were first detected in the last days, today included."""
    return sim.units_detected(max(sim.day - days + 1, from_day), types)


@Trigger.checked_by(_check)
def detections(sim: Sim, *, count: int, types: Types = None, from_day: int = 0) -> bool:
    """`count` units have been detected, optionally counting only some production types."""
    return sim.units_detected(from_day, types) >= max(count, 1)


@Trigger.checked_by(_check)
def detections_within(sim: Sim, *, count: int, days: int, types: Types = None, from_day: int = 0) -> bool:
    """`count` units were detected in the last `days`, today included."""
    return _recent(sim, days, types, from_day) >= max(count, 1)


@Trigger.checked_by(_check)
def few_detections(sim: Sim, *, count: int, days: int, types: Types = None, from_day: int = 0) -> bool:
    """At most `count` units were detected in the last `days`, today included."""
    return _recent(sim, days, types, from_day) <= count


@Trigger.checked_by(_check)
def rising_detections(
    sim: Sim, *, ratio: float, days: int, types: Types = None, from_day: int = 0, at_a_detection: bool = False
) -> bool:
    """Detections in the last `days` are at least `ratio` times those, not none, in the `days` before."""
    if at_a_detection and not _recent(sim, 1, types, from_day):
        return False
    recent = _recent(sim, days, types, from_day)
    earlier = _recent(sim, 2 * days, types, from_day) - recent
    return earlier > 0 and recent / earlier >= ratio


@Trigger.checked_by(_check)
def days_since_first_detection(sim: Sim, *, days: int, types: Types = None, from_day: int = 0) -> bool:
    """`days` have passed since the first detection."""
    return sim.units_detected(from_day, types) > _recent(sim, days, types, from_day)


@Trigger.checked_by(_check)
def destruction_wait(sim: Sim, *, days: int, types: Types = None, from_day: int = 0) -> bool:
    """A unit that joined the destruction queue `days` ago or more is still waiting."""
    waiting = sim.team("destruction").waiting() if sim.has_team("destruction") else []
    overdue = (job.unit for job in waiting if from_day <= job.since <= sim.day - days and sim.covers(job.unit))
    return any(types is None or sim.units.type[unit] in types for unit in overdue)


@Trigger.checked_by(_check)
def detected_groups(sim: Sim, *, count: int, groups: Groups, from_day: int = 0) -> bool:
    """Units have been detected in `count` of these groups of production types."""
    return sum(sim.units_detected(from_day, group) > 0 for group in groups) >= max(count, 1)
