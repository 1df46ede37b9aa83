"""The scenario and population that a results folder keeps, so that any run can be replayed."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from naadsm_des.core.states import State
from naadsm_des.results.files import reading, replacing, write_text
from naadsm_des.scenario.population import Population
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.writing import scenario_yaml

POPULATION, SHARED_POPULATION = "population.parquet", "../../population.parquet"
_NUMBERS = ("size", "latitude", "longitude", "x", "y", "days_in_state", "days_left_in_state")
_STATES = [state.label for state in State]


def write_scenario(scenario: Scenario, folder: Path, population_file: str = POPULATION) -> None:
    files = {name: f"table-{number}.csv" for number, name in enumerate(scenario.tables, 1)}
    heading = "The scenario behind these results. To change it, edit a copy: replays are made from this file."
    write_text(
        folder / "scenario.yaml", scenario_yaml(scenario, heading, files).replace("population.csv", population_file, 1)
    )
    for name, table in scenario.tables.items():
        table.write(folder / files[name])


def population_table(population: Population) -> pa.Table:
    columns = {
        "id": pa.array(population.id, pa.string()),
        "production_type": pa.array(population.types, pa.string()).take(population.type),
        "state": pa.array(_STATES).take(population.state),
        **{name: pa.array(values) for name in _NUMBERS if (values := getattr(population, name)) is not None},
    }
    others = {name: f"{name} (2)" if name in columns else name for name in population.columns}
    about = {"types": population.types, "crs": population.crs, "others": others}
    columns |= {heading: _column(population.columns[name]) for name, heading in others.items()}
    return pa.table(columns, metadata={"naadsm-des": json.dumps(about)})


def _column(values: np.ndarray) -> pa.Array:
    try:
        return pa.array(values)
    except pa.ArrowException:  # mixed kinds
        return pa.array(map(str, values))


def store_population(population: Population, folder: Path) -> None:
    with replacing(folder / POPULATION) as file:
        pq.write_table(population_table(population), file)


def stored_population(path: Path) -> Population:
    """Exactly as it was stored, with none of the checks and guesses that a user's file gets."""
    with reading(path), path.open("rb") as file:
        table = pq.ParquetFile(file).read()
        about = json.loads(table.schema.metadata[b"naadsm-des"])
        others = {name: table[heading].to_numpy() for name, heading in about["others"].items()}
        own = set(table.column_names) - set(about["others"].values())

        def positions(column: str, names: list[str], kind: type) -> np.ndarray:
            texts = table[column].combine_chunks().dictionary_encode()
            return np.array(list(map(names.index, texts.dictionary.to_pylist())), kind)[texts.indices.to_numpy()]

        return Population(
            id=table["id"].to_numpy(),
            types=tuple(about["types"]),
            type=positions("production_type", about["types"], np.int32),
            state=positions("state", _STATES, np.int8),
            crs=about["crs"],
            columns=others,
            **{name: table[name].to_numpy() for name in _NUMBERS if name in own},
        )
