"""The one reader of tabular input."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files import table_formats, table_text
from naadsm_des.files.table import Table, squeezed
from naadsm_des.files.text import first_bytes


def read_table(source: Any, expected: Collection[str] = (), encoding: str | None = None) -> Table:
    """A CSV, TSV, xlsx or Parquet file, or a DataFrame. Any `expected` headings help to find the row of headings."""
    if isinstance(source, Table):
        return source
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return table_formats.read_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected the name of a table file or a pandas DataFrame, not a {type(source).__name__}")
    path, known = Path(source), {squeezed(heading) for heading in expected}
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return table_formats.read_parquet(path)
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return table_formats.read_workbook(path, known)
    return table_text.read_delimited(path, known, encoding)
