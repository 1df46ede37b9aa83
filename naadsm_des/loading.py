"""Choosing the reader for a scenario file."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files.xml_file import is_xml
from naadsm_des.files.yaml_file import read_yaml
from naadsm_des.legacy.adsm.database import is_database, refuse_rules
from naadsm_des.scenario.loading import EXPERIMENT_KEYS, Source, as_changed, given_population, load_yaml, locate
from naadsm_des.scenario.scenario import Scenario


def load(
    source: Source,
    population: Any = None,
    *,
    changes: Mapping[str, Any] | None = None,
    plugins: Iterable[Any] = (),
    rules: int | None = None,
) -> Scenario:
    """Read a YAML scenario, a NAADSM XML scenario, an ADSM scenario file or a bundled example.

    `population` replaces the one that the file names, and `changes` are as for `Scenario.changed`. `plugins` are
    Python files, modules, classes or rules. `rules` is the NAADSM version, 3 or 4, where the file's is not wanted.
    """
    path, changes = locate(source), changes or {}
    if is_database(path):
        from naadsm_des.legacy.adsm.scenario import load_database

        refuse_rules(path, rules)
        scenario = load_database(path, given_population(path, population, changes)).scenario
        return as_changed(scenario, path, changes, plugins)
    if not is_xml(path):
        return load_yaml(path, population, changes, plugins, rules)

    from naadsm_des.legacy.naadsm.scenario import load_xml

    units = given_population(path, population, changes)
    if units is None:
        raise InputError(f"{path}: a NAADSM scenario holds no units. Give its herd file with --population FILE.")
    return as_changed(load_xml(path, units, rules).scenario, path, changes, plugins)


def is_experiment(path: Path) -> bool:
    content = None if is_database(path) or is_xml(path) else read_yaml(path, [])[0]
    return isinstance(content, dict) and not EXPERIMENT_KEYS.isdisjoint(content)
