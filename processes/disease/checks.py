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
    yield from _check_starts(scenario)


def check_within_herd(disease: Any, scenario: Scenario) -> Iterator[str]:
    if "disease" in scenario.processes:
        raise InputError("it takes the place of `disease`. Remove that, or set `disease: false`")
    for type, name in enumerate(scenario.population.types):
        noticed_by_deaths = disease.clinical_at_daily_mortality[type] is not None and disease.case_fatality[type]
        if disease.transmission_per_day[type] is None:
            yield f"no unit of {name} can be infected, even at the start, for want of transmission_per_day"
        elif disease.clinical_at_sick_share[type] is None and not noticed_by_deaths:
            yield (
                f"{name} never becomes clinical. Give clinical_at_sick_share, or clinical_at_daily_mortality "
                "with a case_fatality"
            )
    if "vaccine" in scenario.processes and not disease.vaccine_delay_days.given.any():
        yield "vaccination does nothing for an infected unit, for want of vaccine_delay_days"
    starts = () if "initial_cases" in scenario.processes else scenario.population.starts.values()
    if any(State.LATENT <= start.state <= State.CLINICAL and start.days_left for start in starts):
        yield "the days left in an infected state are ignored, as the animals decide how long it lasts"
    yield from _check_starts(scenario)


def _check_starts(scenario: Scenario) -> Iterator[str]:
    population = scenario.population
    if "initial_cases" in scenario.processes:
        return
    infected = any(State.LATENT <= start.state <= State.CLINICAL for start in population.starts.values())
    if not (infected or "introductions" in scenario.processes or scenario.settings.get("history")):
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
    wanted, types = cases.wanted(), scenario.population.type[candidates].tolist()
    for type, states in wanted.items():
        if type is not None and len(states) > types.count(type):
            name = scenario.population.types[type]
            raise InputError(f"{len(states)} units of {name} are to be drawn, but there are only {types.count(type)}")
    states = [state for some in wanted.values() for state in some]
    if len(states) > len(types):
        raise InputError(f"{len(states)} units are to be drawn, but there are only {len(types)} to draw from")
    if not any(State.LATENT <= state <= State.CLINICAL for state in states):
        yield "no unit starts infected"
    immune = {type for type in wanted if State.VACCINE_IMMUNE in wanted[type]}
    yield from _unprotected(scenario, set(types) if None in immune else immune)


def _unprotected(scenario: Scenario, types: set[int]) -> list[str]:
    """A warning if units of these types are to start vaccine immune, which only the vaccine can make them."""
    if vaccine := scenario.processes.get("vaccine"):
        periods = getattr(vaccine, "immune_days", None)
        types = {type for type in types if isinstance(periods, ByType) and not periods[type]}
    names = " and ".join(scenario.population.types[type] for type in sorted(types))
    return [f"vaccine-immune units of {names} start susceptible, for want of `vaccine.immune_days`"] if names else []
