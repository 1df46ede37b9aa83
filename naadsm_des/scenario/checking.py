"""Having processes and triggers check themselves against their scenario."""

import traceback
import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from naadsm_des.core.process import Process
from naadsm_des.errors import InputError, ProcessError
from naadsm_des.parameters.declaring import Rule
from naadsm_des.scenario import plugins as extensions
from naadsm_des.scenario.policy import triggers_of
from naadsm_des.scenario.slots import Keys, Slot, gather
from naadsm_des.scenario.tables import doubts_in


def checked(scenario: Any, places: Mapping[Any, Keys]) -> list[str]:
    """The warnings about these settings of processes, each given by its key with where it was written."""
    rivals = extensions.defined_interactively()
    found = gather(
        (key, partial(_check, _with_all(scenario, {key[0]: scenario._bound[key]}), key[0], rivals, place))
        for key, place in places.items()
    )
    triggers = triggers_of(scenario.policy)
    gather((place, partial(_check_trigger, _with_all(scenario, {}), trigger, place)) for place, trigger in triggers)
    return list(dict.fromkeys(f"{name}: {warning}" for (name, _), some in found.items() for warning in some))


def _with_all(scenario: Any, these: Mapping[str, Process]) -> Any:
    """The scenario as a check sees it: with every process that a region or a change can bring in."""
    if not scenario.policy.plans:
        return scenario
    view, processes = object.__new__(type(scenario)), scenario._all_processes | these
    given = {name: scenario.settings["processes"].get(name, {}) for name in processes}
    vars(view).update(vars(scenario), processes=processes, settings={**scenario.settings, "processes": given})
    return view


def _check_trigger(scenario: Any, trigger: Rule, place: Keys) -> None:
    try:
        trigger.check(scenario)
    except InputError as error:
        Slot(place).fail(str(error))


def _check(scenario: Any, name: str, rivals: extensions.Catalogue, place: Keys) -> list[str]:
    process = scenario.processes[name]
    lacking = [
        f"it has no effect without `{other}`" for other in _listed(process.needs) if other not in scenario.processes
    ]
    rival = rivals.get((Process, name), type(process))
    if rival.__qualname__ != type(process).__qualname__ or rival.__module__ != type(process).__module__:
        lacking.append(f"the class {rival.__name__} defined here is not in use. Pass it in `plugins=` to use it")
        warnings.warn(f"{name}: {lacking[-1]}", stacklevel=2)

    def of_tables() -> Iterable[str]:  # asked last, since a table's doubts grow as its columns are read
        return dict.fromkeys(doubts_in(process if scenario.tables else (), scenario.days))

    try:
        return [*lacking, *_listed(process.check(scenario)), *of_tables()]
    except InputError as error:
        Slot((*place, "processes", name)).fail("\n".join([str(error), *of_tables()]))
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        failure = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        raise ProcessError(f"process '{name}', while checking the scenario: {failure}") from error


def _listed(texts: Iterable[str] | None) -> Iterable[str]:
    return [texts] if isinstance(texts, str) else texts or ()
