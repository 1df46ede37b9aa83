"""A scenario in plain words."""

from typing import Any

import attrs
import numpy as np

from naadsm_des.population.states import State
from naadsm_des.scenario.binding import is_distribution
from naadsm_des.scenario.scenario import Scenario

_STOPS = {"disease_end": "no unit is infected", "first_detection": "the first detection"}


def overview(scenario: Scenario) -> list[str]:
    """A few sentences on the population, the start, the zones and the end of a run."""
    population, space = scenario.population, scenario.space
    types = ", ".join(
        f"{count:,} {name}" for name, count in zip(population.types, population.units_by_type, strict=True)
    )
    extent = f"{np.ptp(space.x):,.0f} km by {np.ptp(space.y):,.0f} km"
    sentences = [f"{len(population):,} units ({types}) with {population.size.sum():,} animals, over {extent}."]
    counts = np.bincount(population.state, minlength=len(State))
    if starts := [f"{counts[state]:,} {state.label.replace('_', ' ')}" for state in State if state and counts[state]]:
        sentences.append(f"Initial states in the population: {', '.join(starts)}.")
    if history := scenario.history:
        known = history.known
        counted = [f"cases {len(known.cases):,}"]
        counted += [
            f"{work} {len(done):,}, with {len(known.planned.get(work, ())):,} planned"
            for work, done in known.done.items()
        ]
        sentences.append(
            f"On record by day {history.as_of:,}, in place of any initial infections: {'; '.join(counted)}."
        )
    if zones := [f"{name} ({km:g} km)" for name, km in zip(scenario.zones, scenario.zone_radii_km, strict=False)]:
        sentences.append(f"Zones, the strictest first: {', '.join(zones)}.")
    if regions := scenario.regions:
        sizes = [f"{name} ({count:,})" for name, count in zip(regions.names, np.bincount(regions.of_unit), strict=True)]
        sentences.append(f"Regions, with their units: {', '.join(sizes[:20])}{', ...' * (len(sizes) > 20)}.")
    ends = [_STOPS[stop] for stop in sorted(scenario.stop)]
    ends += [f"({in_words(scenario.settings['stop_when'])})"] if scenario.policy.stop_when else []
    ends += [] if "disease_end" in scenario.stop else ["disease and control work have both ended"]
    sentences.append(f"A run goes on until {' or '.join(ends)}, or day {scenario.days:,} at the latest.")
    if scenario.min_days:
        sentences.append(f"It lasts at least until day {min(scenario.min_days, scenario.days):,}.")
    if scenario.start_date:
        sentences.append(f"Day 1 is {scenario.start_date}.")
    return [*sentences, f"The rules are those of NAADSM {scenario.model_version}."]


def mechanisms(scenario: Scenario) -> list[tuple[str, str, list[tuple[str, str]]]]:
    """Each process's name, what it does, and its parameters in words, where the scenario sets them."""
    described = []
    for name, process in scenario.processes.items():
        kind, given = type(process), scenario.settings["processes"][name]
        settings = given if isinstance(given, dict) else {}
        if attrs.has(kind):  # plain defaults, as a plug-in's are, say something too
            settings = {
                f.alias: f.default for f in attrs.fields(kind) if not f.metadata and _is_plain(f.default)
            } | settings
        summary = (kind.__doc__ or "").strip().partition("\n")[0]
        described.append((name, summary, [(key, in_words(value)) for key, value in settings.items()]))
    return described + _policy(scenario)


def _policy(scenario: Scenario) -> list[tuple[str, str, list[tuple[str, str]]]]:
    settings, described = scenario.settings, []
    for region, block in (settings.get("in_region") or {}).items():
        if isinstance(block, dict):
            described.append((f"in_region.{region}", "What differs in this region.", _pairs(block)))
    given = settings.get("policy_changes") or []
    for number, change in enumerate(given if isinstance(given, list) else [given]):
        summary = f"“{scenario.policy.changes[number].name}”, made when {in_words(change['when'])}."
        described.append((f"policy_changes.{number}", summary, _pairs(change["set"] or {})))
    if draws := settings.get("uncertain"):
        block = draws if isinstance(draws, dict) else {"file": draws}
        drawn = {key: value for key, value in block.items() if value is not False}
        described.append(("uncertain", "Drawn afresh for each run, in place of the values above.", _pairs(drawn)))
    return described


def _pairs(block: dict[str, Any]) -> list[tuple[str, str]]:
    return [(key.removeprefix("processes."), in_words(value)) for key, value in block.items()]


def _is_plain(value: Any) -> bool:
    return value is not attrs.NOTHING and isinstance(value, int | float | str)


def in_words(value: Any, nested: bool = False) -> str:
    if is_distribution(value):
        parameters = ", ".join(f"{key} {in_words(item)}" for key, item in value.items() if key != "distribution")
        return f"{value['distribution'].replace('_', ' ')} ({parameters})"
    if isinstance(value, dict):
        parts = [f"{key}: {in_words(item, True)}" for key, item in value.items() if key != "default"]
        if "default" in value:
            parts.append(("otherwise " if parts else "") + in_words(value["default"], True))
        return f"({'; '.join(parts)})" if nested and parts[1:] else "; ".join(parts) or "none"
    if isinstance(value, list):
        if value and all(
            isinstance(point, list) and len(point) == 2 and not isinstance(point[0], str) for point in value
        ):
            return ", ".join(f"{in_words(y)} at {in_words(x)}" for x, y in value)
        return (
            ", ".join(f"({in_words(item)})" if isinstance(item, dict | list) else in_words(item) for item in value)
            or "none"
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else f"{value:,.10g}" if isinstance(value, int | float) else str(value)
