"""The folder that the workbench serves. Every name that comes from the page passes through here."""

import codecs
import hashlib
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from itertools import count, islice
from pathlib import Path
from typing import Any

from naadsm_des import InputError
from naadsm_des.files.access import confined, lies_within
from naadsm_des.files.text import first_bytes, read_text
from naadsm_des.files.yaml_file import MOST_BYTES, read_yaml
from naadsm_des.results.files import replacing
from naadsm_des.results.manifest import MANIFEST
from naadsm_des.scenario.loading import EXPERIMENT_KEYS, examples

YAML = (".yaml", ".yml")
OF_OTHER_PROGRAMS = (".xml", ".db", ".sqlite3")
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsb", ".xls", ".ods", ".parquet", ".geojson", ".json", ".gpkg", ".zip")
GAMES, COMPARISONS = "games", "comparisons"
MOST_UPLOAD_MB = 100
_MOST_LISTED, _DEEPEST = 2000, 4


class ChangedElsewhere(InputError):
    """The file is no longer the one that the page opened."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, name: str) -> Path:
        path = self.root / name
        if not name or not lies_within(path, self.root):
            raise InputError(f"'{name[:200]}' is not a file in the workbench's folder.")
        return path

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def reading(self, drafts: Mapping[Path, str] | None = None) -> AbstractContextManager[set[Path]]:
        """The bundled examples may be read too, since a scenario can extend one."""
        return confined([self.root, *{path.parent for path in examples().values()}], drafts)

    def shortened(self, message: object) -> str:
        return str(message).replace(f"{self.root}{os.sep}", "")

    def listing(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {"scenarios": [], "foreign": [], "tables": [], GAMES: []}
        for path in islice(self._files(), _MOST_LISTED):
            for kind in self._kinds(path):
                found[kind].append(self.name(path))
        return found

    def _files(self) -> Iterator[Path]:
        for place, folders, files in os.walk(self.root):
            here = Path(place)
            is_results = MANIFEST in files and here != self.root
            ends_here = is_results or len(here.relative_to(self.root).parts) == _DEEPEST
            folders[:] = [] if ends_here else sorted(name for name in folders if name[0] != ".")
            paths = (here / name for name in sorted(files) if name[0] != "." and not is_results)
            yield from (path for path in paths if lies_within(path, self.root) and path.is_file())

    def _kinds(self, path: Path) -> list[str]:
        suffix, top = path.suffix.lower(), path.relative_to(self.root).parts[0]
        if top in (GAMES, COMPARISONS):
            return [GAMES] if top == GAMES and path.name == "experiment.yaml" else []
        if suffix in YAML:
            with suppress(InputError):  # a broken file is listed, so that it can be mended
                if isinstance(content := read_yaml(path, [])[0], dict) and content.keys() & EXPERIMENT_KEYS:
                    return []
            return ["scenarios"]
        return ["foreign"] * (suffix in OF_OTHER_PROGRAMS) + ["tables"] * (suffix in (*TABLES, ".xml", ".shp"))

    def scenario_path(self, name: str) -> Path:
        if (path := self.path(name)).resolve().suffix.lower() not in YAML:
            raise InputError(f"{name}: a scenario's name ends in .yaml")
        return path

    def read(self, name: str) -> dict[str, Any]:
        """A scenario's text, and the version to give when saving it."""
        path = self.scenario_path(name)
        version = _version(path)  # first, so that an edit in between is noticed on saving
        guesses: list[str] = []  # of its encoding, which saving would make final
        text = read_text(path, guesses)
        return {"file": name, "text": text, "version": version, "warnings": list(map(self.shortened, guesses))}

    def save(self, name: str, text: str, version: str) -> str:
        """Keeps the file's line ends, byte-order mark and permissions. Returns the new version."""
        path = self.scenario_path(name).resolve()
        _refuse_if_changed(path, version)
        before = path.read_bytes()
        content = text.replace("\n", "\r\n" if b"\r\n" in before else "\n").encode()
        content = codecs.BOM_UTF8 * before.startswith(codecs.BOM_UTF8) + content
        mode = path.stat().st_mode
        with replacing(path) as file:
            file.write(content)
            _refuse_if_changed(path, version)  # once more, as late as can be
        path.chmod(mode)
        return hashlib.sha256(content).hexdigest()

    def add(self, name: str, content: bytes) -> str:
        """A new file, numbered if its name is taken. Returns the name that it got."""
        wanted = self.path(name)
        if wanted.suffix.lower() not in (kinds := (*YAML, *OF_OTHER_PROGRAMS, *TABLES)) or wanted.name[0] == ".":
            raise InputError(f"{wanted.name}: the workbench takes only files that end in {', '.join(kinds)}.")
        for path in _numbered(wanted.parent, wanted.stem, wanted.suffix):
            with suppress(FileExistsError), path.open("xb") as file:
                file.write(content)
                break
        return self.name(path)

    def new_folder(self, title: str, within: str = ".") -> Path:
        (parent := self.path(within)).mkdir(exist_ok=True)
        for path in _numbered(parent, re.sub(r"\W+", "-", title.lower())[:60].strip("-") or "untitled"):
            with suppress(FileExistsError):
                path.mkdir()
                break
        return path

    def add_example(self, name: str) -> str:
        if name not in example_scenarios():
            raise InputError(f"there is no example called '{name[:60]}'")
        original = examples()[name]
        is_free = not any(os.path.lexists(self.root / f"{name}{suffix}") for suffix in (".yaml", ".csv"))
        place = self.root if is_free else self.new_folder(name)
        for file in (original, original.with_suffix(".csv")):
            shutil.copyfile(file, place / file.name)
        return self.name(place / original.name)


def example_scenarios() -> list[str]:
    return [name for name, path in examples().items() if path.with_suffix(".csv").exists()]


def needs_plugin(example: str) -> bool:
    return examples()[example].with_name(f"{example.replace('-', '_')}.py").exists()


def _numbered(parent: Path, stem: str, suffix: str = "") -> Iterator[Path]:
    yield parent / f"{stem}{suffix}"
    yield from (parent / f"{stem}-{number}{suffix}" for number in count(2))


def _version(path: Path) -> str:
    first_bytes(path)
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path}: this is over {MOST_BYTES // 10**6} MB, too large for a settings file")
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _refuse_if_changed(path: Path, version: str) -> None:
    if not path.is_file() or _version(path) != version:
        raise ChangedElsewhere(f"{path} has been changed elsewhere since it was opened here, so it was not saved.")
