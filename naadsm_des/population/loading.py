"""A population from whatever holds one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from naadsm_des.files.table_file import read_table
from naadsm_des.files.xml_file import is_xml
from naadsm_des.population.columns import KNOWN
from naadsm_des.population.herd_file import read_herds
from naadsm_des.population.population import Population
from naadsm_des.population.table_file import population_from


def load_population(
    source: Any,
    columns: Mapping[str, str | None] | None = None,
    crs: str | None = None,
    *,
    encoding: str | None = None,
    _repeats_allowed: bool = False,
) -> Population:
    """A population from a table file, a NAADSM herd file or a DataFrame.

    `columns` gives the file's own headings, as in `{"size": "head_count"}`; `crs` is the system of x and y;
    `encoding` is the code page of a text file that is not Unicode.
    """
    if isinstance(source, Population):
        return source
    if isinstance(source, str | os.PathLike) and is_xml(Path(source)):
        return read_herds(Path(source), columns, crs, encoding, _repeats_allowed)
    expected = [*KNOWN, *(str(heading) for heading in (columns or {}).values() if heading)]
    return population_from(read_table(source, expected, encoding), columns, crs, _repeats_allowed)
