"""Loading a scenario as it stands in the page, saved or not, and saying where its faults are."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import asdict, frozen

from naadsm_des import InputError, ProcessError, Scenario, load, load_population
from naadsm_des.files.table_file import read_table
from naadsm_des.files.text import read_text
from naadsm_des.files.xml_file import is_xml
from naadsm_des.population.columns import EXPECTED
from naadsm_des.population.population import Population
from naadsm_des.scenario.binding import Binder, SettingsError, Slot
from naadsm_des.scenario.loading import LONGEST_CHAIN, PopulationSettings, locate
from naadsm_des.scenario.scalars import switch
from naadsm_des.scenario.settings import overlaid
from naadsm_des.workbench import yaml_edits
from naadsm_des.workbench.folder import Folder
from naadsm_des.workbench.recent import Recent

Layers = list[tuple[Path, dict[str, Any]]]  # a file's content, after that of the files that it extends
_STILL_IN_USE = "It is off here, but the scenario's `in_region` or `policy_changes` brings it in."


@frozen
class Draft:
    file: str
    text: str


class Drafts:
    """What was loaded is kept for as long as the files behind it are unchanged."""

    def __init__(self, folder: Folder, plugins: Sequence[Any]) -> None:
        self.folder, self._plugins = folder, plugins
        self._populations, self._scenarios = Recent(3), Recent(6)

    def scenario(self, draft: Draft) -> Scenario:
        path = self.folder.scenario_path(draft.file)
        try:
            population = self.population(draft)
        except InputError:
            population = None  # loading says what is wrong with it, and with the rest
        return self._kept(
            self._scenarios, (draft, population), draft, lambda: load(path, population, plugins=self._plugins)
        )

    def population(self, draft: Draft) -> Population:
        """Apart from the scenario, so that it is on the map even while the processes are wrong for it."""
        path, options = self._population_source(draft)
        key = path, json.dumps(options)
        return self._kept(self._populations, key, draft, lambda: load_population(path, **options))

    def headings(self, draft: Draft) -> list[str]:
        path, options = self._population_source(draft)
        with self.folder.reading():
            return [] if is_xml(path) else list(read_table(path, EXPECTED, options["encoding"]).headings)

    def _population_source(self, draft: Draft) -> tuple[Path, dict[str, Any]]:
        folder, block = _population_block(self._layers(draft))
        options = asdict(Binder().instance(PopulationSettings, block, Slot(("population",))))
        if not (file := options.pop("file")):
            raise InputError("Choose a file of units.")
        return folder / file.replace("\\", "/"), options

    def _kept(self, recent: Recent, key: Any, draft: Draft, make: Callable[[], Any]) -> Any:
        value, stamps = recent.get(key, (None, {}))
        if value is None or stamps != _stamps(stamps):
            with self.folder.reading({self.folder.scenario_path(draft.file): draft.text}) as read:
                value = make()
            recent[key] = value, _stamps(read - {self.folder.scenario_path(draft.file)})
        return value

    def _layers(self, draft: Draft) -> Layers:
        path = self.folder.scenario_path(draft.file)
        layers = [(path, yaml_edits.content_of(draft.text, str(path)))]
        with self.folder.reading(), suppress(InputError):  # loading says what is wrong with `extends`
            while "extends" in layers[0][1] and len(layers) < LONGEST_CHAIN:
                path = locate(str(layers[0][1]["extends"]).replace("\\", "/"), path.parent)
                layers.insert(0, (path, yaml_edits.content_of(read_text(path))))
        return layers

    def edited(self, draft: Draft, keys: Sequence[str], value: Any) -> Draft:
        text = draft.text
        if keys[0] == "population" and keys[1:] != ["file"] and len(keys) > 1:
            own = yaml_edits.content_of(text).get("population")
            text = yaml_edits.edited(text, keys[:1], {"file": own}) if isinstance(own, str) else text
        return Draft(draft.file, yaml_edits.edited(text, keys, value))

    def switched(self, draft: Draft, process: str, on: bool) -> Draft:
        keys, layers = ("processes", process), self._layers(draft)
        inherited, own = process in _in_use(_settings(layers[:-1])), process in _in_use(layers[-1][1])
        if not on:
            text = yaml_edits.commented_out(draft.text, process) if own else draft.text
            return Draft(draft.file, yaml_edits.edited(text, keys, False) if inherited else text)
        if own:
            return draft
        text = yaml_edits.edited(draft.text, keys, yaml_edits.ABSENT)
        restored = yaml_edits.restored(text, process)
        return Draft(draft.file, restored or (text if inherited else yaml_edits.edited(text, keys, {})))

    def review(self, draft: Draft) -> dict[str, Any]:
        """The settings to show, and the errors and warnings, each with the keys of its field."""
        try:
            layers = self._layers(draft)
        except InputError as error:
            return {"text": draft.text, "settings": None, "valid": False, "notes": [self._note(["text"], error)]}
        settings, notes, valid = _settings(layers), [], False
        settings |= {"population": _population_block(layers)[1], "processes": _in_use(settings)}
        try:
            self.population(draft)
        except InputError as error:
            notes = self._notes(error, ["population"])
        try:
            notes += [self._warning(warning, settings) for warning in self.scenario(draft).warnings]
            notes += [
                self._note(["processes", name], _STILL_IN_USE, "warning")
                for name in dict.fromkeys(name for name, _ in self.scenario(draft).policy.stages())
                if name not in settings["processes"]
            ]
            valid = True
        except (InputError, ProcessError) as error:
            said = [note["message"] for note in notes]
            others = [note for note in self._notes(error, []) if note["message"] not in said]
            notes += [note for note in others if not (said and note["keys"][:1] == ["population"])]
        return {"text": draft.text, "settings": settings, "valid": valid, "notes": notes}

    def _notes(self, error: Exception, keys: list[str]) -> list[dict[str, Any]]:
        problems = dict.fromkeys(error.problems) if isinstance(error, SettingsError) else [(keys, error)]
        return [self._note(path, message) for path, message in problems]

    def _note(self, keys: Sequence[Any], message: object, level: str = "error") -> dict[str, Any]:
        return {"keys": list(map(str, keys)), "message": self.folder.shortened(message), "level": level}

    def _warning(self, warning: str, settings: dict[str, Any]) -> dict[str, Any]:
        process, _, message = warning.partition(": ")
        if process not in settings["processes"]:
            return self._note(["population"], warning, "warning")
        named = [key for key in settings["processes"][process] if "_" in key and key in message]
        return self._note(["processes", process, *named[:1]], message, "warning")


def _stamps(paths: Any) -> dict[Path, Any]:
    return {path: path.is_file() and (path.stat().st_mtime_ns, path.stat().st_size) for path in paths}


def _settings(layers: Layers) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for _, content in layers:
        settings = overlaid(settings, {key: value for key, value in content.items() if key != "population"})
    return settings


def _in_use(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    processes = settings.get("processes")
    return {
        name: given if isinstance(given, dict) else {}
        for name, given in (processes.items() if isinstance(processes, dict) else ())
        if switch(given) is not False
    }


def _population_block(layers: Layers) -> tuple[Path, dict[str, Any]]:
    """As in loading, naming another file drops what was said about the last one."""
    folder, block = Path(), dict[str, Any]()
    for path, content in layers:
        if "population" in content:
            given = raw if isinstance(raw := content["population"], dict) else {"file": raw}
            folder, block = (path.parent, given) if "file" in given else (folder, overlaid(block, given))
    return folder, block
