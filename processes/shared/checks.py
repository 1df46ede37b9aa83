"""Warnings about settings that nothing in the scenario can bring into play."""

from naadsm_des import ByType, Process, Scenario

_BUILT_IN = __name__.partition(".shared.")[0] + "."


def is_built_in(process: Process) -> bool:
    return type(process).__module__.startswith(_BUILT_IN)


def idle_without(scenario: Scenario, *names: str, what: str = "it") -> list[str]:
    """A warning if the scenario has none of these processes, nor a plug-in, which might do their work."""
    if any(name in names or not is_built_in(process) for name, process in scenario.processes.items()):
        return []
    return [f"{what} has no effect without `{names[0]}`"]


def unprotected(scenario: Scenario, types: set[int]) -> list[str]:
    """A warning if units of these types are to start vaccine immune, which only the vaccine can make them."""
    if vaccine := scenario.processes.get("vaccine"):
        periods = getattr(vaccine, "immune_days", None)
        types = {type for type in types if isinstance(periods, ByType) and not periods[type]}
    names = " and ".join(scenario.population.types[type] for type in sorted(types))
    return [f"vaccine-immune units of {names} start susceptible, for want of `vaccine.immune_days`"] if names else []
