"""The regions into which a column divides a population."""

import numpy as np
from attrs import frozen

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.names import name_key

MOST_REGIONS = 1000


@frozen(eq=False)
class Regions:
    """`of_unit` holds positions in `names`, which are in the order of the alphabet."""

    names: tuple[str, ...]
    of_unit: np.ndarray


def regions_in(columns: dict[str, np.ndarray], heading: str, ids: np.ndarray) -> Regions:
    """Names match in any case, and keep their first spelling."""
    found = heading if heading in columns else next((h for h in columns if name_key(h) == name_key(heading)), None)
    if found is None:
        raise InputError(f"the population has no column '{heading}'. {suggestion(heading, columns)}")
    cells = list(map(_text, columns[found].tolist()))
    if "" in cells:
        raise InputError(
            f"every unit needs a region, but {found} is empty for {cells.count(''):,}, such as {ids[cells.index('')]}"
        )
    spelt: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        spelt.setdefault(name_key(cell), cell)
    if len(spelt) > MOST_REGIONS:
        raise InputError(f"{found} has {len(spelt):,} different values, and there can be {MOST_REGIONS:,} regions")
    positions = {key: position for position, key in enumerate(sorted(spelt))}
    of_cell = {cell: positions[name_key(cell)] for cell in set(cells)}
    return Regions(tuple(spelt[key] for key in positions), np.fromiter(map(of_cell.__getitem__, cells), np.int64))


def _text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
