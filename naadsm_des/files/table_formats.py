"""Tables whose cells have types: workbooks, Parquet files and data frames. Each cell becomes exact text."""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from functools import cache
from itertools import count, islice
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files.problems import quoted
from naadsm_des.files.table import Table, check_size
from naadsm_des.files.table_rows import TOP, Rows, clean_headings, fill, find_headings

MOST_SHEET_CELLS, MOST_UNPACKED_BYTES, MOST_COMPRESSION = 20_000_000, 1_000_000_000, 100
_BATCH = 10_000
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")


def _text(value: Any) -> str:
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
def _decoding(path: Path, kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in many ways, and one in Rust by a panic that is no `Exception`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error).partition("\n")[0][:200].rstrip(".")
        raise InputError(f"{path}: this cannot be read as {kind}: {cause}. Save it again, or as CSV.") from error


def read_frame(frame: Any) -> Table:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    table = Table("the data frame", row_noun="position")
    headings = clean_headings(table.name, [str(heading) for heading in frame.columns])
    for start in range(0, max(len(frame), 1), _BATCH):
        part = frame.iloc[start : start + _BATCH].astype(object)
        values = part.where(part.notna(), None).to_numpy().T.tolist()
        columns = {heading: list(map(_text, column)) for heading, column in zip(headings, values, strict=True)}
        table._extend(columns, range(start, start + len(part)))
    return table


def read_parquet(path: Path) -> Table:
    from pyarrow import compute, parquet, types

    table = Table(str(path), row_noun="row")
    with _decoding(path, "Parquet"):
        metadata = parquet.read_metadata(path)
        names = [name for name in metadata.schema.to_arrow_schema().names if not name.startswith("__index_level_")]
        headings = clean_headings(table.name, names)
        check_size(table.name, metadata.num_rows, len(headings))
        unpacked = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        _check_unpacked(path, unpacked)
        table._extend(dict.fromkeys(headings, ()), ())
        # Repeated text is stored once, so it is measured before it is copied into every row.
        with parquet.ParquetFile(path, read_dictionary=names) as file:
            for batch in file.iter_batches(_BATCH, columns=names):
                columns = {}
                for heading, column in zip(headings, batch.columns, strict=True):
                    if types.is_dictionary(column.type):
                        lengths = compute.binary_length(column.dictionary).take(column.indices)
                        _check_unpacked(path, unpacked := unpacked + (compute.sum(lengths).as_py() or 0))
                        column = column.dictionary_decode()
                    columns[heading] = list(map(_text, column.to_pylist()))
                table._extend(columns, range(len(table) + 1, len(table) + 1 + batch.num_rows))
    return table


def _check_unpacked(path: Path, size: int) -> None:
    if size > min(MOST_UNPACKED_BYTES, 2 * 10**7 + MOST_COMPRESSION * path.stat().st_size):
        raise InputError(f"{path}: this unpacks to {size // 10**6:,} MB or more, which is too much. Save it as CSV.")


def read_workbook(path: Path, known: Collection[str]) -> Table:
    """The visible sheet with the most `known` headings, or else the first that holds a table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _decoding(path, "an xlsx workbook"), path.open("rb") as file:
        failed = _inspect(path)
        book = CalamineWorkbook.from_filelike(file)
        scores = {}
        for sheet in book.sheets_metadata:
            rows = book.get_sheet_by_name(sheet.name).to_python(nrows=TOP)
            top = [list(map(_text, row)) for row in rows]
            if top and sheet.visible == SheetVisibleEnum.Visible:
                scores[sheet.name] = find_headings(top, known)[1], len(top) > 1 and len(top[0]) > 1
        if not scores:
            raise InputError(f"{path}: every sheet is empty or hidden.")
        name = max(scores, key=scores.__getitem__)
        table = Table(f"{path}, sheet {quoted(name)}", row_noun="row")
        if failed:
            table.warnings.append(f"{path}: cells that show an error, such as {failed[0]}, were read as empty.")
        best = scores.pop(name)
        if rivals := [quoted(other) for other, score in scores.items() if score == best or score[0] >= 3]:
            table.warnings.append(f"{table.name}: only this sheet was read, not {', '.join(rivals)}.")
        return fill(table, _batches(book.get_sheet_by_name(name).iter_rows()), known)


def _batches(rows: Iterator[Sequence[Any]]) -> Iterator[tuple[Rows, Sequence[int]]]:
    for first in count(1, _BATCH):
        if not (batch := [list(map(_text, row)) for row in islice(rows, _BATCH)]):
            return
        yield batch, range(first, first + len(batch))


def _inspect(path: Path) -> list[str]:
    """Returns some cells whose formulas failed, and refuses a workbook that would fill the memory.

    A sheet is unpacked into a full grid, so a small file with one far cell could do that.
    """
    failed: list[str] = []
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("it is another kind of archive")
        _check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            width, height, tail = 0, 0, b""
            with archive.open(member) as file:
                while block := file.read(1 << 20):
                    # Only cells with content count: spreadsheets also list those that are merely formatted.
                    for letters, row in _REFERENCE.findall(re.sub(rb"<[^<>]*/>", b"", tail + block)):
                        if letters:
                            width, height = max(width, _column_number(letters)), max(height, int(row))
                    if b't="e"' in block and (cell := re.search(rb'<c r="(\w+)"[^<>]* t="e"', block)):
                        failed.append(cell[1].decode())
                    tail = block[-40:]
            if width * height > MOST_SHEET_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {height:,} rows by {width:,} columns, over {MOST_SHEET_CELLS:,} cells. "
                    "Delete stray cells far from the table, or save it as CSV."
                )
    return failed


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))
