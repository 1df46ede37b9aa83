"""Many runs of one scenario."""

import pandas as pd
import pyarrow as pa

from naadsm_des.core.outbreak import Outbreak
from naadsm_des.scenario.scenario import Scenario


class Results:
    """Each table is an attribute that gives a DataFrame: `runs`, `days`, `events` and so on."""

    def __init__(self, scenario: Scenario, seed: int, tables: dict[str, pa.Table]) -> None:
        self.scenario, self.seed, self._tables = scenario, seed, tables

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._tables:
            raise AttributeError(name)
        return self._tables[name].to_pandas()

    def replay(self, run: int) -> Outbreak:
        return self.scenario.simulate(self.seed, run)
