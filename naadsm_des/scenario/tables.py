"""From the value of a `Table` parameter to the table that its process gets."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any, get_args

import attrs

from naadsm_des.files.headings import OF_RECORDS
from naadsm_des.files.register import Register
from naadsm_des.files.table import Table
from naadsm_des.files.table_file import read_table
from naadsm_des.parameters.calendar import Series
from naadsm_des.parameters.declaring import Rule
from naadsm_des.parameters.tables import TableOptions

OPTIONS = tuple(attrs.fields_dict(TableOptions))


def takes_table(hint: Any) -> bool:
    return hint is Table or any(map(takes_table, get_args(hint)))


def table_for(
    name: str, options: TableOptions, files: dict[str, Table], folder: Path, register: Register, start_date: date | None
) -> Table:
    """`files` holds each file as it was read, which is what a scenario saves. Variants share what is made from it."""
    file = files.get(name)
    if file is None or file._read_with not in (None, (options.encoding,)):  # a data frame has no encoding
        expected = [*OF_RECORDS, *filter(None, options.columns.values())]
        file = files[name] = read_table(folder / name.replace("\\", "/"), expected, options.encoding)
        file._read_with = (options.encoding,)
    if (key := f"{options!r} from {start_date}") not in file._views:
        view = file._as_asked(register, options.columns, options.unknown_units == "skip", options.date_order)
        view._start_date = start_date
        file._views = {**file._views, key: view}
    return file._views[key]


def doubts_in(value: Any, last_day: int) -> Iterator[str]:
    """The warnings about the tables among the parameters of a process."""
    if isinstance(value, Table):
        yield from value.warnings
    elif isinstance(value, Series):
        yield from doubts_in(value.table, last_day)
        *_, before, last = -math.inf, *value.starts
        if value.table is not None and last == before + 1 < last_day and value.values[-1]:  # a daily record
            yield (
                f"{value.table.name} ends on day {last:,}, and its last value then holds for good, "
                f"though a run may go on to day {last_day:,}"
            )
    elif isinstance(value, Rule):
        yield from doubts_in(value.arguments, last_day)
    elif attrs.has(type(value)):
        fields = attrs.fields(type(value))
        yield from doubts_in([getattr(value, field.name, None) for field in fields if field.init], last_day)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from doubts_in(item, last_day)
