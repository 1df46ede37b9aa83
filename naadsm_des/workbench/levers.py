"""Switches and sliders over a scenario, and the changes that their positions stand for.

A switch's key is a process, and a slider's is `process.parameter`. A slider stands at the largest number in its
parameter and scales the others with it, so that a chart or a grid keeps its shape.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from naadsm_des import InputError, Scenario
from naadsm_des.report.words import spaced
from naadsm_des.scenario.description import in_words
from naadsm_des.workbench.forms import fields_of, label

Positions = Mapping[str, bool | float]

# The controls that are offered first. Each has a title, and its sliders' titles by parameter.
_CONTROLS: dict[str, tuple[str, dict[str, str]]] = {
    "destroy_detected": ("Destroy detected units", {}),
    "destroy_traced": ("Destroy traced contacts", {}),
    "ring_destruction": ("Ring culling", {"radius_km": "Radius, km"}),
    "destruction_programme": ("Destruction teams", {"capacity_per_day": "Capacity a day"}),
    "ring_vaccination": ("Ring vaccination", {"radius_km": "Radius, km"}),
    "vaccination_programme": (
        "Vaccination teams",
        {"capacity_per_day": "Capacity a day", "start_when": "Detections before they start"},
    ),
    "vaccination_campaign": ("Vaccination campaign", {"capacity_per_day": "Capacity a day"}),
    "standstill": ("Standstill of animal movements", {"duration_days": "Days"}),
    "tracing": ("Tracing", {"period_days": "Days traced back"}),
    "quarantine": ("Quarantine", {}),
    "zone_foci": ("Zones around detected units", {}),
}
# Illustrative values for a control that the scenario lacks, or that one of the above needs.
_STARTING_VALUES: dict[str, dict[str, Any]] = {
    "ring_destruction": {"radius_km": 1},
    "destruction_programme": {"capacity_per_day": 5},
    "ring_vaccination": {"radius_km": 3},
    "vaccination_programme": {"capacity_per_day": 20},
    "vaccine": {"delay_days": 7, "immune_days": 180},
    "standstill": {"duration_days": 7},
    "tracing": {"period_days": 14, "success_probability": 0.8},
}
_NEEDS = {
    "destroy_detected": ["destruction_programme"],
    "destroy_traced": ["destruction_programme"],
    "ring_destruction": ["destruction_programme"],
    "ring_vaccination": ["vaccination_programme", "vaccine"],
}
_ALWAYS_ON = ("destruction_programme", "vaccination_programme")  # they come and go with what needs them


def moved(scenario: Scenario, positions: Positions) -> Scenario:
    return scenario.changed(changes) if (changes := changes_for(scenario, positions)) else scenario


def changes_for(scenario: Scenario, positions: Positions) -> dict[str, Any]:
    return difference(_processes(scenario, {}), _processes(scenario, positions))


def changes_between(scenario: Scenario, before: Positions, after: Positions) -> dict[str, Any]:
    return difference(_processes(scenario, before), _processes(scenario, after))


def difference(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """As dotted keys. No parameter is ever taken away."""
    changes: dict[str, Any] = {f"processes.{name}": False for name in old if name not in new}
    for name, given in new.items():
        if name not in old:
            changes[f"processes.{name}"] = given or True
        else:
            changes |= {f"processes.{name}.{key}": value for key, value in given.items() if old[name].get(key) != value}
    return changes


def _processes(scenario: Scenario, positions: Positions) -> dict[str, dict[str, Any]]:
    """The settings of the processes in use, with the levers at these positions."""
    own = scenario.settings["processes"]
    processes = {name: dict(given) if isinstance(given, dict) else {} for name, given in own.items()}
    for name, position in positions.items():
        if position is True:
            for wanted in (name, *_NEEDS.get(name, ())):
                processes.setdefault(wanted, dict(_STARTING_VALUES.get(wanted, {})))
        elif position is False:
            processes.pop(name, None)
    for key, position in positions.items():
        name, _, parameter = key.partition(".")
        if not isinstance(position, int | float) or isinstance(position, bool) == bool(parameter):
            raise InputError(f"{key[:100]}: a switch is on or off, and a slider is at a number")
        if parameter and name in processes:
            field = _fields(scenario, name).get(parameter)
            default = field["defaults"][scenario.model_version] if field else None
            value = processes[name].get(parameter, default)
            is_whole = bool(field) and _innermost(field) in ("whole", "list")
            processes[name][parameter] = _scaled(value, position, max(_numbers(value), default=0), is_whole)
    return processes


def _fields(scenario: Scenario, process: str) -> dict[str, Any]:
    return {field["name"]: field for field in fields_of(type(scenario.processes.get(process)))}


def _innermost(field: Any) -> str:
    shape = field["shape"]
    while shape["kind"] == "by":
        shape = shape["of"]
    return shape["kind"]


def _numbers(value: Any) -> Iterator[float]:
    """Of a chart, its y values."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers(item[1] if _is_point(item, value) else item)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield value


def _is_point(item: Any, within: Any) -> bool:
    return isinstance(within, list) and isinstance(item, list) and len(item) == 2


def _scaled(value: Any, position: float, largest: float, is_whole: bool) -> Any:
    if isinstance(value, dict):
        return {key: _scaled(item, position, largest, is_whole) for key, item in value.items()}
    if isinstance(value, list):
        return [
            [item[0], _scaled(item[1], position, largest, is_whole)]
            if _is_point(item, value)
            else _scaled(item, position, largest, is_whole)
            for item in value
        ]
    if not isinstance(value, int | float) and largest:
        return value
    scaled = float(f"{value / largest * position if largest else position:.6g}")
    return round(scaled) if is_whole or scaled.is_integer() else scaled


def describe(scenario: Scenario, positions: Positions) -> list[dict[str, Any]]:
    """Every process's switch and sliders, as they stand. The `main` ones are the usual controls."""
    now, described = moved(scenario, positions), []
    at_rest = _processes(scenario, {key: value for key, value in positions.items() if isinstance(value, bool)})
    for name in dict.fromkeys([*_CONTROLS, *scenario.processes]):
        title, main = _CONTROLS.get(name, (label(name), {}))
        given = now.settings["processes"].get(name)
        sliders = [
            _slider(name, field, main, at_rest[name], given if isinstance(given, dict) else {}, now.model_version)
            for field in _fields(now, name).values()
        ]
        if name in (*now.processes, *scenario.processes) or _can_be_added(name, scenario):
            about = {"key": name, "title": title, "main": name in _CONTROLS, "on": name in now.processes}
            described.append({**about, "switches": name not in _ALWAYS_ON, "sliders": list(filter(None, sliders))})
    return described


def _can_be_added(process: str, scenario: Scenario) -> bool:
    if process == "zone_foci":
        return len(scenario.zones) > 1
    if process == "ring_vaccination":  # a campaign draws its own rings
        return "vaccination_campaign" not in scenario.processes
    return process not in (*_ALWAYS_ON, "vaccination_campaign")


def cautions(scenario: Scenario, positions: Positions, during_a_run: bool) -> list[str]:
    """What is new among the warnings, and which levers the scenario itself may overrule."""
    found = [warning for warning in moved(scenario, positions).warnings if warning not in scenario.warnings]
    for process in dict.fromkeys(key.split(".")[1] for key in changes_for(scenario, positions)):
        is_off = positions.get(process) is False  # then only a later change can bring it back
        for setting in ["policy_changes"] * during_a_run if is_off else ("in_region", "policy_changes", "uncertain"):
            if re.search(rf"\b{re.escape(process)}\b", str(scenario.settings.get(setting))):
                found.append(f"{process}: the scenario's `{setting}` sets it too, and may overrule your change")
    return found


def _slider(
    process: str, field: Any, main: Mapping[str, str], at_rest: Mapping[str, Any], now: Mapping[str, Any], version: int
) -> dict[str, Any] | None:
    name, kind = field["name"], _innermost(field)
    start, value = (given.get(name, field["defaults"][version]) for given in (at_rest, now))
    counts_detections = name in main and [start, [start]].count([{"detections": next(_numbers(start), 0)}])
    if not (kind in ("whole", "number", "chart") or counts_detections) or not list(_numbers(start)):
        return None
    largest, is_whole = max(_numbers(start)), kind in ("whole", "list")
    top = max(4 * largest, 10) if is_whole or name in main or not largest else 4 * largest
    top = top if field["max"] is None else min(top, field["max"])
    return {
        "key": f"{process}.{name}",
        "title": main.get(name) or label(name),
        "doc": field["doc"],
        "main": name in main,
        "min": 1 if counts_detections else field["min"] or 0,
        "max": top,
        "step": 1 if is_whole else 10.0 ** (int(f"{top:e}".partition("e")[2]) - 2 + (top >= 30)),
        "value": max(_numbers(value)),
        "words": _in_words(value) if isinstance(value, dict | list) and not counts_detections else "",
    }


def _in_words(value: Any) -> str:
    if isinstance(value, list) and all(_is_point(item, value) for item in value):
        return ", ".join(f"{in_words(y)} on day {in_words(x)}" for x, y in value)
    return in_words(value).replace("->", "→")


def changes_in_words(changes: Mapping[str, Any]) -> list[str]:
    words = []
    for key, value in changes.items():
        name, _, parameter = key.removeprefix("processes.").partition(".")
        title, sliders = _CONTROLS.get(name, (label(name), {}))
        if parameter:
            words.append(f"{title} ({sliders.get(parameter, spaced(parameter)).lower()}): {_in_words(value)}")
        elif isinstance(value, dict):
            words.append(f"{title}: on ({spaced(_in_words(value))})")
        else:
            words.append(f"{title}: {'off' if value is False else 'on'}")
    return words
