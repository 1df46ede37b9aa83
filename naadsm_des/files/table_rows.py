"""From the rows of a text file or a sheet to columns, past titles and empty rows."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, count

import numpy as np

from naadsm_des.errors import InputError
from naadsm_des.files import cells
from naadsm_des.files.headings import squeezed
from naadsm_des.files.problems import Problems
from naadsm_des.files.sheet import check_size, repaired, repeat_of
from naadsm_des.files.table import Table

Rows = list[list[str]]
TOP = 100  # the headings must be within this many filled rows


def find_headings(rows: Rows, known: Collection[str]) -> tuple[int, int]:
    """The position of the row of headings, and how many of them are `known`."""
    filled = [[cell for cell in row if cell.strip()] for row in rows[:TOP]]
    scores = [sum(word in known for word in {squeezed(cell[:100]) for cell in row}) for row in filled]
    if (most := max(scores, default=0)) >= 2:
        best = scores.index(most)
        if most > 2 or all(len(row) < len(filled[best]) for row in filled[:best]):  # two could be values by chance
            return best, most
    usual = max(Counter(map(len, filled)).items(), key=lambda item: (item[1], item[0]), default=(0, 0))[0]
    return next((position for position, row in enumerate(filled) if len(row) >= usual), 0), 0


def clean_headings(name: str, row: Sequence[str]) -> list[str]:
    """A column without a heading is called after its position, and repeats are numbered."""
    check_size(name, 0, len(row))
    headings: list[str] = []
    for position, cell in enumerate(row, 1):
        heading = " ".join(repaired(cell).replace("\ufeff", "").split()) or f"column {position}"
        names = chain([heading], (repeat_of(heading, number) for number in count(2)))
        headings.append(next(name for name in names if name not in headings))
    return headings


def index_heading(headings: Collection[str]) -> str:
    """What to call the names that R or pandas gave to the rows."""
    return clean_headings("", [*headings, "row name"])[-1]


def without_empty(rows: Rows, lines: Sequence[int]) -> tuple[Rows, Sequence[int]]:
    kept = [n for n, text in enumerate(map("".join, rows)) if text.strip().strip("\x1a")]  # DOS ends with Ctrl-Z
    return (rows, lines) if len(kept) == len(rows) else ([rows[n] for n in kept], np.asarray(lines)[kept].tolist())


def fill(
    table: Table, batches: Iterable[tuple[Rows, Sequence[int]]], known: Collection[str], short_rows_allowed: bool = True
) -> Table:
    """Each batch is some rows, and their numbers in the file."""
    filled = (without_empty(*batch) for batch in batches)
    top: Rows = []
    top_lines: list[int] = []
    while len(top) < TOP and (batch := next(filled, None)):
        top += batch[0]
        top_lines += batch[1]
    if not top:
        raise InputError(f"{table.name}: this is empty. It needs a row of headings, and rows of values below that.")
    start, _ = find_headings(top, known)
    place, given = f"{table.name}, {table._row_noun}", top[start]
    given = given[: max(n for n, cell in enumerate(given, 1) if cell.strip())]
    if any(cell.strip() and cells.could_be_number(cell) for cell in given) and not any(
        squeezed(cell) in known for cell in given
    ):
        table._headless = f"{place} {top_lines[start]}: this row holds values. Put a row of headings above it."
    headings = clean_headings(f"{place} {top_lines[start]}", given)
    width, too_long, too_short = len(headings), [], []
    for rows, lines in chain([(top[start + 1 :], top_lines[start + 1 :])], filled):
        if set(map(len, rows)) != {width}:
            too_long += [line for row, line in zip(rows, lines, strict=True) if "".join(row[width:]).strip()]
            too_short += [line for row, line in zip(rows, lines, strict=True) if len(row) < width]
            rows = [(row + [""] * (width - len(row)))[:width] for row in rows]
        columns = zip(*rows, strict=True) if rows else [()] * width
        table._extend(dict(zip(headings, columns, strict=True)), lines)
    if too_long and table._headless:
        raise InputError(table._headless)
    Problems(lambda line: f"{place} {line}").at(
        too_long,
        lambda _: (
            f"this has more cells than the {width} headings. Put quotes round a value that holds the "
            "separator, or give the last column a heading."
        ),
    ).at(
        [] if short_rows_allowed else too_short,
        lambda _: f"this has fewer cells than the {width} headings. Between spaces, write NA for an empty cell.",
    ).refuse()
    for heading, cell in zip(headings, given, strict=True):
        if not cell.strip() and not any(table._cells(heading)):
            del table._columns[heading]
    return table
