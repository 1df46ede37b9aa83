"""What a scenario can say about any table file."""

from typing import Literal

from attrs import frozen

from naadsm_des.parameters.declaring import param


@frozen(slots=False)
class TableOptions:
    """A scenario may give these beside any `Table` parameter. A process inherits them to take them in Python too."""

    columns: dict[str, str | None] = param(
        None, doc="The file's own heading for any column, as in `source: sender`; null if it has none."
    )
    encoding: str | None = param(None, doc="The code page of a text file that is not Unicode, such as cp1251.")
    unknown_units: Literal["error", "skip"] = param(
        "error", doc="What becomes of rows about units that are not in the population. Skipped rows are counted."
    )
    date_order: Literal["day_first", "month_first", "year_first"] | None = param(
        None, doc="How to read dates such as 01/02/24, where no row shows it."
    )
