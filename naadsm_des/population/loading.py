"""A population from whatever holds one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from naadsm_des.files.table_file import read_table
from naadsm_des.files.xml_file import is_xml
from naadsm_des.population.columns import EXPECTED
from naadsm_des.population.herd_file import read_herds
from naadsm_des.population.layout import Layout
from naadsm_des.population.population import Population
from naadsm_des.population.table_file import population_from


def load_population(
    source: Any,
    columns: Mapping[str, str | None] | None = None,
    crs: str | None = None,
    *,
    encoding: str | None = None,
    coordinates_in: str | None = None,
    production_type: str | None = None,
    size: int | None = None,
    species: Mapping[str, str] | None = None,
    empty_units: str = "error",
    _repeats_allowed: bool = False,
) -> Population:
    """A population from a table or GIS file, a NAADSM herd file or a DataFrame.

    The other arguments are the keys under `population:` in a scenario, such as `columns={"size": "head_count"}`.
    """
    if isinstance(source, Population):
        return source
    layout = Layout(columns or {}, crs, coordinates_in, production_type, size, species or {}, empty_units)
    if isinstance(source, str | os.PathLike) and is_xml(Path(source)):
        return read_herds(Path(source), layout, encoding, _repeats_allowed)
    named = (str(heading) for heading in (*layout.columns.values(), *layout.species.values()) if heading)
    return population_from(read_table(source, [*EXPECTED, *named], encoding), layout, _repeats_allowed)
