"""The last steps of translating another program's file: tidying the settings, and making the scenario."""

from pathlib import Path
from typing import Any

import attrs

from naadsm_des.core.process import Process
from naadsm_des.legacy.folding import Processes
from naadsm_des.legacy.quirks import SETTINGS
from naadsm_des.population.population import Population
from naadsm_des.scenario.binding import SettingsError, default_of
from naadsm_des.scenario.plugins import installed
from naadsm_des.scenario.scenario import Scenario


def without_defaults(processes: Processes, version: int) -> Processes:
    return {name: _without_defaults(name, given, version) for name, given in processes.items()}


def _without_defaults(name: str, given: dict[str, Any], version: int) -> dict[str, Any]:
    fields = attrs.fields_dict(installed()[Process, name])
    defaults = {key: default_of(field, version) for key, field in fields.items()}
    return {
        key: given[key]
        for key, default in defaults.items()
        if key in given and given[key] != (list(default) if isinstance(default, tuple) else default)
    }


def translated(
    path: Path, population: Population, processes: Processes, settings: dict[str, Any], warnings: list[str]
) -> Scenario:
    given = {key: value for key, value in settings.items() if value}
    try:
        return Scenario(population, processes, _notes=warnings, name=path.stem, **given, **SETTINGS)
    except SettingsError as error:
        raise SettingsError(error.problems, lambda _: f"{path}, as translated: ") from None
