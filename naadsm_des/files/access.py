"""Limits on what loading may read, for a program that loads scenarios on another's behalf."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from naadsm_des.errors import InputError


class _Access(NamedTuple):
    folders: list[Path]
    drafts: Mapping[Path, str]
    read: set[Path]


_access: ContextVar[_Access | None] = ContextVar("access", default=None)


@contextmanager
def confined(folders: Iterable[Path], drafts: Mapping[Path, str] | None = None) -> Iterator[set[Path]]:
    """Meanwhile, read only within `folders`, and take `drafts` for those files' text. Gives the paths asked for."""
    access = _Access([folder.resolve() for folder in folders], drafts or {}, set())
    token = _access.set(access)
    try:
        yield access.read
    finally:
        _access.reset(token)


def lies_within(path: Path, folder: Path) -> bool:
    """Links are followed. `folder` is resolved already."""
    try:
        # The drive comes first, since on Windows even resolving a network path makes a connection.
        return path.absolute().drive.lower() == folder.drive.lower() and path.resolve().is_relative_to(folder)
    except (OSError, ValueError, RuntimeError):  # a null byte, or a loop of links
        return False


def check_access(path: Path) -> None:
    if access := _access.get():
        if not any(lies_within(path, folder) for folder in access.folders):
            name = os.fspath(path)[:200]
            raise InputError(f"{name}: this lies outside the folder that is in use. Copy it into that folder.")
        access.read.add(path)


def draft_of(path: Path) -> str | None:
    access = _access.get()
    return access.drafts.get(path) if access else None
