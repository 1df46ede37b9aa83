"""Variants of a scenario, and the names and values of a grid."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from naadsm_des.core.process import Process
from naadsm_des.errors import InputError, suggestion
from naadsm_des.scenario.binding import SettingsError, Slot
from naadsm_des.scenario.scalars import switch
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import lies_in_something_removed, split_key

MOST_STRATEGIES = 2_000


def changed(scenario: Scenario, changes: Mapping[str, Any], slot: Slot) -> Scenario:
    """A variant, whose mistakes are placed at the change that caused them."""
    for key in changes:
        if (top := _path(str(key), slot)[0]) in ("population", "runs"):
            (slot / top).fail(f"`{top}` is the same for the whole experiment, so that runs can be paired")
    for process in switched_off(changes):
        if process not in scenario._known(Process):
            (slot / "processes" / process).fail(f"unknown process. {suggestion(process, scenario.processes)}")
    try:
        return scenario.changed(changes)
    except SettingsError as error:
        raise SettingsError([((*slot.path, *path), text) for path, text in error.problems]) from None


def from_today(scenario: Scenario, as_of: int, *changes: Mapping[str, Any]) -> Scenario:
    """A variant whose changes to processes come into force after its history, since the past cannot be changed."""
    pairs = [(str(key), value) for some in changes for key, value in some.items()]
    later = {key: value for key, value in pairs if split_key(key)[0] in ("processes", "in_region")}
    variant = scenario.changed({key: value for key, value in pairs if key not in later})
    change = {"name": "strategy", "when": {"day": as_of + 1}, "set": later}
    planned = variant.settings.get("policy_changes") or []
    again = [each for name in switched_off(later) for each in _removed_again(variant, name, as_of)]
    return variant.changed({"policy_changes": [*planned, change, *again]}) if later else variant


def _removed_again(scenario: Scenario, process: str, as_of: int) -> Iterator[dict[str, Any]]:
    """A planned change to a process would bring it back, so it is removed once more on that day."""
    given = [each for each in scenario.settings.get("policy_changes") or [] if isinstance(each, Mapping)]
    stages = [stage for plan in scenario.policy.plans.get(process, ()) for stage in plan.stages]
    for number in sorted({number for stage in stages for number in stage.next}):
        change, when = scenario.policy.changes[number], given[number]["when"]
        if change.day is None or change.day > as_of + 1:
            when = when if change.day else {"all": [when, {"day": as_of + 1}]}
            yield {"name": f"no {process} despite {change.name}", "when": when, "set": {f"processes.{process}": False}}


def switched_off(changes: Mapping[str, Any]) -> Iterator[str]:
    for key, value in changes.items():
        path = split_key(str(key))
        settings = {path[1]: value} if len(path) == 2 else value if len(path) == 1 else {}
        if path[0] == "processes" and isinstance(settings, Mapping):
            yield from (process for process, setting in settings.items() if switch(setting) is False)


def _path(key: str, slot: Slot) -> list[str]:
    try:
        return split_key(key)
    except InputError as error:
        (slot / key).fail(str(error))


def passes_over(key: str, scenario: Scenario, removed: list[str], others: Iterable[Scenario]) -> bool:
    """Sweeping a parameter must not bring a process, or a change of policy, into a strategy that goes without it."""
    path = split_key(key)
    process = path[path.index("processes") + 1] if "processes" in path[:-2] else None

    def has_it(each: Scenario) -> bool:
        in_use = each.processes if path[0] == "processes" else each._all_processes
        return (process is None or process in in_use) and not lies_in_something_removed(each.settings, key)

    return not has_it(scenario) and (process in removed or any(map(has_it, others)))


def short_names(keys: Iterable[str]) -> dict[str, str]:
    """Each key without `processes`, or only its end where that says enough and no other ends the same."""
    paths = {key: [part for part in split_key(key) if part != "processes"] or [key] for key in keys}
    ends = {key: ".".join(path[1:] or path) for key, path in paths.items()}
    return {key: end if list(ends.values()).count(end) == 1 else ".".join(paths[key]) for key, end in ends.items()}


def axis(key: str, values: Any) -> list[Any]:
    slot = Slot(("grid", *_path(key, Slot(("grid",)))))
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        slot.fail("expected a list of values, such as [1, 3, 5]")
    if not (values := list(itertools.islice(values, MOST_STRATEGIES + 1))):
        slot.fail("the list is empty: give at least one value")
    return [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values]


def cell(value: Any) -> Any:
    """A grid value as a table shows it."""
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, str | int):
        return value
    text = json.dumps(value, ensure_ascii=False, default=lambda item: getattr(item, "name", None) or str(item))
    return text.replace('"', "")
