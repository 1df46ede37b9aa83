"""Errors and warnings about the disease and its first cases."""

from collections.abc import Iterator
from typing import Any

from naadsm_des import ByType, InputError, Scenario, State, suggestion


def check_disease(disease: Any, scenario: Scenario) -> Iterator[str]:
    population = scenario.population
    for type, name in enumerate(population.types):
        if disease.latent_days[type] and not (disease.clinical_days[type] and disease.immune_days[type]):
            raise InputError(f"'{name}' has latent_days, so it needs clinical_days and immune_days too")
    if unaffected := [name for type, name in enumerate(population.types) if not disease.latent_days[type]]:
        yield f"no unit of {' or '.join(unaffected)} can be infected, even at the start, for want of latent_days"
    if "initial_cases" in scenario.processes:
        return
    if not any(State.LATENT <= start.state <= State.CLINICAL for start in population.starts.values()):
        yield "no unit starts infected. Set a unit's state to latent in the population, or add `initial_cases`"
    immune = [unit for unit, start in population.starts.items() if start.state == State.VACCINE_IMMUNE]
    yield from _unprotected(scenario, set(population.type[immune].tolist()))


def check_initial_cases(cases: Any, scenario: Scenario) -> Iterator[str]:
    columns = scenario.population.columns
    if cases.marked_in_column and cases.marked_in_column not in columns:
        hint = suggestion(cases.marked_in_column, columns)
        raise InputError(f"the population has no column '{cases.marked_in_column}'. {hint}")
    marks = columns[cases.marked_in_column] if cases.marked_in_column else None
    candidates = cases.candidates(scenario.population, marks)
    wanted, available = sum(cases.counts().values()), len(candidates)
    if wanted > available:
        raise InputError(f"{wanted} units are to be drawn, but there are only {available} to draw from")
    if not (cases.latent or cases.subclinical or cases.clinical):
        yield "no unit starts infected"
    if cases.vaccine_immune:
        yield from _unprotected(scenario, set(scenario.population.type[candidates].tolist()))


def _unprotected(scenario: Scenario, types: set[int]) -> list[str]:
    """A warning if units of these types are to start vaccine immune, which only the vaccine can make them."""
    if vaccine := scenario.processes.get("vaccine"):
        periods = getattr(vaccine, "immune_days", None)
        types = {type for type in types if isinstance(periods, ByType) and not periods[type]}
    names = " and ".join(scenario.population.types[type] for type in sorted(types))
    return [f"vaccine-immune units of {names} start susceptible, for want of `vaccine.immune_days`"] if names else []
