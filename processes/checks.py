"""Warnings about settings that nothing in the scenario can bring into play."""

from collections.abc import Iterator
from typing import Any

from naadsm_des import ByType, ByZone, Scenario


def idle_without(scenario: Scenario, *names: str, what: str = "it") -> list[str]:
    """A warning if the scenario has none of these processes, nor a plug-in, which might do their work."""
    if any(name in names or not process.is_built_in for name, process in scenario.processes.items()):
        return []
    return [f"{what} has no effect without `{names[0]}`"]


def only_inside_zones(scenario: Scenario, name: str, values: ByType[ByZone], usual: object, instead: str) -> list[str]:
    """A warning if a parameter that acts only inside zones has been given a value for the background."""
    if all(by_zone[len(scenario.zones) - 1] == usual for by_zone in values.values()):
        return []
    return [f"{name} has no effect in the zone '{scenario.zones[-1]}', which is the background. Use {instead}"]


def check_costs(costs: Any, scenario: Scenario) -> Iterator[str]:
    zones = range(len(scenario.zones) - 1)
    if any(by_zone[zone] for by_zone in costs.surveillance_per_animal_day.values() for zone in zones):
        yield from idle_without(scenario, "zone_foci", what="surveillance_per_animal_day")
    given = scenario.settings["processes"][costs.process_name()]
    for name, block in given.items() if isinstance(given, dict) else ():
        if name.endswith(("_per_unit", "_per_animal")) and isinstance(block, dict) and "default" not in block:
            named = {key.casefold() for key in block}
            free = [scenario.population.types[type] for type, price in getattr(costs, name).items() if not price]
            if left_out := [type for type in free if type.casefold() not in named]:
                yield f"{name} is 0 for {' and '.join(left_out)}. Give a value, or add `default:`"
