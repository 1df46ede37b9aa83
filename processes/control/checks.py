"""Errors and warnings about programmes, their triggers and priorities, and the standstill."""

from collections.abc import Iterator
from typing import Any

from naadsm_des import InputError, QueueOrder, Scenario, Trigger, suggestion

from . import triggers
from .queue_orders import REASONS

_HOLD_FOR_GOOD = triggers.detections, triggers.days_since_first_detection, triggers.detected_groups


def check_priority(priority: tuple[QueueOrder, ...], scenario: Scenario) -> Iterator[str]:
    plugins = {name: process for name, process in scenario.processes.items() if not process.is_built_in}
    known = [*REASONS, "vaccinated", *plugins]
    for criterion in priority:
        for reason in criterion.arguments.get("reasons") or criterion.arguments.get("numbers") or ():
            if reason in known or any(each.mentions(reason) or repr(reason) in repr(each) for each in plugins.values()):
                continue
            message = f"priority: no {'' if plugins else 'built-in '}process gives the reason '{reason}'"
            if (hint := suggestion(reason, known)).startswith("Did you mean") and not plugins:
                raise InputError(f"{message}. {hint} The reasons are {', '.join(known)}.")
            yield f"{message}. {hint}"


def check_start_and_stop(programme: Any, scenario: Scenario) -> Iterator[str]:
    check_triggers(scenario, *programme.start_when, *programme.stop_when)
    for_good = [trigger.function for trigger in _HOLD_FOR_GOOD]
    may_restart = programme.stop_when and any(trigger.function not in for_good for trigger in programme.start_when)
    if not programme.start_when:
        yield "it never starts, as start_when is empty"
    elif programme.restart_capacity_per_day and not may_restart:
        yield "restart_capacity_per_day has no effect: that needs stop_when, and a start such as detections_within"


def check_triggers(scenario: Scenario, *given: Trigger) -> None:
    for trigger in given:
        trigger.check(scenario)


def check_standstill(routes: tuple[str, ...], usual: tuple[str, ...], scenario: Scenario) -> list[str]:
    if not routes:
        raise InputError("routes: list at least one, such as direct_contact")
    plugins = {name: process for name, process in scenario.processes.items() if not process.is_built_in}
    known = [*usual, "indirect_contact", *plugins]
    for route in routes:
        if route not in known:
            raise InputError(f"routes: there is no contact process called '{route}'. {suggestion(route, known)}")
    if not any(route in scenario.processes for route in routes):
        return [f"it has no effect without {' or '.join(routes)}"]
    deaf = [route for route in routes if route in plugins and not plugins[route].mentions("contact_scale")]
    return [f"it will not restrict {route} unless that calls sim.units.contact_scale" for route in deaf]
