"""Fitting a scenario to its history, in waves of replays that close in on the posterior."""

import math
from collections.abc import Mapping, Sequence
from statistics import median_low
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
from attrs import field, frozen

from naadsm_des.core.history.known import History
from naadsm_des.errors import InputError
from naadsm_des.experiment.job import Folder, Job, log, manifest_for, whole
from naadsm_des.experiment.running import as_scenario
from naadsm_des.experiment.work import Work
from naadsm_des.forecasting import diagnosis
from naadsm_des.forecasting.cells import Cells
from naadsm_des.forecasting.emulator import ALIKE, whitening
from naadsm_des.forecasting.likelihood import Likelihood
from naadsm_des.forecasting.priors import TRANSMISSION, Priors
from naadsm_des.forecasting.sampler import Sampler
from naadsm_des.results.fit import FitResults
from naadsm_des.results.identity import digest, scenario_digests
from naadsm_des.results.results import Results
from naadsm_des.results.store import Store
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Outbreak, Scenario

DRAWS = 1000
LEAST_WAVES, MOST_WAVES = 3, 8
WIDEST = 6  # the variance of a wave that is still used, against that of the last
DESIGN_POWER = 0.4  # of the likelihood, so that a wave's replays spread wider than the posterior
SETTLED_SHIFT = 0.35  # of a median from one wave to the next, in posterior standard deviations
_TABLE = "counts"


def fit(
    scenario: Scenario | Source,
    *,
    replays: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: Folder = None,
    overwrite: bool = False,
    executor: Any = None,
) -> FitResults:
    """Estimate the `uncertain` parameters of a scenario, and how transmission has changed, from its `history`.

    The history is replayed in 3 to 8 waves of `replays` each, by default at least 40. The other arguments are those
    of `naadsm_des.run`.
    """
    loaded = as_scenario(scenario)
    history = history_of(loaded)
    if not history.known.has_detections or not len(history.known.detections()[0]):
        raise InputError("history: a fit goes by the days on which cases were detected, so give a column `detected`.")
    priors, cells = Priors(loaded), Cells(loaded, history)
    terms = (len(priors.keys) + 1) * (len(priors.keys) + 2) // 2
    per_wave = whole("replays", max(40, 4 * terms) if replays is None else replays, 10, 100_000)
    per_wave += -per_wave % ALIKE
    identity = {**scenario_digests(loaded), "number of replays": digest(per_wave)}
    job = Job(seed, jobs, out, overwrite, executor)
    with job.open(manifest_for("fit", loaded, [_TABLE], identity=identity), loaded):
        store, random = job.store(job.manifest, job.place), np.random.default_rng(job.manifest.seed)
        if store.saved:
            log.info("Keeping the %s replays that are already there.", f"{store.saved:,}")
        waves = _Waves(job, store, loaded, cells, priors, random)
        while not waves.is_settled and len(waves.inputs) < MOST_WAVES:
            waves.add(per_wave)
        tables = diagnosis.tables(loaded, waves.likelihood, waves.scores, random)
        verdict = {"converged": waves.is_settled, "shift": waves.shift, "waves": len(waves.inputs)}
        verdict |= {"replays": per_wave * len(waves.inputs), "dispersion": waves.likelihood.emulator.dispersion}
        verdict |= diagnosis.goodness(tables["fitted"])
        job.warn(*diagnosis.warnings(tables["parameters"], verdict))
        job.manifest = attrs.evolve(job.manifest, design={**job.manifest.design, "diagnostics": verdict})
        return job.summarised(
            FitResults(Results(job.manifest, store, job.folder, lambda: loaded.population, loaded), tables)
        )


def history_of(scenario: Scenario) -> History:
    if scenario.history is None:
        raise InputError("the scenario has no history. Add `history: FILE`, or give --history FILE.")
    return scenario.history


class _Waves:
    """The first draws from the prior, and each later one from a widened posterior. All follows from the seed."""

    likelihood: Likelihood
    scores: np.ndarray

    def __init__(
        self, job: Job, store: Store, scenario: Scenario, cells: Cells, priors: Priors, random: np.random.Generator
    ) -> None:
        self._job, self._store, self._scenario, self._random = job, store, scenario, random
        self._cells, self._priors = cells, priors
        self.inputs: list[np.ndarray] = []
        self.shift, self.is_settled = np.inf, False
        self._design = random.standard_normal((DRAWS, len(priors.all_keys)))
        self._factors: dict[str, float] = {}

    def add(self, count: int) -> None:
        cells, priors, number = self._cells, self._priors, len(self.inputs) + 1
        values = priors.values(np.resize(self._design, (count, self._design.shape[1])))
        self.inputs.append(priors.inputs(values))
        draws = pd.DataFrame(values[:, : len(priors.keys)], columns=priors.keys)
        draws = draws.astype(dict.fromkeys(priors.whole.intersection(priors.keys), int))
        self._replay([{**row, **self._factors} for row in draws.to_dict("index").values()], number * count)

        # A wave that ranged much wider than the last is no use for a quadratic.
        whitened = whitening(self.inputs[-1])
        used = np.repeat([(whitened(each) ** 2).mean(axis=0).max(initial=0) < WIDEST for each in self.inputs], count)
        self.likelihood = Likelihood(cells, priors, np.concatenate(self.inputs)[used], self._counts(len(used))[used])
        sampler = Sampler(self.likelihood, DRAWS, self.likelihood.dimensions, self._random)
        self._design, scores = sampler.advance_to(DESIGN_POWER), sampler.advance_to(1.0)
        factors = np.median(self.likelihood.transmission(scores), axis=0).round(3).tolist()
        self._factors = {f"{TRANSMISSION}.{day}": factor for day, factor in zip(cells.starts, factors, strict=True)}
        if number > 1:
            now, before = (each[:, : len(priors.keys)] for each in (scores, self.scores))
            self.shift = float((abs(np.median(now, 0) - np.median(before, 0)) / now.std(axis=0)).max(initial=0))
            is_inside = np.mean(self.likelihood.remoteness(scores) > 0) < 0.1
            self.is_settled = bool(number >= LEAST_WAVES and self.shift < SETTLED_SHIFT and is_inside)
        self.scores = scores
        moved = f" The estimates moved by up to {self.shift:.2f} standard deviations." * (number > 1)
        log.info("Wave %d: %s replays so far.%s", number, f"{number * count:,}", moved)

    def _replay(self, draws: list[dict[str, float]], last: int) -> None:
        if self._store.missing(last):
            by_run = dict(enumerate(draws, last - len(draws) + 1))
            work = _Replays([self._scenario], [""], self._job.manifest.seed, [_TABLE], draws=by_run, cells=self._cells)
            with self._job.running(work, [self._store], last, None) as fill:
                fill(last)

    def _counts(self, replays: int) -> np.ndarray:
        rows = pa.concat_tables(self._store.read(_TABLE)).to_pandas()
        rows = rows[rows.run <= replays]
        counts = np.zeros((replays, len(self._cells.starts), self._cells.observed.size))
        counts[rows.run - 1, rows.period, rows.cell] = rows.cases
        return counts


@frozen(eq=False, slots=False)
class _Replays(Work):
    """Runs that end on `as_of`, each with its own values, and are kept only as counts."""

    draws: Mapping[int, dict[str, float]] = field(kw_only=True)
    cells: Cells = field(kw_only=True)

    def simulate(self, strategy: int, run: int) -> Outbreak:
        luck = math.ceil(run / ALIKE)
        typical = {key: median_low(draw[key] for draw in self.draws.values()) for key in self.draws[run]}
        return self.scenarios[0]._simulate_with(self.draws[run], typical, self.cells.as_of, self.seed, luck, None)

    def tabulate(self, runs: range, outbreaks: Sequence[Outbreak]) -> Mapping[str, pa.Table]:
        rows = list(map(self.cells.unrecorded, outbreaks))
        columns = dict(zip(("period", "cell", "cases"), np.concatenate(rows).T, strict=True))
        return {_TABLE: pa.table({"run": np.repeat(runs, list(map(len, rows))), **columns})}
