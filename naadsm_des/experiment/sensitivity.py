"""Global sensitivity analysis, on SALib's designs."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from itertools import groupby
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from attrs import field, frozen

from naadsm_des.errors import InputError
from naadsm_des.experiment.job import Folder, Job, manifest_for, refuse_too_many, whole
from naadsm_des.experiment.running import as_scenario
from naadsm_des.experiment.stopping import check_before_running
from naadsm_des.experiment.variants import changed
from naadsm_des.experiment.work import Work
from naadsm_des.results.causes import CAUSE_TABLES, totals_by_cause
from naadsm_des.results.identity import digest, scenario_digests
from naadsm_des.results.indices import Method, SensitivityResults, method_named
from naadsm_des.results.results import Results
from naadsm_des.scenario.binding import Binder, Slot
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Outbreak, Scenario
from naadsm_des.scenario.settings import MOST_RUNS
from naadsm_des.tables.tables import tabulate


def sensitivity(
    scenario: Scenario | Source,
    parameters: Mapping[str, Sequence[float]],
    *,
    method: Literal["morris", "sobol"] = "morris",
    samples: int | None = None,
    runs: int = 10,
    outcomes: Iterable[str] | str = ("units_infected", "total_cost"),
    seed: int | None = None,
    jobs: int | None = None,
    out: Folder = None,
    overwrite: bool = False,
    executor: Any = None,
) -> SensitivityResults:
    """Rank `parameters`, each a dotted key with its `(low, high)`, by their effect on the mean of `runs` runs.

    For k parameters, Morris's method visits `samples * (k + 1)` points and Sobol's `samples * (k + 2)`.
    The other arguments are those of `naadsm_des.run`.
    """
    chosen = method_named(method)
    base, ranges = at_middles(as_scenario(scenario), parameters)
    samples = whole("samples", chosen.usual_samples if samples is None else samples, 2, MOST_RUNS)
    runs, outcomes = whole("runs", runs, 1, MOST_RUNS), check_before_running(outcomes, "outcomes")
    parts = sorted(outcome for outcome in outcomes if "." in outcome)
    refuse_too_many(total := samples * chosen.points_per_sample(len(ranges)) * runs, base.days)
    design = {"method": method, "runs": runs, "parameters": [[each.key, each.low, each.high] for each in ranges]}
    identity = {**scenario_digests(base), "design": digest(design), "version of SALib": version("SALib")}
    identity["outcomes by cause"] = digest(parts)  # unlike the others, they are stored only if asked for
    manifest = manifest_for("sensitivity", base, ["runs"], identity=identity, design={**design, "outcomes": outcomes})
    job = Job(seed, jobs, out, overwrite, executor)
    with job.open(manifest, base):
        store = job.store(job.manifest, job.place)

        def results() -> SensitivityResults:
            return SensitivityResults(Results(job.manifest, store, job.folder, lambda: base.population, base))

        points = chosen.sample(len(ranges), samples, job.manifest.seed)
        work = Sweep(
            [base],
            [""],
            job.manifest.seed,
            ["runs"],
            ranges=ranges,
            points=points,
            runs=runs,
            method=chosen,
            parts=parts,
        )
        with job.running(work, [store], total, results) as fill:
            fill(total)
        if parts:
            seen = results().runs
            job.warn(*(f"'{part}' was 0 in every run. Is it misspelt?" for part in parts if not seen[part].any()))
        analysis = job.summarised(results())
        if job.folder:
            from naadsm_des.report.sensitivities import write_figure

            write_figure(analysis, job.folder / "sensitivity.png")
        return analysis


@frozen
class Range:
    key: str
    low: float
    high: float
    is_whole: bool

    def at(self, share: float) -> float:
        """Whole numbers, both ends included, are equally likely."""
        if self.is_whole:
            return int(min(self.low + share * (self.high - self.low + 1) // 1, self.high))
        return min(self.low + share * (self.high - self.low), self.high)


def at_middles(scenario: Scenario, parameters: Mapping[str, Sequence[float]]) -> tuple[Scenario, list[Range]]:
    """With every parameter set, the scenario has any process that a parameter adds."""
    ranges = _ranges(scenario, parameters)
    return changed(scenario, {each.key: each.at(0.5) for each in ranges}, Slot(("parameters",))), ranges


def _ranges(scenario: Scenario, parameters: Mapping[str, Sequence[float]]) -> list[Range]:
    slot, ranges = Slot(("parameters",)), []
    bounds = Binder().value(dict[str, tuple[float, float]], scenario._plain(parameters), slot)
    if not bounds:
        slot.fail("name at least one, with its range, such as `processes.vaccine.delay_days: [4, 14]`")
    for key, (low, high) in bounds.items():
        if not low < high:
            (slot / key).fail(f"write the range as [low, high], with low below high, not [{low:g}, {high:g}]")
    # The others stand at their middles, since a process that is added here may need several of its parameters.
    middles = {key: (low + high) / 2 for key, (low, high) in bounds.items()}
    middles |= {key: middles[key] // 1 for key, ends in bounds.items() if all(end.is_integer() for end in ends)}
    for key, (low, high) in bounds.items():
        for end in (low, high):
            changed(scenario, {**middles, key: end}, slot)
        try:
            scenario.changed({**middles, key: low + min(0.5, (high - low) / 2)})
            ranges.append(Range(key, low, high, is_whole=False))
        except InputError:
            ranges.append(Range(key, low, high, is_whole=True))
    return ranges


@frozen(eq=False, slots=False)
class Sweep(Work):
    """Its "runs" are those of every point, one after the other.

    The points of one sample share their random draws, so a difference between them is due to the parameters. Other
    samples have other draws, so the intervals include chance.
    """

    ranges: Sequence[Range] = field(kw_only=True)
    points: np.ndarray = field(kw_only=True)  # a row per point, from 0 to 1 along each range
    runs: int = field(kw_only=True)
    method: Method = field(kw_only=True)
    parts: Sequence[str] = field(kw_only=True)  # outcomes by cause or measure
    _latest: dict[int, Scenario] = field(factory=dict, init=False)

    def simulate(self, strategy: int, run: int) -> Outbreak:
        point, values, number = self._locate(run)
        if point not in self._latest:
            if self._latest:
                self._latest.popitem()[1].kept.clear()  # its outbreaks would hold on to that
            self._latest[point] = self.scenarios[0].changed(values)
        return self._latest[point].simulate(self.seed, number)

    def tabulate(self, runs: range, outbreaks: Sequence[Outbreak]) -> Mapping[str, pa.Table]:
        by_point = groupby(zip(runs, outbreaks, strict=True), lambda pair: self._locate(pair[0])[:2])
        tables = [self._rows(*where, [outbreak for _, outbreak in pairs]) for where, pairs in by_point]
        return {"runs": pa.concat_tables(tables)}

    def _rows(self, point: int, values: dict[str, float], outbreaks: list[Outbreak]) -> pa.Table:
        tables, count = (
            tabulate(outbreaks, ["runs", *((*CAUSE_TABLES, "days_by_region") if self.parts else ())]),
            len(outbreaks),
        )
        numbers = range(outbreaks[0].run, outbreaks[-1].run + 1)
        totals = totals_by_cause(lambda name, _: [tables[name]], numbers, True) if self.parts else {}
        return pa.table(
            {
                **{key: [value] * count for key, value in {"point": point + 1, **values}.items()},
                **dict(zip(tables["runs"].column_names, tables["runs"].columns, strict=True)),
                **{part: totals.get(part, np.zeros(count)) for part in self.parts},
            }
        )

    def label(self, strategy: int, run: int) -> str:
        return "with " + "".join(f"{key}={value}, " for key, value in self._locate(run)[1].items())

    def _locate(self, position: int) -> tuple[int, dict[str, float], int]:
        point, repeat = divmod(position - 1, self.runs)
        values = {each.key: each.at(at) for each, at in zip(self.ranges, self.points[point].tolist(), strict=True)}
        return point, values, point // self.method.points_per_sample(len(values)) * self.runs + repeat + 1
