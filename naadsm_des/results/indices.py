"""The results of a sensitivity analysis: its points, and the ranked indices."""

import warnings
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from naadsm_des.errors import InputError, suggestion
from naadsm_des.results import statistics
from naadsm_des.results.files import write_csv
from naadsm_des.results.results import Results


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [f"x{number}" for number in range(count)], "bounds": [[0, 1]] * count}


class Morris:
    usual_samples = 20
    columns = {"mu_star": "mu_star", "mu_star_margin": "mu_star_conf", "mu": "mu", "sigma": "sigma"}

    def points_per_sample(self, parameters: int) -> int:
        return parameters + 1

    def sample(self, parameters: int, samples: int, seed: int) -> np.ndarray:
        from SALib.sample import morris

        # SALib 1.5.0 takes 0 for no seed, and a large one only in 32-bit parts, which later versions join again.
        high, low = divmod(seed + 1, 2**32)
        return morris.sample(_problem(parameters), samples, seed=[low, high] if high else low)

    def analyse(self, points: np.ndarray, means: np.ndarray) -> Any:
        from SALib.analyze import morris

        # SALib takes every step for two thirds of a range, but whole numbers cannot keep to that.
        count = points.shape[1]
        steps = np.abs(np.diff(points.reshape(-1, count + 1, count), axis=1)).sum(axis=2)
        changes = np.diff(means.reshape(-1, count + 1)) * (2 / 3) / steps
        rescaled = np.pad(changes, ((0, 0), (1, 0))).cumsum(axis=1).ravel()
        return morris.analyze(_problem(count), points, rescaled, num_resamples=1000, seed=1)


class Sobol:
    usual_samples = 128
    columns = {"total": "ST", "total_margin": "ST_conf", "first_order": "S1", "first_order_margin": "S1_conf"}

    def points_per_sample(self, parameters: int) -> int:
        return parameters + 2

    def sample(self, parameters: int, samples: int, seed: int) -> np.ndarray:
        from SALib.sample import sobol

        with warnings.catch_warnings(action="ignore", category=UserWarning):  # that powers of 2 are best
            return sobol.sample(_problem(parameters), samples, calc_second_order=False, seed=seed + 1)

    def analyse(self, points: np.ndarray, means: np.ndarray) -> Any:
        from SALib.analyze import sobol

        return sobol.analyze(_problem(points.shape[1]), means, calc_second_order=False, num_resamples=1000, seed=1)


Method = Morris | Sobol
_METHODS: dict[str, Method] = {"morris": Morris(), "sobol": Sobol()}


def method_named(name: str) -> Method:
    if name not in _METHODS:
        raise InputError(f"method: '{name}' is not an option. {suggestion(name, _METHODS)}")
    if find_spec("SALib") is None:
        raise InputError("sensitivity analysis needs SALib: install it with `pip install SALib`")
    return _METHODS[name]


class SensitivityResults:
    """`indices` is the ranked table, `points` has each point's parameters and mean outcomes, and `runs` every run."""

    def __init__(self, base: Results) -> None:
        """`base` has the scenario at the middle of every range, and the runs of all points."""
        self._base, manifest = base, base._manifest
        self.name, self.seed, self.folder, self.warnings = base.name, base.seed, base.folder, base.warnings
        self.method: str = manifest.design["method"]
        self.outcomes: list[str] = list(manifest.design["outcomes"])
        self.parameters = {key: (low, high) for key, low, high in manifest.design["parameters"]}
        self._method = method_named(self.method)
        runs_per_sample = manifest.design["runs"] * self._method.points_per_sample(len(self.parameters))
        self._count = len(base) // runs_per_sample * runs_per_sample
        if self._count < 2 * runs_per_sample:
            raise InputError(f"{self.folder}: too few runs have finished. Give the command again, to resume.")

    def __repr__(self) -> str:
        return f"<SensitivityResults {self.name!r}: {self.method}, {self._count:,} runs, seed {self.seed}>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self._base._rows[: self._count].to_pandas()

    @cached_property
    def points(self) -> pd.DataFrame:
        runs = self.runs.assign(
            cut_off=self.runs.ending == "day_limit", undetected=self.runs.first_detection_day.isna()
        )
        how = dict.fromkeys(self.parameters, "first") | {"cut_off": "sum", "undetected": "sum"}
        return runs.groupby("point", as_index=False).agg(how | dict.fromkeys(self.outcomes, "mean"))

    @cached_property
    def indices(self) -> pd.DataFrame:
        """A row per outcome and parameter. An index has no value if the outcome never varies, or a point lacks it."""
        return pd.concat(map(self._indices, self.outcomes), ignore_index=True)

    def _indices(self, outcome: str) -> pd.DataFrame:
        means, table = self.points[outcome].to_numpy(float), pd.DataFrame({"parameter": list(self.parameters)})
        found = dict.fromkeys(self._method.columns.values(), np.nan)
        if np.ptp(means) > 0:
            low, high = np.array(list(self.parameters.values()), float).T
            shares = (self.points[list(self.parameters)].to_numpy(float) - low) / (high - low)
            found = self._method.analyse(shares, means)
        table = table.assign(
            **{ours: np.asarray(found[theirs], float) for ours, theirs in self._method.columns.items()}
        )
        main = next(iter(self._method.columns))
        table.insert(0, "rank", table[main].rank(ascending=False, method="min").astype("Int64"))
        table.insert(0, "outcome", outcome)
        return table.sort_values("rank", kind="stable").assign(runs=self._count, **statistics.unfinished(self.runs))

    def _write_summaries(self, folder: Path) -> None:
        write_csv(folder / "runs.csv", [self.runs])
        write_csv(folder / "points.csv", [self.points])
        write_csv(folder / "sensitivity.csv", [self.indices])
