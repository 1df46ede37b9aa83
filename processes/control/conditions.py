"""Triggers that go by the calendar, and those that combine others."""

from naadsm_des import Day, Sim, Trigger


@Trigger
def day(sim: Sim, *, day: Day) -> bool:
    """Tomorrow is this day or later, so that what it starts is in force on this day."""
    return sim.day + 1 >= day


@Trigger
def date(sim: Sim, *, day: Day) -> bool:
    """The same as `day`."""
    return sim.day + 1 >= day


@Trigger
def all_(sim: Sim, *, of: tuple[Trigger, ...]) -> bool:
    """Every one of a list of triggers holds."""
    return all(trigger.holds(sim) for trigger in of)


@Trigger
def any_(sim: Sim, *, of: tuple[Trigger, ...]) -> bool:
    """At least one of a list of triggers holds."""
    return any(trigger.holds(sim) for trigger in of)


@Trigger
def not_(sim: Sim, *, trigger: Trigger) -> bool:
    """Another trigger does not hold."""
    return not trigger.holds(sim)
