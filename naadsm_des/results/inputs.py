"""The scenario and population that a results folder keeps, so that any run can be replayed."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from naadsm_des.population.columns import PREFIX, STATE_NAMES
from naadsm_des.population.population import Population
from naadsm_des.population.table_file import saved_columns
from naadsm_des.results.files import PARTIAL, reading_parquet, replacing, write_text
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.writing import scenario_yaml

POPULATION, SHARED_POPULATION = "population.parquet", "../../population.parquet"
_DISTINCT = ("id", "latitude", "longitude", "x", "y")  # for which a dictionary only costs time


def write_scenario(scenario: Scenario, folder: Path, population_file: str = POPULATION) -> None:
    files = {name: f"table-{number}.csv" for number, name in enumerate(scenario.tables, 1)}
    heading = "The scenario behind these results. To change it, edit a copy: replays are made from this file."
    write_text(folder / "scenario.yaml", scenario_yaml(scenario, heading, files, population_file))
    for name, table in scenario.tables.items():
        table.write(partial := folder / f".{files[name]}{PARTIAL}")
        partial.replace(folder / files[name])


def population_table(population: Population) -> pa.Table:
    about = {"types": population.types, "crs": population.crs, "others": list(population.columns)}
    columns = {heading: _column(values) for heading, values in saved_columns(population).items()}
    return pa.table(columns, metadata={"naadsm-des": json.dumps(about)})


def _column(values: np.ndarray) -> pa.Array:
    try:
        return pa.array(values)
    except pa.ArrowException:  # mixed kinds
        return pa.array(map(str, values))


def store_population(population: Population, folder: Path) -> None:
    with replacing(folder / POPULATION) as file:
        table = population_table(population)
        repeated = [name for name in table.column_names if name.removeprefix(PREFIX) not in _DISTINCT]
        pq.write_table(table, file, use_dictionary=repeated, write_statistics=False)


def stored_population(path: Path) -> Population:
    """Exactly as it was stored, with none of the checks and guesses that a user's file gets."""
    with reading_parquet(path) as file:
        table = file.read(use_threads=False)
        about = json.loads(table.schema.metadata[b"naadsm-des"])
        own = {name.removeprefix(PREFIX): table[name] for name in table.column_names if name not in about["others"]}

        def positions(column: str, names: list[str], kind: type) -> np.ndarray:
            texts = own.pop(column).combine_chunks().dictionary_encode()
            return np.array(list(map(names.index, texts.dictionary.to_pylist())), kind)[texts.indices.to_numpy()]

        return Population(
            types=tuple(about["types"]),
            type=positions("production_type", about["types"], np.int32),
            state=positions("state", STATE_NAMES, np.int8),
            crs=about["crs"],
            columns={name: table[name].to_numpy() for name in about["others"]},
            **{name: column.to_numpy() for name, column in own.items()},
        )
