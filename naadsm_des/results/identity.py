"""Fingerprints of all that a run depends on, so that results of different things are never mixed."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from naadsm_des.population.population import Population
from naadsm_des.population.table_file import saved_columns
from naadsm_des.results.plugin_code import PluginCode
from naadsm_des.scenario.scenario import Scenario

_WITHOUT_EFFECT = ("format_version", "name", "description", "runs", "stall_seconds")


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=repr).encode()).hexdigest()[:32]


def population_digest(population: Population) -> str:
    columns = saved_columns(population)
    return digest([list(columns), population.crs, [hashlib.sha256(_bytes(c)).hexdigest() for c in columns.values()]])


def _bytes(column: np.ndarray) -> bytes:
    if column.dtype.kind in "biuf":
        return column.astype("<f8" if column.dtype.kind == "f" else "<i8").tobytes()
    return json.dumps(column.tolist(), default=str).encode()


def scenario_digests(scenario: Scenario) -> dict[str, str]:
    """By the words that tell a user what has changed."""
    tables = {
        name: digest([[heading, list(table._cells(heading))] for heading in table.headings])
        for name, table in scenario.tables.items()
    }
    numbers = {name: f"table {number}" for number, name in enumerate(tables)}

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):  # in order, which matters in a list of priorities
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(plain, value))
        if isinstance(value, str):
            return numbers.get(value, value)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    settings = {key: value for key, value in scenario.settings.items() if key not in _WITHOUT_EFFECT}
    settings["processes"] = [
        [name, sorted(map(list, given.items())) if isinstance(given, Mapping) else []]
        for name, given in sorted(settings["processes"].items())
    ]
    return {
        "settings": digest(sorted(plain(settings).items())),
        "tables": digest(list(tables.values())),
        "plug-in code": digest(PluginCode(scenario).description),
    }
