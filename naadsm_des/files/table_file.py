"""The one reader of tabular input. A file's first bytes tell its kind, whatever its name."""

import os
import re
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files.headings import squeezed
from naadsm_des.files.table import Table
from naadsm_des.files.table_frames import read_frame, read_parquet
from naadsm_des.files.table_gis import read_geojson, read_layer
from naadsm_des.files.table_text import read_delimited
from naadsm_des.files.table_workbook import read_workbook
from naadsm_des.files.text import first_bytes, is_sqlite

_ZIP, _XLS, _SHAPEFILE = b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\0\0\x27\x0a"
_JSON = re.compile(rb"""[\xef\xbb\xbf\xff\xfe]*\s*\{\s*"[^"]*"\s*:""")


def read_table(source: Any, expected: Collection[str] = (), encoding: str | None = None) -> Table:
    """A table file or a DataFrame. Any `expected` headings help to find the sheet and the row of headings."""
    if isinstance(source, Table):
        return source
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return read_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the name of a table file or a pandas DataFrame, not a {type(source).__name__}")
    path, known = Path(source), {squeezed(heading) for heading in expected}
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return read_parquet(path)
    if is_sqlite(path) or start.startswith(_SHAPEFILE) or (start.startswith(_ZIP) and _holds_shapefile(path)):
        return read_layer(path, known, encoding)
    if start.startswith((_ZIP, _XLS)):
        return read_workbook(path, known)
    if _JSON.match(start.replace(b"\0", b"")):
        return read_geojson(path, encoding)
    return read_delimited(path, known, encoding)


def _holds_shapefile(path: Path) -> bool:
    with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError), zipfile.ZipFile(path) as archive:
        return any(name.lower().endswith(".shp") for name in archive.namelist())
    return False
