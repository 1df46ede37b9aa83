"""What the readers of binary files share. Each of their cells becomes exact text."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError

MOST_UNPACKED_BYTES, MOST_COMPRESSION = 1_000_000_000, 100
BATCH = 10_000


def as_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0" if abs(value) < 1e15 else "")
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


@contextmanager
def decoding(path: Path, kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in many ways, and one in Rust by a panic that is no `Exception`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error).partition("\n")[0][:200].rstrip(".")
        raise InputError(f"{path}: this cannot be read as {kind}: {cause}. Save it again, or as CSV.") from error


def check_unpacked(path: Path, size: int) -> None:
    if size > min(MOST_UNPACKED_BYTES, 2 * 10**7 + MOST_COMPRESSION * path.stat().st_size):
        raise InputError(f"{path}: this unpacks to {size // 10**6:,} MB or more, which is too much. Save it as CSV.")
