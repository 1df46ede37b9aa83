"""Errors and warnings about the parameters of spread."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from naadsm_des import InputError, Scenario, suggestion

from ..checks import idle_without, only_inside_zones
from .movement_table import COLUMNS, Movements, read_movements


def check_contact(contact: Any, scenario: Scenario) -> Iterator[str]:
    for pair, rate in contact.rate_per_day.items():
        if rate and contact.distance_km[pair] is None:
            raise InputError(f"{_named(pair, scenario)} has a rate, so it needs distance_km")
        if rate and contact.infection_probability[pair] is None and not _goes_by_prevalence(contact, scenario, pair):
            raise InputError(f"{_named(pair, scenario)} has a rate, so it needs infection_probability")
    if not any(contact.rate_per_day.values()):
        yield "no pair of production types has a rate_per_day"
    yield from idle_without(scenario, "disease")
    in_zones = [chart for by_zone in contact.zone_movement_control.values() for chart in by_zone.values() if chart]
    if in_zones:
        yield from idle_without(scenario, "zone_foci", what="zone_movement_control")
    yield from only_inside_zones(
        scenario, "zone_movement_control", contact.zone_movement_control, None, "movement_control"
    )
    if (most := max(y for chart in {*contact.movement_control.values(), *in_zones} for _, y in chart.points)) >= 10:
        yield f"a movement control multiplies contacts by {most:g}. It is not a percentage: 1 leaves them unchanged"


def check_shipments(contact: Any, scenario: Scenario) -> Iterator[str]:
    charts, types = getattr(scenario.processes.get("disease"), "prevalence", None), scenario.population.types
    shipping = [pair for pair, rate in contact.rate_per_day.items() if rate]
    given = [pair for pair in shipping if contact.infection_probability[pair] is not None]
    if charts and given and all(_goes_by_prevalence(contact, scenario, pair) for pair in given):
        yield "infection_probability has no effect, as shipments go by the disease's prevalence chart"
    if charts and not contact.prevalence_as_probability:
        incomplete = {pair[0] for pair in shipping if bool(charts[pair[0]]) != bool(contact.share_shipped[pair])}
        for type in sorted(incomplete):
            has = (
                "a prevalence chart but not share_shipped"
                if charts[type]
                else "share_shipped but not a prevalence chart"
            )
            yield f"{types[type]} has {has}, so its shipments go by infection_probability"
    if "clinical_detection" in scenario.processes and "quarantine" not in scenario.processes:
        yield "detected units go on shipping animals, as there is no `quarantine`"


def check_distance_spread(spread: Any, scenario: Scenario) -> list[str]:
    for pair, probability in spread.probability.items():
        if probability and bool(spread.shedding_animals[pair]) != bool(spread.recipient_animals[pair]):
            raise InputError(f"{_named(pair, scenario)} needs both shedding_animals and recipient_animals, or neither")
    if any(probability and not spread.at_km[pair] for pair, probability in spread.probability.items()):
        return ["at_km is 0, so there is no spread at any distance"]
    is_set = any(probability is not None for probability in spread.probability.values())
    return idle_without(scenario, "disease") if is_set else ["no pair has a probability"]


def check_movements(process: Any, scenario: Scenario) -> Iterator[str]:
    for key in process.columns:
        if key not in COLUMNS:
            raise InputError(f"`columns` has the unknown key '{key}'. {suggestion(key, COLUMNS)}")
    movements = read_movements(process.file, process.start_date)
    _check_chances(process, scenario, movements)
    yield from only_inside_zones(
        scenario, "zone_movement_control", process.zone_movement_control, None, "movement_control"
    )
    if movements.empty:
        yield f"movements of 0 animals count like any other: {movements.empty:,} of {len(movements.day):,}"
    if early := np.count_nonzero(movements.day < 1):
        yield f"movements before day 1 are left out: {early:,} of {len(movements.day):,}"
    if circular := np.count_nonzero(movements.source == movements.recipient):
        yield f"movements from a unit to itself are left out: {circular:,} of {len(movements.day):,}"
    if (last := movements.day.max(initial=0)) < scenario.days:
        yield f"nothing moves after day {last:,}, though a run may go on to day {scenario.days:,}"
    elif not np.any((movements.day >= 1) & (movements.day <= scenario.days)):
        yield f"no movement falls within days 1 to {scenario.days:,}"


def _check_chances(process: Any, scenario: Scenario, movements: Movements) -> None:
    population = scenario.population
    charts = getattr(scenario.processes.get("disease"), "prevalence", None)  # another disease may supply its own
    source_types, recipient_types = population.type[movements.source], population.type[movements.recipient]
    for (source, recipient), probability in process.infection_probability.items():
        if probability is not None:
            continue
        animals = movements.animals[(source_types == source) & (recipient_types == recipient)]
        needs = f"{population.types[source]} -> {population.types[recipient]} needs infection_probability, or else"
        if len(animals) and charts is not None and charts[source] is None:
            raise InputError(f"{needs} a prevalence chart for the disease")
        if not animals.all():
            raise InputError(f"{needs} a number of animals for each of its movements.\n{movements.why_uncounted}")


def _goes_by_prevalence(contact: Any, scenario: Scenario, pair: tuple[int, int]) -> bool:
    charts = getattr(scenario.processes.get("disease"), "prevalence", None)
    has_chart = charts is None or charts[pair[0]] is not None  # another disease process may supply one
    return (
        contact.kind == "direct"
        and has_chart
        and bool(contact.share_shipped[pair] or contact.prevalence_as_probability)
    )


def _named(pair: tuple[int, int], scenario: Scenario) -> str:
    return " -> ".join(scenario.population.types[type] for type in pair)
