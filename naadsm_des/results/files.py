"""Writing files so that a kill or a full disk never leaves half of one."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow.parquet as pq

from naadsm_des.errors import InputError

PARTIAL = ".partial"
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
# Where the separator is a semicolon or a tab, a spreadsheet also starts a cell after one of those.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])')


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole and on disk."""
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        if partial.exists():
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, default=str) + "\n")


def read_json(path: Path) -> Any:
    with reading(path):
        return json.loads(path.read_bytes())


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever goes wrong with a stored file is reported as damage to it."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"[:200]
        remedy = "Restore it from a copy, or make the results again with --overwrite."
        raise InputError(f"{path}: this file is missing or damaged ({cause}). {remedy}") from error


@contextmanager
def reading_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    """Read it with `use_threads=False`: a thread of Arrow's that still holds the file at exit aborts Python."""
    with reading(path), path.open("rb") as file:
        yield pq.ParquetFile(file, pre_buffer=False)  # pre-buffering uses threads too


def write_csv(path: Path, frames: Iterable[pd.DataFrame]) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    with replacing(path) as file:
        for number, frame in enumerate(frames):
            harmless = frame.rename(columns=_harmless)
            for name in harmless.select_dtypes(exclude=["number", "bool"]):
                harmless[name] = harmless[name].map(_harmless)
            text = harmless.to_csv(index=False, header=number == 0, lineterminator="\n", float_format="%.15g")
            file.write(text.encode())


def _harmless(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return "'" * bool(_FORMULA.match(cell)) + _INNER_FORMULA.sub("'", cell.replace("\r", "\n"))
