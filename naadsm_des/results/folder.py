"""Taking a folder for a job: new, or resumed, and never at the cost of what it held."""

import errno
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from naadsm_des.errors import InputError
from naadsm_des.results.files import PARTIAL
from naadsm_des.results.manifest import MANIFEST, Manifest, read_manifest

_LOCK = ".lock"
_CLUTTER = (_LOCK, f".{MANIFEST}{PARTIAL}", ".DS_Store", "Thumbs.db", "desktop.ini", "fit")  # a forecast fits first
# Runs come first and the manifest is kept, so that a folder which is half cleared is still known as ours.
_OURS = (
    *("tables/contents.json", "unmerged", "tables", "strategies"),
    *("scenario.yaml", "population.parquet", "table-[0-9]*.csv", "report.html", "runs.csv", "runs.parquet"),
    *("summary.csv", "comparison.csv", "parameters.csv", "sensitivity.csv", "points.csv", "sensitivity.png"),
    *("geojson/units.geojson", "geojson/zones.geojson", "geojson/risk.geojson"),
)
_ALSO_OURS = {
    "fit": ("posterior.csv", "prior.csv", "transmission.csv", "fitted.csv"),
    "forecast": ("forecast.csv", "risk.csv", "demand.csv", "back-test.csv", "back-tests"),
}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when a job dies, so it is never stale."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the results.")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / _LOCK).open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # other errors: a file system that has no locks
                raise InputError(f"{folder}: another job is writing here. Wait, or choose another folder.") from None
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()


def resumable(folder: Path, wanted: Manifest, any_seed: bool, overwrite: bool) -> Manifest | None:
    """What the folder holds, if that is to be continued. Otherwise it is made ready for a fresh start, or refused."""
    kind = wanted.kind
    try:
        held = read_manifest(folder)
    except InputError:
        if not (overwrite and (folder / MANIFEST).exists() and _has_runs(folder)):  # ours, but damaged
            _refuse_other_files(folder, overwrite, kind)
            return None
    else:
        if held.kind == "strategy":
            raise InputError(f"{folder}: this is part of an experiment's results. Choose another folder.")
        differences, kind = _differences(held, wanted, any_seed), held.kind
        if not differences and not overwrite:
            return held
        if not overwrite and _has_runs(folder):
            raise InputError(
                f"{folder}: this folder holds other results ({'; '.join(differences)}). "
                "Choose another folder, or replace them with --overwrite."
            )
    for path in _ours(folder, kind):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    return None


def numbered_folder(stem: Path, wanted: Manifest, any_seed: bool) -> Path:
    """The first of `stem`, `stem-2`, ... that is free, or where this same job was left unfinished."""
    for folder in (stem.with_name(stem.name + f"-{number}" * (number > 1)) for number in count(1)):
        if not folder.exists():
            break
        with suppress(InputError):
            held = read_manifest(folder)
            if not held.finished and not _differences(held, wanted, any_seed):
                with locked(folder):
                    break
    return folder


def _differences(held: Manifest, wanted: Manifest, any_seed: bool) -> list[str]:
    if held.kind != wanted.kind:
        return ["those of another kind of job"]
    if held.package_version != wanted.package_version:  # whose fingerprints need not be comparable either
        return [f"made by version {held.package_version}, whose runs may differ from those of {wanted.package_version}"]
    changed = [part for part, value in wanted.identity.items() if held.identity.get(part) != value]
    differences = {
        f"not the same {', '.join(changed)}": changed,
        f"made with seed {held.seed}": held.seed != wanted.seed and not any_seed,
        f"made {'with' if 'events' in held.tables else 'without'} --events": held.tables != wanted.tables,
    }
    return [difference for difference, applies in differences.items() if applies]


def _ours(folder: Path, kind: str) -> list[Path]:
    return [path for pattern in (*_OURS, *_ALSO_OURS.get(kind, ())) for path in folder.glob(pattern)]


def _has_runs(folder: Path) -> bool:
    places = ("tables/contents.json", "unmerged/*.zip")
    return any(any(folder.glob(within + place)) for within in ("", "strategies/*/") for place in places)


def _refuse_other_files(folder: Path, overwrite: bool, kind: str) -> None:
    if (folder / MANIFEST).exists():
        read_manifest(folder)
    if others := sorted(path.name for path in folder.iterdir() if path.name not in _CLUTTER):
        if clashes := _ours(folder, kind):
            raise InputError(
                f"{folder}: this is not a results folder, and results would replace its {clashes[0].name}. "
                f"Choose a new or empty folder, such as {folder / 'results'}."
            )
        if not overwrite:
            raise InputError(
                f"{folder}: this folder holds other files, such as {others[0]}. "
                "Choose a new or empty folder, or put the results beside those files with --overwrite."
            )
