"""Running a scenario many times."""

import pyarrow as pa

from naadsm_des.results.results import Results
from naadsm_des.results.tables import TABLES, tabulate
from naadsm_des.scenario.scenario import Scenario


def run(scenario: Scenario, runs: int | None = None, seed: int = 0) -> Results:
    each = [tabulate(scenario.simulate(seed, number), TABLES) for number in range(1, (runs or scenario.runs) + 1)]
    return Results(scenario, seed, {name: pa.concat_tables([tables[name] for tables in each]) for name in TABLES})
