"""Values that NAADSM's and ADSM's files give alike, as the plain settings of a scenario file."""

from typing import Any

from naadsm_des.scenario.binding import Binder, SettingsError, Slot


def tidy_chart(points: list[list[float]]) -> Any:
    """A level chart is one number, unless it is 0: where a chart ends at zero matters to the stop rule."""
    level = len({y for _, y in points}) == 1 and (len(points) == 1 or points[0][1] != 0)
    return points[0][1] if level else points


def sector(start: float, end: float) -> list[float]:
    return [start % 360, end if end == 360 else end % 360]


def fault_in(kind: type, settings: Any, slot: Slot) -> str | None:
    """What a scenario would say against a chart or distribution, so that it can be said of its place in the file."""
    try:
        Binder().value(kind, settings, slot)
    except SettingsError as error:
        return error.problems[0][1]
    return None
