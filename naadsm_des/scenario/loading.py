"""Scenarios and populations from files."""

import os
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from attrs import fields_dict, frozen

from naadsm_des.errors import InputError, suggestion
from naadsm_des.scenario.binding import Binder, SettingsError, Slot
from naadsm_des.scenario.parameters import param
from naadsm_des.scenario.population import Population
from naadsm_des.scenario.population_file import population_from
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import Settings, overlaid, split_key, with_changes
from naadsm_des.scenario.table import read_table
from naadsm_des.scenario.yaml_file import Lines, read_yaml

LONGEST_CHAIN = 50
Source = str | os.PathLike[str]


@frozen
class PopulationSettings:
    file: str = param(doc="A CSV, TSV, xlsx or Parquet table, or a NAADSM herd file.")
    columns: dict[str, str] = param(
        None, doc="The file's own heading for any of our columns, as in `size: head_count`."
    )
    crs: str | None = param(None, doc="The coordinate system of x and y, such as EPSG:27700.")


def examples() -> dict[str, Path]:
    """The bundled example files, by name."""
    folder = Path(str(resources.files("naadsm_des.scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(source: Source, folder: Path = Path()) -> Path:
    """A scenario's file: a path, a folder that holds `scenario.yaml`, or a bundled example's name."""
    path = folder / source
    try:
        for candidate in (path, path / "scenario.yaml"):
            if candidate.is_file():
                return candidate
        if str(source) in examples():
            return examples()[str(source)]
        neighbours = [file.name for file in path.parent.glob("*") if file.suffix in (".yaml", ".yml", ".xml")]
    except (OSError, ValueError):
        neighbours = []
    raise InputError(f"{path}: no such file or example. {suggestion(path.name, [*examples(), *neighbours])}")


def is_xml(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(256)
    except (OSError, ValueError):
        return path.suffix.lower() == ".xml"
    return (
        path.suffix.lower() == ".xml"
        or start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:5] == b"<?xml"
    )


def load_population(source: Any, columns: Mapping[str, str] | None = None, crs: str | None = None) -> Population:
    """A population from a table file, a NAADSM herd file or a DataFrame.

    `columns` gives the file's own headings, as in `{"size": "head_count"}`; `crs` is the system of x and y.
    """
    if isinstance(source, Population):
        return source
    if isinstance(source, str | os.PathLike) and is_xml(Path(source)):
        from naadsm_des.legacy.herds import read_herds

        return read_herds(Path(source))
    return population_from(read_table(source), dict(columns or {}), crs)


def load(
    source: Source,
    population: Any = None,
    *,
    changes: Mapping[str, Any] | None = None,
    plugins: Iterable[Any] = (),
    rules: int | None = None,
) -> Scenario:
    """Read a YAML scenario, a NAADSM XML scenario or a bundled example.

    `population` replaces the one that the file names, and `changes` are as for `Scenario.changed`. `plugins` are
    Python files, modules, classes or rules. `rules` is the NAADSM version, 3 or 4, where the file's is not wanted.
    """
    path = locate(source)
    if is_xml(path):
        from naadsm_des.legacy.scenario import load_xml

        if population is None:
            raise InputError(f"{path}: a NAADSM scenario holds no units. Give its herd file with --population FILE.")
        scenario = load_xml(path, load_population(population), rules).scenario
        return scenario.changed(changes, plugins=plugins) if changes or plugins else scenario
    files = _chain(path)
    settings: dict[str, Any] = {}
    for _, content, _ in reversed(files):
        settings = overlaid(
            settings, {key: value for key, value in content.items() if key not in ("extends", "population")}
        )
    changes = {**({"model_version": rules} if rules else {}), **(changes or {})}
    settings = with_changes(settings, changes)
    try:
        _refuse_unknown_keys(settings)
        processes = settings.pop("processes", None) or {}
        if not isinstance(processes, Mapping):
            Slot(("processes",)).fail("list each process as `name:` with its parameters indented below, without dashes")
        return Scenario(
            _population(files, population), processes, plugins=plugins, _folders=_folders(files), **settings
        )
    except SettingsError as error:
        raise SettingsError(error.problems, lambda keys: _place(files, changes, keys)) from None


Files = list[tuple[Path, dict[str, Any], Lines]]


def _folders(files: Files) -> dict[str, Path]:
    """Any text may name a table, which then lies relative to the file that holds that text."""
    return {text: path.parent.resolve() for path, content, _ in reversed(files) for text in _texts(content)}


def _texts(value: Any) -> Iterable[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value


def _chain(path: Path) -> Files:
    """A file, the one that it extends, and so on."""
    files: Files = []
    while True:
        content, lines = read_yaml(path)
        if not isinstance(content, dict):
            raise InputError(f"{path}: this is not a scenario. Start one with `naadsm-des new DIR`.")
        files.append((path, content, lines))
        if "extends" not in content:
            return files
        place = f"{path}, line {lines.get(('extends',), 1)}: extends"
        try:
            path = locate(str(content["extends"]), path.parent)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if is_xml(path):
            raise InputError(f"{place}: only YAML can be extended. Convert {path} with `naadsm-des import` first.")
        if any(path.samefile(earlier) for earlier, _, _ in files) or len(files) > LONGEST_CHAIN:
            cycle = " -> ".join(file.name for file in [*(earlier for earlier, _, _ in files[:5]), path])
            raise InputError(f"{place}: these files extend each other without end: {cycle}. Remove one `extends`.")


def _refuse_unknown_keys(settings: Mapping[str, Any]) -> None:
    known = [*fields_dict(Settings), "extends", "population"]
    if "strategies" in settings or "grid" in settings:
        Slot(()).fail("this is an experiment, not a scenario: run it with `naadsm-des experiment`")
    if unknown := [key for key in settings if key not in known[:-2]]:
        raise SettingsError([((key,), f"unknown key. {suggestion(key, known)}") for key in unknown])


def _population(files: Files, given: Any) -> Population:
    for path, content, _ in files:
        if "population" in content:
            raw = content["population"]
            raw = {"file": "", **raw} if isinstance(raw, dict) and given is not None else raw
            named = Binder().instance(
                PopulationSettings, raw if isinstance(raw, dict) else {"file": raw}, Slot(("population",))
            )
            return load_population(
                path.parent / named.file.replace("\\", "/") if given is None else given, named.columns, named.crs
            )
    if given is None:
        Slot(()).fail("no population is named. Add `population: FILE`, or give --population FILE.")
    return load_population(given)


def _place(files: Files, changes: Mapping[str, Any], keys: tuple[Any, ...]) -> str:
    """The file and line that hold the most of a path of keys."""
    for key in changes:
        parts = tuple(split_key(key))
        if keys and (
            parts == keys[: len(parts)] or (keys == parts[: len(keys)] and not any(keys in f[2] for f in files))
        ):
            return "--set "
    for length in range(len(keys), 0, -1):
        for path, _, lines in files:
            if keys[:length] in lines:
                return f"{path}, line {lines[keys[:length]]}: "
    return f"{files[0][0]}: "
