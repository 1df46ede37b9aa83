"""Errors and warnings about the parameters of spread."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from naadsm_des import ByType, InputError, Scenario, suggestion

from ..checks import idle_without, only_inside_zones
from .movement_table import COLUMNS, Movements, read_movements

DISEASES = ("disease", "within_herd")


def check_contact(contact: Any, scenario: Scenario) -> Iterator[str]:
    for pair, rate in contact.rate_per_day.items():
        if rate and contact.distance_km[pair] is None:
            raise InputError(f"{_named(pair, scenario)} has a rate, so it needs distance_km")
        if rate and contact.infection_probability[pair] is None and not _goes_by_prevalence(contact, scenario, pair):
            raise InputError(f"{_named(pair, scenario)} has a rate, so it needs infection_probability")
    if not any(contact.rate_per_day.values()):
        yield "no pair of production types has a rate_per_day"
    yield from idle_without(scenario, *DISEASES)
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
    return idle_without(scenario, *DISEASES) if is_set else ["no pair has a probability"]


def check_wind(spread: Any) -> list[str]:
    if spread.wind_from_degrees and set(spread.sector_degrees.values()) != {(0, 360)}:
        raise InputError("give either sector_degrees, for a wind that never changes, or wind_from_degrees")
    if spread.wind_from_degrees is None and spread.plume_degrees is not None:
        return ["plume_degrees has no effect without wind_from_degrees"]
    if spread.wind_from_degrees and not spread.plume_degrees:
        raise InputError("wind_from_degrees needs plume_degrees above 0, the width of the sector at risk")
    return []


def check_kernel(spread: Any, scenario: Scenario) -> Iterator[str]:
    needed = {"power_law": ("scale_km", "power"), "table": ("table",)}.get(spread.shape, ("scale_km",))
    if spread.table and spread.shape != "table":
        raise InputError("`table` needs `shape: table`")
    for name in ("scale_km", "power", "table"):
        if name in needed and not getattr(spread, name):
            raise InputError(f"the shape {spread.shape} needs `{name}`" + ", above 0" * (name != "table"))
        if name not in needed and getattr(spread, name) is not None:
            yield f"{name} has no effect on the shape {spread.shape}"
    if spread.table and (last := spread.table.points[-1])[1]:
        yield f"the table ends at {last[1]:g}, which holds at every distance beyond {last[0]:g} km. End it with 0"
    if any(factor != 1 for factor in spread.zone_multiplier.values()):
        yield from idle_without(scenario, "zone_foci", what="zone_multiplier")
    charts = getattr(scenario.processes.get("disease"), "shedding_prevalence", None)
    if spread.by_shedding_share and charts and not any(charts.values()):
        yield "by_shedding_share has no effect without the disease's shedding_prevalence"
    yield from idle_without(scenario, *DISEASES)


def check_introductions(process: Any, scenario: Scenario) -> Iterator[str]:
    weights = process.weight.array[scenario.population.type]
    if process.weight_column:
        weights = weights * _numbers(scenario, process.weight_column, np.arange(len(weights)), least=0)
    if not weights.any():
        raise InputError("every unit has a weight of 0, so there is nowhere for an introduction to go")
    if not process.rate_per_day.last_day:
        yield "rate_per_day is never above 0"
    yield from idle_without(scenario, *DISEASES)


def check_markets(process: Any, scenario: Scenario) -> Iterator[str]:
    if not process.market_types:
        raise InputError("market_types: list at least one production type")
    if process.first_day_column:
        markets = np.flatnonzero(np.isin(scenario.population.type, process.market_types))
        if np.any(_numbers(scenario, process.first_day_column, markets, least=1) % 1):
            raise InputError(f"the column '{process.first_day_column}' must hold whole days")
    charts = getattr(scenario.processes.get("disease"), "prevalence", None)
    if charts and any(animals and not charts[type] for type, animals in process.animals_per_lot.items()):
        yield "animals_per_lot has no effect where the disease has no prevalence chart"
    yield from _check_market_types(process.market_types, scenario)
    yield from idle_without(scenario, *DISEASES)


def _check_market_types(types: tuple[int, ...], scenario: Scenario) -> Iterator[str]:
    for name, key in (("disease", "latent_days"), ("within_herd", "transmission_per_day")):
        values = getattr(scenario.processes.get(name), key, None)
        for type in types:
            if isinstance(values, ByType) and values[type] is not None:
                market = scenario.population.types[type]
                yield f"other routes can infect a {market} like a herd. To prevent that, set its {name}.{key} to null"


def _numbers(scenario: Scenario, name: str, units: np.ndarray, least: float) -> np.ndarray:
    """A population column for some units, each of which must have a number there."""
    population = scenario.population
    if name not in population.columns:
        raise InputError(f"the population has no column '{name}'. {suggestion(name, population.columns)}")
    cells = population.columns[name][units]
    for unit, cell in zip(units.tolist(), cells.tolist(), strict=True):
        with suppress(TypeError, ValueError):
            if least <= float(cell) < np.inf:
                continue
        found = "nothing" if cell in (None, "") or cell != cell else repr(cell)
        raise InputError(f"unit {population.id[unit]} has {found} in the column '{name}'. Give a number from {least}")
    return cells.astype(float)


def check_movements(process: Any, scenario: Scenario) -> Iterator[str]:
    for key in process.columns:
        if key not in COLUMNS:
            raise InputError(f"`columns` has the unknown key '{key}'. {suggestion(key, COLUMNS)}")
    movements = read_movements(process.file, process.start_date)
    _check_chances(process, scenario, movements)
    yield from only_inside_zones(
        scenario, "zone_movement_control", process.zone_movement_control, None, "movement_control"
    )
    yield from _check_market_types(process.market_types, scenario)
    yield from _check_same_day(process, scenario, movements)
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


def _check_same_day(process: Any, scenario: Scenario, movements: Movements) -> Iterator[str]:
    """A market passes infection on within the day and no other unit does, so say where the table suggests otherwise."""
    population, real = scenario.population, movements.source != movements.recipient
    day, source, recipient = movements.day[real], movements.source[real], movements.recipient[real]
    sent_on = np.isin(day * len(population) + recipient, day * len(population) + source)
    for type, name in enumerate(population.types):
        arrivals = sent_on[population.type[recipient] == type]
        if type in process.market_types and not arrivals.all():
            yield (
                f"movements to a {name} from which nothing leaves that day pass nothing on: "
                f"{np.count_nonzero(~arrivals):,} of {len(arrivals):,}"
            )
        if type not in process.market_types and 2 * np.count_nonzero(arrivals) > len(arrivals):
            yield (
                f"units of {name} mostly send animals on the day that they receive some, but cannot pass infection on "
                "so soon. If they are markets, list the type in market_types"
            )


def _check_chances(process: Any, scenario: Scenario, movements: Movements) -> None:
    population = scenario.population
    charts = getattr(scenario.processes.get("disease"), "prevalence", None)  # another disease may supply its own
    source_types, recipient_types = population.type[movements.source], population.type[movements.recipient]
    for (source, recipient), probability in process.infection_probability.items():
        if probability is not None or source in process.market_types:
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
