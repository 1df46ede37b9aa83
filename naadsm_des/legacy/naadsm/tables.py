"""NAADSM's four output tables. Each gives its header and one run's rows."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from naadsm_des.core.events import NO_UNIT, Destruction, Detection, Vaccination
from naadsm_des.legacy.events import Events
from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.naadsm.variables import VARIABLES
from naadsm_des.legacy.names import CAUSES, cell
from naadsm_des.population.states import State

Rows = tuple[list[str], Iterable[str]]  # without the Run column
_LETTERS = [state.letter for state in State]


def _full(run: History) -> Rows:
    columns: dict[str, Iterable[str]] = {"Day": map(str, range(1, run.days + 1))}
    for name, request in run.translation.requests.variables.items():
        for heading, values in VARIABLES[name](run, name, request.broken_down).items():
            values = values.tolist() if isinstance(values, np.ndarray) else values
            columns[heading] = map(cell, values) if request.daily else [""] * (run.days - 1) + [cell(values[-1])]
    return list(columns), map(",".join, zip(*columns.values(), strict=True))


def _states(run: History) -> Rows:
    def rows() -> Iterable[str]:
        cells = ["S"] * len(run.population)
        for day, (changes, infected) in enumerate(run.daily_states(), 1):
            for change in changes:
                cells[change.unit] = _LETTERS[change.state]
            for unit, condition in infected.items():
                split = {state: count for state, count in sorted(run.animals(unit, *condition).items()) if count}
                cells[unit] = "".join(
                    _LETTERS[state] + (str(n) if len(split) > 1 else "") for state, n in split.items()
                )
            yield f"{day},{','.join(cells)}"

    return ["Day", *map(str, range(len(run.population)))], rows()


def _describe(run: History, unit: int, with_size: bool = False) -> list[Any]:
    if unit == NO_UNIT:
        return [None] * 4
    population = run.population
    if population.latitude is not None and population.longitude is not None:
        longitude, latitude = population.longitude[unit], population.latitude[unit]
    else:
        space = run.scenario.space
        longitude, latitude = space.map.to_degrees(np.array(space.x[unit]), np.array(space.y[unit]))
    size = [population.size.item(unit)] if with_size else []
    return [population.id[unit], population.types[population.type[unit]], *size, float(latitude), float(longitude)]


def _in_day_order(rows: list[list[Any]]) -> Iterable[str]:
    return (",".join(map(cell, row)) for row in sorted(rows, key=lambda row: row[0]))


def _exposures(run: History) -> Rows:
    def rows(events: Events, kind: str, with_cause: bool = True) -> list[list[Any]]:
        return [
            [day, kind, cause * with_cause, *_describe(run, source if with_cause else NO_UNIT), *_describe(run, unit)]
            for day, cause, source, unit in events.rows()
        ]

    exposures, infections = rows(run.exposures, "Exposure"), rows(run.infections, "Infection", run.version == 3)
    place = ["Production type", "Lat", "Lon"]
    header = ["Day", "Type", "Reason", "Source ID", *place, "Recipient ID", *place]
    return header, _in_day_order(exposures + infections if run.version == 3 else infections + exposures)


def _events(run: History) -> Rows:
    rows = [
        [event.day, kind.__name__, CAUSES[event.cause], *_describe(run, event.unit, with_size=True)]
        for kind in (Detection, Vaccination, Destruction)
        for event in run.of(kind)
    ]
    return ["Day", "Type", "Reason", "ID", "Production type", "Size", "Lat", "Lon"], _in_day_order(rows)


TABLES: dict[str, Callable[[History], Rows]] = {
    "full": _full,
    "states": _states,
    "exposures": _exposures,
    "events": _events,
}
