"""Populations from tables, and back."""

from pathlib import Path
from typing import Any

import numpy as np

from naadsm_des.core.states import State
from naadsm_des.scenario.population import Population
from naadsm_des.scenario.table import Table


def population_from(table: Table, columns: dict[str, str] | None = None, crs: str | None = None) -> Population:
    count = len(table)
    names = table.text("production_type").tolist()
    types = tuple(dict.fromkeys(names))
    states = {key: state for state in State for key in (state.letter.lower(), state.label)}
    known = [
        "id",
        "production_type",
        "size",
        "latitude",
        "longitude",
        "x",
        "y",
        "state",
        "days_in_state",
        "days_left_in_state",
    ]

    def optional(name: str) -> Any:
        return table.numbers(name) if name in table.headings else None

    def days(name: str) -> Any:
        return np.nan_to_num(table.numbers(name)).astype(int) if name in table.headings else np.zeros(count, int)

    return Population(
        table.text("id") if "id" in table.headings else np.array([str(n + 1) for n in range(count)], object),
        types,
        np.array([types.index(name) for name in names], np.int32),
        table.numbers("size").astype(np.int64),
        np.array(
            [states[s.lower()] for s in table.text("state")] if "state" in table.headings else [0] * count, np.int8
        ),
        days("days_in_state"),
        days("days_left_in_state"),
        *(optional(name) for name in ("latitude", "longitude", "x", "y")),
        crs,
        {name: table.text(name) for name in table.headings if name not in known},
    )


def write_population(population: Population, path: Path) -> None:
    p = population
    place = {"x": p.x, "y": p.y} if p.latitude is None else {"latitude": p.latitude, "longitude": p.longitude}
    columns = {
        "id": p.id,
        "production_type": np.array(p.types, object)[p.type],
        "size": p.size,
        **place,
        "state": np.array([state.label for state in State], object)[p.state],
        "days_in_state": p.days_in_state,
        "days_left_in_state": p.days_left_in_state,
        **p.columns,
    }
    Table("", {name: [str(cell) for cell in column.tolist()] for name, column in columns.items()}).write(path)
