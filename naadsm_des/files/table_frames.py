"""Tables in data frames and Parquet files, with any index and geometry that they keep."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from naadsm_des.files.sheet import check_size
from naadsm_des.files.table import Table
from naadsm_des.files.table_gis import add_geometry
from naadsm_des.files.table_rows import clean_headings, index_heading
from naadsm_des.files.typed_cells import BATCH, as_text, check_unpacked, decoding

_UNNAMED_INDEX = "__index_level_"


def read_frame(frame: Any) -> Table:
    table = Table("the data frame", row_noun="position")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.names == [None] and len(frame) and frame.index.inferred_type != "integer":
        table._index = index_heading(list(map(str, frame.columns)))  # numbers are merely left from selecting rows
        frame = frame.rename_axis(table._index).reset_index()
    headings = clean_headings(table.name, [str(heading) for heading in frame.columns])
    for start in range(0, max(len(frame), 1), BATCH):
        part = frame.iloc[start : start + BATCH].astype(object)
        values = part.where(part.notna(), None).to_numpy().T.tolist()
        columns = {heading: list(map(as_text, column)) for heading, column in zip(headings, values, strict=True)}
        table._extend(columns, range(start, start + len(part)))
    if name := getattr(frame, "active_geometry_name", None):  # a GeoDataFrame
        _add_geometry(table, name, list(frame[name]), frame.crs)
    return table


def read_parquet(path: Path) -> Table:
    from pyarrow import compute, parquet, types

    table = Table(str(path), row_noun="row")
    with decoding(path, "Parquet"):
        metadata = parquet.read_metadata(path)
        schema = metadata.schema.to_arrow_schema()
        names = [field.name for field in schema if not (_is_unnamed(field.name) and types.is_integer(field.type))]
        headings = clean_headings(table.name, [index_heading(names) if _is_unnamed(name) else name for name in names])
        table._index = next((heading for heading, name in zip(headings, names, strict=True) if _is_unnamed(name)), None)
        check_size(table.name, metadata.num_rows, len(headings))
        unpacked = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        check_unpacked(path, unpacked)
        table._extend(dict.fromkeys(headings, ()), ())
        # Repeated text is stored once, so it is measured before it is copied into every row.
        flat = [field.name for field in schema if not field.type.num_fields]
        with parquet.ParquetFile(path, read_dictionary=flat) as file:
            for batch in file.iter_batches(BATCH):
                kept = [column for name, column in zip(batch.schema.names, batch.columns, strict=True) if name in names]
                columns = {}
                for heading, column in zip(headings, kept, strict=True):
                    if types.is_dictionary(column.type):
                        lengths = compute.binary_length(column.dictionary).take(column.indices)
                        check_unpacked(path, unpacked := unpacked + (compute.sum(lengths).as_py() or 0))
                        column = column.dictionary_decode()
                    columns[heading] = _texts(table, heading, column)
                table._extend(columns, range(len(table) + 1, len(table) + 1 + batch.num_rows))
            notes = metadata.metadata or {}
            _add_range_index(table, json.loads(notes.get(b"pandas", "{}")))
            if b"geo" in notes:
                geo = json.loads(notes[b"geo"])
                name = geo["primary_column"]
                shapes = file.read([name], use_threads=False)[name].to_pylist()
                _add_geometry(table, name, shapes, geo["columns"][name].get("crs", "OGC:CRS84"))
    return table


def _is_unnamed(name: str) -> bool:
    return name.startswith(_UNNAMED_INDEX)


def _texts(table: Table, heading: str, column: Any) -> list[str]:
    try:
        return list(map(as_text, column.to_pylist()))
    except (ValueError, OverflowError, KeyError, NotImplementedError) as error:  # such as a date in the year 0
        table._faults[heading] = f"{table.name}: {heading} cannot be read: {error}. Store it as text or numbers."
        return [""] * len(column)


def _add_range_index(table: Table, notes: dict[str, Any]) -> None:
    """pandas stores an index of evenly spaced numbers as a note, not as a column."""
    for index in notes.get("index_columns", ()):
        if isinstance(index, dict) and index.get("name") is not None and str(index["name"]) not in table.headings:
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == len(table):
                table._put(str(index["name"]), list(map(str, numbers)))
            else:
                table.warnings.append(f"{table.name}: its index '{index['name']}' was not read: it has another length.")


def _add_geometry(table: Table, heading: str, shapes: Sequence[Any], crs: Any) -> None:
    """Columns of latitude and longitude come first here, as in any other frame or Parquet file."""
    if not (table.find("latitude") and table.find("longitude")):
        table._columns.pop(heading, None)
        add_geometry(table, shapes, crs)
