"""Warnings about settings that nothing in the scenario can bring into play."""

from naadsm_des import ByType, ByZone, Process, Scenario

_BUILT_IN = __name__.removesuffix("checks")


def is_built_in(process: Process) -> bool:
    return type(process).__module__.startswith(_BUILT_IN)


def idle_without(scenario: Scenario, *names: str, what: str = "it") -> list[str]:
    """A warning if the scenario has none of these processes, nor a plug-in, which might do their work."""
    if any(name in names or not is_built_in(process) for name, process in scenario.processes.items()):
        return []
    return [f"{what} has no effect without `{names[0]}`"]


def only_inside_zones(scenario: Scenario, name: str, values: ByType[ByZone], usual: object, instead: str) -> list[str]:
    """A warning if a parameter that acts only inside zones has been given a value for the background."""
    if all(by_zone[len(scenario.zones) - 1] == usual for by_zone in values.values()):
        return []
    return [f"{name} has no effect in the zone '{scenario.zones[-1]}', which is the background. Use {instead}"]


def unprotected(scenario: Scenario, types: set[int]) -> list[str]:
    """A warning if units of these types are to start vaccine immune, which only the vaccine can make them."""
    if vaccine := scenario.processes.get("vaccine"):
        periods = getattr(vaccine, "immune_days", None)
        types = {type for type in types if isinstance(periods, ByType) and not periods[type]}
    names = " and ".join(scenario.population.types[type] for type in sorted(types))
    return [f"vaccine-immune units of {names} start susceptible, for want of `vaccine.immune_days`"] if names else []
