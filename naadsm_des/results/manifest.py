"""`results.json`: what a results folder holds. It is plain data, so reading it never runs code."""

from pathlib import Path
from typing import Any, Literal

import attrs
from attrs import frozen

from naadsm_des.errors import InputError
from naadsm_des.results.files import read_json, reading, write_json
from naadsm_des.results.identity import digest
from naadsm_des.results.store import Store
from naadsm_des.scenario.binding import Binder, SettingsError, Slot
from naadsm_des.tables.tables import TABLES

FORMAT_VERSION = 1
MANIFEST = "results.json"


@frozen(kw_only=True)
class Manifest:
    format_version: int = FORMAT_VERSION
    kind: Literal["runs", "strategy", "experiment", "sensitivity", "fit", "forecast"]
    package_version: str
    name: str
    seed: int
    finished: bool = False
    identity: dict[str, str]
    tables: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    plugins: tuple[str, ...] = ()
    settings: dict[str, Any] = attrs.Factory(dict)
    design: dict[str, Any] = attrs.Factory(dict)  # of any job but plain runs, and of a history

    def write(self, folder: Path) -> None:
        write_json(folder / MANIFEST, attrs.asdict(self, recurse=False))

    def store(self, folder: Path) -> Store:
        return Store(folder, self.tables, digest([sorted(self.identity.items()), self.seed]))


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder}: this is not a results folder: {cause}. Give the --out of a run or an experiment.")
    with reading(path):
        content = read_json(path)
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder}: these results are from a newer naadsm-des. Upgrade to open them.")
        # A later release may add keys without changing the format.
        known = {key: value for key, value in content.items() if key in attrs.fields_dict(Manifest)}
        try:
            manifest = Binder().instance(Manifest, known, Slot(()))
        except SettingsError as error:
            raise ValueError(str(error)) from None
        if not set(manifest.tables) <= set(TABLES):
            raise ValueError("it lists unknown tables")
        return manifest
