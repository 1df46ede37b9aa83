"""The settings under which a scenario runs as it did in an earlier release, so that stored runs still replay."""

from typing import Any

from naadsm_des.scenario.scenario import Scenario


def as_run_by(version: str, scenario: Scenario) -> Scenario:
    if version != "0.1.0":
        return scenario
    changes: dict[str, Any] = {"same_day.finishes_last_requests": False}
    if hasattr(scenario.processes.get("costs"), "charges_initial_states"):
        changes["processes.costs.charges_initial_states"] = True
    if hasattr(scenario.processes.get("vaccine"), "renews_immunity"):
        given = scenario.settings["processes"]["vaccine"]
        changes["processes.vaccine.renews_immunity"] = isinstance(given, dict) and given.get("renews_immunity", False)
    if scenario.population.crs and scenario.projection == "albers":
        changes["projection"] = "naadsm"  # with a stated crs this only takes bearings from the grid's north
    return scenario.changed(changes)
