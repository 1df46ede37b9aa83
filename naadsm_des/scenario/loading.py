"""Scenarios from YAML files, with the populations that they name."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, Literal

from attrs import asdict, fields_dict, frozen

from naadsm_des.core.process import Process
from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.access import check_access
from naadsm_des.files.text import first_bytes, is_sqlite
from naadsm_des.files.xml_file import is_xml
from naadsm_des.files.yaml_file import Lines, read_yaml
from naadsm_des.parameters.declaring import param
from naadsm_des.population.loading import load_population
from naadsm_des.population.population import Population
from naadsm_des.scenario.binding import Binder, unknown_key
from naadsm_des.scenario.plugins import installed, listed
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import (
    FORMAT_VERSION,
    Settings,
    bound_settings,
    origin_of,
    overlaid,
    split_key,
    with_changes,
)
from naadsm_des.scenario.slots import Keys, SettingsError, Slot, canonical_key

LONGEST_CHAIN = 20
EXPERIMENT_KEYS = {"strategies", "grid", "sensitivity"}
_FOUNDATIONS = {"zones", "processes", "model_version", "start_date", "regions"}  # if wrong, so would the rest seem
Source = str | os.PathLike[str]
Files = list[tuple[Path, dict[str, Any], Lines]]  # a file, the one that it extends, and so on


@frozen
class PopulationSettings:
    file: str | None = param(None, doc="A table, a workbook, a GIS file or a NAADSM herd file.")
    columns: dict[str, str | None] = param(
        None, doc="The file's own heading for any of our columns, as in `size: head_count`; null if it has none."
    )
    crs: str | None = param(None, doc="The coordinate system of x and y, such as EPSG:27700.")
    encoding: str | None = param(None, doc="The code page of a text file that is not Unicode, such as cp1251.")
    coordinates_in: str | None = param(
        None, doc="The unit of x and y: m, km, feet, miles or degrees. By default, that of `crs`."
    )
    production_type: str | None = param(None, doc="The production type of every unit.")
    size: int | None = param(None, minimum=1, doc="The size of every unit.")
    species: dict[str, str] = param(
        None,
        doc="The column that counts each production type, as in `Swine: n_pigs`. A mixed farm becomes several units.",
    )
    empty_units: Literal["error", "skip"] = param(
        "error", doc="What becomes of units whose size is 0 or empty. Skipped units are counted."
    )


def examples() -> dict[str, Path]:
    """The bundled example files, by name."""
    folder = Path(str(resources.files("naadsm_des.scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(source: Source, folder: Path = Path()) -> Path:
    """A scenario's file: a path, a folder that holds `scenario.yaml`, or a bundled example's name."""
    path = folder / source
    check_access(path)
    try:
        for candidate in (path, path / "scenario.yaml"):
            if candidate.is_file():
                return candidate
        if str(source) in examples():
            return examples()[str(source)]
        if path.is_dir():
            raise InputError(f"{path}: this folder holds no scenario.yaml. Name the scenario's file.")
        neighbours = [file.name for file in path.parent.glob("*") if file.suffix in (".yaml", ".yml", ".xml")]
    except OSError:
        neighbours = []
    raise InputError(f"{str(path)[:300]}: no such file or example. {suggestion(path.name, [*examples(), *neighbours])}")


def load_yaml(
    path: Path, population: Any, changes: Mapping[str, Any], plugins: Iterable[Any], rules: int | None = None
) -> Scenario:
    """The arguments are those of `load`."""
    warnings: list[str] = []
    files = _chain(path, warnings)
    of_units, of_rest = _split(changes)
    settings: dict[str, Any] = {}
    for _, content, _ in reversed(files):
        settings = overlaid(settings, {key: content[key] for key in content if key not in ("extends", "population")})
    settings = with_changes(settings, {**({"model_version": rules} if rules else {}), **of_rest})
    units = partial(_population, files, of_units, population)
    with _placed(path, files, changes):
        return _scenario(settings, units, of_rest, plugins=listed(plugins), _folders=_folders(files), _notes=warnings)


def given_population(path: Path, population: Any, changes: Mapping[str, Any]) -> Population | None:
    """For another program's file at `path`: the units that the arguments of `load` name, if they name any."""
    of_units, _ = _split(changes)
    with _placed(path, [], changes):
        return None if population is None and not of_units else _population([], of_units, population)


def as_changed(scenario: Scenario, path: Path, changes: Mapping[str, Any], plugins: Iterable[Any]) -> Scenario:
    """The scenario of another program's file at `path`, with the changes and plug-ins that `load` was given."""
    _, of_rest = _split(changes)
    plugins = listed(plugins)
    with _placed(path, [], changes):
        return scenario.changed(of_rest, plugins=plugins) if of_rest or plugins else scenario


def _split(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those to the population, and the rest."""
    of_units = {key: value for key, value in changes.items() if split_key(str(key))[0] == "population"}
    return of_units, {key: value for key, value in changes.items() if key not in of_units}


@contextmanager
def _placed(path: Path, files: Files, changes: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except SettingsError as error:
        raise SettingsError(error.problems, partial(_place, path, files, changes)) from None


def _scenario(
    settings: dict[str, Any], population: Callable[[], Population], changes: Mapping[str, Any], **options: Any
) -> Scenario:
    """A wrong key at the top is set aside, so that the faults in the processes are found as well."""
    known = fields_dict(Settings)
    unknown = [key for key in settings if key not in known]
    problems: list[tuple[Keys, str]] = [
        ((key,), _misplaced(key, [*known, "extends", "population"], changes)) for key in unknown[:50]
    ]
    try:
        bound_settings({key: settings[key] for key in settings if key in known})
    except SettingsError as error:
        problems += error.problems
    wrong = {keys[0] if keys else "runs" for keys, _ in problems}
    rest = {key: value for key, value in settings.items() if key in known and key not in wrong}
    try:
        if not wrong & _FOUNDATIONS:
            scenario = Scenario(population(), rest.pop("processes", None) or {}, **options, **rest)
    except SettingsError as error:
        problems += error.problems
    except InputError:
        if not problems:
            raise
    if problems:
        raise SettingsError(problems)
    return scenario


def _misplaced(key: str, known: list[str], changes: Mapping[str, Any]) -> str:
    if (Process, key) not in installed():
        return unknown_key(key, known)
    for change in changes:
        if split_key(str(change))[0] == key:
            return f"this is a process. Write processes.{change}"
    return "this is a process. Indent it under `processes:`."


def _folders(files: Files) -> dict[str, Path]:
    """Any text may name a table, which then lies relative to the file that holds that text."""
    return {text: path.parent.absolute() for path, content, _ in reversed(files) for text in texts_in(content)}


def texts_in(value: Any) -> Iterable[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)
    elif isinstance(value, str):
        yield value


def _chain(path: Path, warnings: list[str]) -> Files:
    files: Files = []
    while True:
        content, lines = read_yaml(path, warnings)
        if not isinstance(content, dict):
            raise InputError(f"{path}: this is not a scenario. Start one with `naadsm-des new DIR`.")
        if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
            raise InputError(f"{path}: format_version {version} is from a newer naadsm-des. Upgrade to open it.")
        if content.keys() & EXPERIMENT_KEYS:
            raise InputError(f"{path}: this is an experiment, not a scenario. Run it with `naadsm-des experiment`.")
        files.append((path, content, lines))
        if "extends" not in content:
            return files
        place = f"{path}, line {lines.get(('extends',), 1)}: extends"
        if not isinstance(content["extends"], str | int):
            raise InputError(f"{place}: name one scenario file or example.")
        try:
            path = locate(str(content["extends"]).replace("\\", "/"), path.parent)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if is_xml(path) or is_sqlite(path):
            raise InputError(f"{place}: only YAML can be extended. Convert {path} with `naadsm-des import` first.")
        if any(path.samefile(earlier) for earlier, _, _ in files):
            cycle = " -> ".join(file.name for file in [*(earlier for earlier, _, _ in files), path])
            raise InputError(f"{place}: these files extend each other without end: {cycle}. Remove one `extends`.")
        if len(files) == LONGEST_CHAIN:
            raise InputError(f"{place}: at most {LONGEST_CHAIN} files can extend one another. Merge some.")


def _population(files: Files, changes: Mapping[str, Any], given: Any) -> Population:
    """Naming another file drops what was said about the last one's columns. `given` keeps it."""
    layers = [(path.parent, content) for path, content, _ in reversed(files) if "population" in content]
    layers += [(Path(), with_changes({}, {key: value})) for key, value in changes.items()]
    folder, block, slot = Path(), dict[str, Any](), Slot(("population",))
    for where, content in layers:
        raw = content["population"]
        raw = dict(raw) if isinstance(raw, Mapping) else {"file": os.fspath(raw) if isinstance(raw, Path) else raw}
        folder, block = (where, raw) if "file" in raw else (folder, overlaid(block, raw))
    named = Binder().instance(PopulationSettings, block, slot)
    if given is None:
        if not named.file:
            slot.fail("no file is named. Add `population: FILE`, or give --population FILE.")
        given = folder / named.file.replace("\\", "/")
        try:
            first_bytes(given)
        except InputError as error:
            slot.fail(str(error))
    return load_population(given, **asdict(named, filter=lambda field, _: field.name != "file"))


def _in_parts(keys: Keys) -> Keys:
    """Regions and changes hold dotted keys."""
    if keys[:1] not in (("in_region",), ("policy_changes",)):
        return keys
    return (*keys[:2], *(part for key in keys[2:] for part in (key.split(".") if isinstance(key, str) else [key])))


def _place(first: Path, files: Files, changes: Mapping[str, Any], keys: Keys) -> str:
    """The change, or else the file and line, that holds the most of a path of keys."""

    def shared(path: Iterable[Any]) -> int:
        alike = [canonical_key(one) == canonical_key(other) for one, other in zip(path, keys, strict=False)]
        return [*alike, False].index(False)

    places: list[tuple[float, str]] = [(0, f"{first}: ")]
    is_one_value = len(keys) > 2 or (bool(keys) and keys[0] not in ("processes", "zones", "population"))
    for key in changes:
        parts = split_key(str(key))
        to_blame = shared(parts) == len(parts) or (is_one_value and shared(parts) == len(keys))
        places.append((len(keys) + 1 if to_blame else shared(parts) - 0.5, origin_of(changes)))
    for path, _, written in files:
        lines = {**{_in_parts(keys): line for keys, line in written.items()}, **written}
        # A value that held for all may since have become the `default` among others.
        for wanted in (keys, tuple(key for key in keys if key != "default")):
            length = next((n for n in range(len(wanted), 0, -1) if wanted[:n] in lines), 0)
            rank = len(keys) if length == len(wanted) else length
            places += [(rank, f"{path}, line {lines[wanted[:length]]}: ")] if length else []
    return max(places, key=lambda place: place[0])[1]
