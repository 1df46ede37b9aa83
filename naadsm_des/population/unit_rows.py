"""From the rows of a register to a row per unit: without empty farms, and with mixed farms split by species."""

import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.names import name_key
from naadsm_des.files.problems import Problems, quoted
from naadsm_des.files.register import part_id
from naadsm_des.files.table import Table
from naadsm_des.files.table_rows import clean_headings
from naadsm_des.population.layout import Layout


def species_headings(table: Table, layout: Layout) -> dict[str, str]:
    """The column that counts each production type."""
    headings = {}
    for type, wanted in layout.species.items():
        if (heading := table._headed(str(wanted))) is None:
            raise InputError(
                f"{table.name}: there is no column {quoted(str(wanted))}, which `species` gives for {type}. "
                + suggestion(wanted, table.headings)
            )
        table._check(heading, named=True)
        headings[str(type)] = heading
    if len(set(map(name_key, headings))) < len(headings):
        raise InputError("population.species: two production types differ only in case or spacing. Rename one.")
    return headings


def unit_rows(table: Table, headings: dict[str, str], layout: Layout, warnings: list[str]) -> tuple[Table, np.ndarray]:
    """A table that has columns of type and size, which are added to `headings`, and the row behind each of its own."""
    table, rows = table._copy(), np.arange(len(table))

    def add(field: str, texts: list[str]) -> None:
        headings[field] = clean_headings(table.name, [*table.headings, field])[-1]
        table._put(headings[field], texts)

    species = species_headings(table, layout)
    counted = list(species.values()) or ([headings["size"]] if "size" in headings else [])
    if species or (counted and layout.empty_units == "skip"):
        problems = Problems(table.place)
        counts = np.column_stack([table._numbers(heading, problems) for heading in counted])
        problems.refuse()
        rows, kinds = np.nonzero(np.nan_to_num(counts))
        if not len(rows):
            raise InputError(f"{table.name}: no unit has any animals in {' or '.join(map(quoted, counted))}.")
        if len(empty := np.setdiff1d(np.arange(len(table)), rows)):
            how = " (as with `empty_units: skip`)" * (layout.empty_units != "skip")
            warnings.append(
                f"{table.place(empty[0])}: units without animals were skipped{how}: {len(empty):,} of {len(table):,}."
            )
        table = table._only(rows)
        if species:
            add("production_type", np.array(list(species), object)[kinds].tolist())
            add("size", [f"{count:.15g}".removesuffix(".0") for count in counts[rows, kinds].tolist()])
    if layout.production_type is not None:
        add("production_type", [str(layout.production_type).strip()] * len(table))
    if layout.size is not None:
        add("size", [str(layout.size)] * len(table))
    return table, rows


def ids_of_parts(ids: np.ndarray, rows: np.ndarray, types: np.ndarray) -> np.ndarray:
    """`ids` has one for each unit. Those that share a row of the file get their production type added."""
    mixed = np.flatnonzero(np.bincount(rows)[rows] > 1)
    ids[mixed] = list(map(part_id, ids[mixed], types[mixed]))
    return ids
