"""The results of a sensitivity analysis: ranked indices and their figure."""

import io
import warnings
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from naadsm_des.errors import InputError, suggestion
from naadsm_des.results import statistics
from naadsm_des.results.files import replacing, write_csv
from naadsm_des.results.manifest import Manifest
from naadsm_des.results.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [f"x{number}" for number in range(count)], "bounds": [[0, 1]] * count}


class Morris:
    usual_samples = 20
    columns = {"mu_star": "mu_star", "mu_star_margin": "mu_star_conf", "mu": "mu", "sigma": "sigma"}
    bars = {"mu_star": "Mean absolute effect"}
    axis = "Change over a parameter's whole range"

    def points_per_sample(self, parameters: int) -> int:
        return parameters + 1

    def sample(self, parameters: int, samples: int, seed: int) -> np.ndarray:
        from SALib.sample import morris

        return morris.sample(_problem(parameters), samples, seed=seed + 1)  # SALib takes 0 for no seed

    def analyse(self, points: np.ndarray, means: np.ndarray) -> Any:
        from SALib.analyze import morris

        return morris.analyze(_problem(points.shape[1]), points, means, num_resamples=1000, seed=1)


class Sobol:
    usual_samples = 128
    columns = {"total": "ST", "total_margin": "ST_conf", "first_order": "S1", "first_order_margin": "S1_conf"}
    bars = {"total": "Total, with interactions", "first_order": "Alone"}
    axis = "Share of the variance"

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

    def __init__(self, manifest: Manifest, store: Store, folder: Path | None) -> None:
        self.name, self.seed, self.folder, self.warnings = manifest.name, manifest.seed, folder, list(manifest.warnings)
        self.method: str = manifest.design["method"]
        self.outcomes: list[str] = list(manifest.design["outcomes"])
        self.parameters = {key: (low, high) for key, low, high in manifest.design["parameters"]}
        self._method, self._store = method_named(self.method), store
        runs_per_sample = manifest.design["runs"] * self._method.points_per_sample(len(self.parameters))
        self._count = len(store) // runs_per_sample * runs_per_sample
        if self._count < 2 * runs_per_sample:
            raise InputError(f"{folder}: too few runs have finished. Give the command again, to resume.")

    def __repr__(self) -> str:
        return f"<SensitivityResults {self.name!r}: {self.method}, {self._count:,} runs, seed {self.seed}>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        return pa.concat_tables(self._store.read("runs"))[: self._count].to_pandas()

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

    def figure(self, outcome: str | None = None) -> "Figure":
        """The ranked indices with their 95% intervals: a panel for one outcome, or for each."""
        from matplotlib.figure import Figure

        outcomes = statistics.check_outcomes(outcome or self.outcomes, self.outcomes)
        height = 1.1 + (0.2 + 0.12 * len(self._method.bars)) * len(self.parameters)
        figure = Figure(figsize=(9, 0.6 + height * len(outcomes)), layout="constrained")
        for axes, name in zip(figure.subplots(len(outcomes), squeeze=False).flat, outcomes, strict=True):
            self._draw(axes, name)
        counts = statistics.unfinished(self.runs)
        figure.supxlabel(
            f"{self.method.title()}'s method, with 95% intervals. {self._count:,} runs: {counts['cut_off']:,} cut off "
            f"by the day limit, {counts['undetected']:,} never detected.",
            fontsize="small",
        )
        if len(self._method.bars) > 1:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
        figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]  # for notebooks that lack pyplot
        return figure

    def _indices(self, outcome: str) -> pd.DataFrame:
        means, table = self.points[outcome].to_numpy(float), pd.DataFrame({"parameter": list(self.parameters)})
        found = dict.fromkeys(self._method.columns.values(), np.nan)
        if np.ptp(means) > 0:
            found = self._method.analyse(self.points[list(self.parameters)].to_numpy(float), means)
        table = table.assign(
            **{ours: np.asarray(found[theirs], float) for ours, theirs in self._method.columns.items()}
        )
        main = next(iter(self._method.columns))
        table.insert(0, "rank", table[main].rank(ascending=False, method="min").astype("Int64"))
        table.insert(0, "outcome", outcome)
        return table.sort_values("rank", kind="stable").assign(runs=self._count, **statistics.unfinished(self.runs))

    def _draw(self, axes: Any, outcome: str) -> None:
        rows, bars = self.indices[self.indices.outcome == outcome], self._method.bars
        places, thickness = np.arange(len(rows)), 0.7 / len(bars)
        for number, ((column, label), colour) in enumerate(zip(bars.items(), ("#0072B2", "#E69F00"), strict=False)):
            shift, margins = (number - (len(bars) - 1) / 2) * thickness, rows[f"{column}_margin"].fillna(0)
            axes.barh(places + shift, rows[column].fillna(0), thickness, xerr=margins, color=colour, label=label)
        labels = [
            f"{key.removeprefix('processes.')}\n{self.parameters[key][0]:g} to {self.parameters[key][1]:g}"
            for key in rows.parameter
        ]
        axes.set_yticks(places, labels, fontsize="small", parse_math=False)
        axes.set(xlabel=self._method.axis, ylim=(len(rows) - 0.5, -0.5))
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.12g}" if abs(value) < 1e6 else f"{value / 1e6:g} M")
        axes.set_title(outcome.replace("_", " ").capitalize(), loc="left")
        axes.axvline(0, color="black", linewidth=0.8)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(left=False)
        if rows["rank"].isna().all():
            axes.text(0.5, 0.5, "It never varies, or some points lack it", ha="center", transform=axes.transAxes)
            axes.set(xlim=(0, 1), xticks=[], xlabel="")

    def _write_summaries(self, folder: Path) -> None:
        write_csv(folder / "runs.csv", [self.runs])
        write_csv(folder / "points.csv", [self.points])
        write_csv(folder / "sensitivity.csv", [self.indices])
        with replacing(folder / "sensitivity.png") as file:
            self.figure().savefig(file, format="png", dpi=150)


def _png(figure: "Figure") -> bytes:
    figure.savefig(image := io.BytesIO(), format="png")
    return image.getvalue()
