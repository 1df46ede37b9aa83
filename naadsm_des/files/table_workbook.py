"""Tables in workbooks: xlsx, xlsb, xls and ods."""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import count, islice
from pathlib import Path
from typing import Any

from naadsm_des.errors import InputError
from naadsm_des.files.problems import quoted
from naadsm_des.files.table import Table
from naadsm_des.files.table_rows import TOP, Rows, fill, find_headings
from naadsm_des.files.text import first_bytes
from naadsm_des.files.typed_cells import BATCH, as_text, check_unpacked, decoding

MOST_SHEET_CELLS = 20_000_000
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_FORMULA = rb'<c r="(\w+)"(?![^<>]* t="str")[^<>]*>\s*<f\b[^<>]*(?:/>|>[^<>]*</f>)\s*'
_DOUBTS = {  # patterns whose group is an example, and what to say
    rb'<c r="(\w+)"[^<>]* t="e"': "cells that show an error, such as {}, were read as empty.",
    _FORMULA + rb"(?:<v\s*/>|<v></v>)?\s*</c>": "formulas without a stored value, such as {}, were read as empty. "
    "Open the workbook in a spreadsheet and save it.",
    rb'<table:table-cell(?![^<>]*office:value-type)[^<>]* table:formula="([^"<>]*)"[^<>]*/>': "formulas without a "
    "stored value, such as {}, were read as empty. Open the workbook in a spreadsheet and save it.",
}
_UNCALCULATED = {  # some programs store 0 for every formula, and ask the spreadsheet to work them out
    _FORMULA + rb"<v>0</v>": "formulas that may never have been worked out, such as {}, were read as 0. "
    "Open the workbook in a spreadsheet and save it.",
}


def read_workbook(path: Path, known: Collection[str]) -> Table:
    """The visible sheet with the most `known` headings, or else the first that holds a table."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with decoding(path, "a workbook"), path.open("rb") as file:
        doubts = _inspect(path) if first_bytes(path).startswith(b"PK") else []  # an xls sheet cannot be too large
        book = CalamineWorkbook.from_filelike(file)
        scores = {}
        for sheet in book.sheets_metadata:
            rows = book.get_sheet_by_name(sheet.name).to_python(nrows=TOP)
            top = [list(map(as_text, row)) for row in rows]
            if top and sheet.visible == SheetVisibleEnum.Visible:
                scores[sheet.name] = find_headings(top, known)[1], len(top) > 1 and len(top[0]) > 1
        if not scores:
            raise InputError(f"{path}: every sheet is empty or hidden.")
        name = max(scores, key=scores.__getitem__)
        table = Table(f"{path}, sheet {quoted(name)}", row_noun="row")
        table.warnings += [f"{path}: {doubt}" for doubt in doubts]
        best = scores.pop(name)
        if rivals := [quoted(other) for other, score in scores.items() if score == best or score[0] >= 3]:
            table.warnings.append(f"{table.name}: only this sheet was read, not {', '.join(rivals)}.")
        return fill(table, _batches(book.get_sheet_by_name(name).iter_rows()), known)


def _batches(rows: Iterator[Sequence[Any]]) -> Iterator[tuple[Rows, Sequence[int]]]:
    for first in count(1, BATCH):
        if not (batch := [list(map(as_text, row)) for row in islice(rows, BATCH)]):
            return
        yield batch, range(first, first + len(batch))


def _inspect(path: Path) -> list[str]:
    """Returns warnings about formulas, and refuses a workbook that would fill the memory.

    A sheet is unpacked into a full grid, so a small file with one far cell could do that.
    """
    doubts: dict[bytes, str] = {}
    with zipfile.ZipFile(path) as archive:
        if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
            raise ValueError("it is another kind of archive")
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        is_stale = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        sought = _DOUBTS | (_UNCALCULATED if is_stale else {})
        for member in archive.infolist():
            width, height, tail = 0, 0, b""
            with archive.open(member) as file:
                while block := file.read(1 << 20):
                    # Only cells with content count: spreadsheets also list those that are merely formatted.
                    for letters, row in _REFERENCE.findall(re.sub(rb"<[^<>]*/>", b"", tail + block)):
                        if letters:
                            width, height = max(width, _column_number(letters)), max(height, int(row))
                    if any(sign in tail + block for sign in (b't="e"', b"<f", b":formula=")):
                        for pattern, doubt in sought.items():
                            if pattern not in doubts and (cell := re.search(pattern, tail + block)):
                                doubts[pattern] = doubt.format(cell[1][:60].decode(errors="replace"))
                    tail = block[-2000:]
            if width * height > MOST_SHEET_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {height:,} rows by {width:,} columns, over {MOST_SHEET_CELLS:,} cells. "
                    "Delete stray cells far from the table, or save it as CSV."
                )
    return list(doubts.values())


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))
