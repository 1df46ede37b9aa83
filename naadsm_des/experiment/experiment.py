"""An experiment: a base scenario, named strategies and a grid of parameters."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from naadsm_des.core.process import Process
from naadsm_des.errors import InputError, suggestion
from naadsm_des.experiment.job import Folder, Job, manifest_for, refuse_too_many
from naadsm_des.experiment.running import as_scenario, stored_tables
from naadsm_des.experiment.stopping import Plan, check_before_running
from naadsm_des.experiment.work import Work
from naadsm_des.results.comparison import ExperimentResults, strategy_folders
from naadsm_des.results.identity import digest, population_digest
from naadsm_des.results.inputs import SHARED_POPULATION
from naadsm_des.results.results import Results
from naadsm_des.results.statistics import HEADLINES
from naadsm_des.scenario.binding import SettingsError, Slot, dotted
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import split_key

MOST_STRATEGIES = 2_000


class Experiment:
    """Every strategy is run at every point of the grid, and run i of each uses the same random draws.

    A strategy is a mapping of changes, as for `Scenario.changed`, or a scenario with the same population. `grid` maps
    dotted keys to lists of values. The `baseline` is by default the first. `scenarios` holds them all, by name.
    """

    def __init__(
        self,
        scenario: Scenario | Source,
        strategies: Mapping[str, Mapping[str, Any] | Scenario | None] | None = None,
        grid: Mapping[str, Iterable[Any]] | None = None,
        *,
        baseline: str | None = None,
        outcomes: Iterable[str] | None = None,
        name: str = "",
        description: str = "",
    ) -> None:
        self.scenario = as_scenario(scenario)
        self.name, self.description = name or self.scenario.name, description
        self.scenarios: dict[str, Scenario] = {}
        self._parameters: list[dict[str, Any]] = []
        axes = {str(key): _axis(key, values) for key, values in (grid or {}).items()}
        if not isinstance(strategies or {}, Mapping) or not (strategies or axes):
            Slot(()).fail("an experiment needs `strategies`, each a name with its changes, or a `grid`, or both")
        if (count := len(strategies or [0]) * math.prod(map(len, axes.values()))) > MOST_STRATEGIES:
            Slot(("grid",)).fail(f"that makes {count:,} strategies, and the most is {MOST_STRATEGIES:,}")
        for variant, changes in (strategies or {"": None}).items():
            if strategies and not str(variant).strip():
                Slot(("strategies",)).fail("every strategy needs a name")
            self._add(str(variant), self._variant(str(variant), changes), axes)
        self.baseline = self._baseline(baseline)
        try:
            self.outcomes = check_before_running(outcomes) if outcomes else list(HEADLINES)
        except InputError as error:
            Slot(("outcomes",)).fail(str(error))

    def __repr__(self) -> str:
        return f"<Experiment {self.name!r}: {'; '.join(self.scenarios)}>"

    def run(
        self,
        runs: int | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        out: Folder = None,
        overwrite: bool = False,
        executor: Any = None,
        events: bool = False,
        precision: Mapping[str, float] | None = None,
        max_runs: int | None = None,
    ) -> ExperimentResults:
        """The arguments are those of `naadsm_des.run`. `precision` applies to every difference from the baseline."""
        plan = Plan.checked(self.scenario.runs if runs is None else runs, precision, max_runs)
        refuse_too_many(plan.most * len(self.scenarios))
        job, tables = Job(seed, jobs, out, overwrite, executor), stored_tables(events)
        parts = {name: manifest_for("strategy", each, tables, name=name) for name, each in self.scenarios.items()}
        with job.open(self._manifest(parts, tables), self.scenario):
            folders, stores = strategy_folders(job.place, parts), {}
            for name, scenario in self.scenarios.items():
                parts[name] = attrs.evolve(parts[name], seed=job.manifest.seed, finished=True)
                job.save(parts[name], scenario, folders[name], SHARED_POPULATION)
                stores[name] = job.store(parts[name], folders[name])

            def results() -> ExperimentResults:
                each = {
                    name: Results(parts[name], stores[name], job.folder and folders[name], self._population, scenario)
                    for name, scenario in self.scenarios.items()
                }
                return ExperimentResults(job.manifest, job.folder, each)

            def differences(outcome: str) -> list[Any]:
                so_far = results()
                return [so_far[name]._values(outcome) - so_far[self.baseline]._values(outcome) for name in so_far]

            labels = [f"strategy '{name}', " for name in parts]
            work = Work(list(self.scenarios.values()), labels, job.manifest.seed, tables)
            with job.running(work, list(stores.values()), plan.most, results) as fill:
                job.warn(plan.follow(fill, differences))
            return job.summarised(results())

    def _population(self) -> Any:
        return self.scenario.population

    def _manifest(self, parts: Mapping[str, Any], tables: list[str]) -> Any:
        aspects = parts[self.baseline].identity
        identity = {aspect: digest([part.identity[aspect] for part in parts.values()]) for aspect in aspects}
        design = {key: getattr(self, key) for key in ("description", "baseline", "outcomes")}
        return manifest_for(
            "experiment",
            self.scenario,
            tables,
            name=self.name,
            identity={"strategies": digest(list(parts)), **identity},
            warnings=tuple(self._warnings()),
            design={**design, "parameters": self._parameters},
        )

    def _warnings(self) -> list[str]:
        """Each once, with the strategies that it concerns unless that is all."""
        concerned: dict[str, list[str]] = {}
        for name, scenario in self.scenarios.items():
            for warning in dict.fromkeys(scenario.warnings):
                concerned.setdefault(warning, []).append(name)
        return [
            warning
            if len(names) == len(self.scenarios)
            else f"in '{names[0]}'{f' and {len(names) - 1} more' * (len(names) > 1)}: {warning}"
            for warning, names in concerned.items()
        ]

    def _variant(self, name: str, changes: Any) -> Scenario:
        slot, population = Slot(("strategies", name)), self.scenario.population
        if isinstance(changes, Scenario):
            if changes.population is population:
                return changes
            if population_digest(changes.population) != population_digest(population):
                slot.fail("its population is not the base scenario's, so runs could not be paired")
            shared = changes.changed()
            shared.population = population
            return shared
        if not isinstance(changes := {} if changes is None else changes, Mapping):
            slot.fail("expected changes, such as `processes.ring_destruction.radius_km: 3`")
        return changed(self.scenario, changes, slot)

    def _add(self, variant: str, scenario: Scenario, axes: Mapping[str, list[Any]]) -> None:
        labels = short_names(axes)
        for values in itertools.product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            cells = {key: _cell(value) for key, value in point.items()}
            name = ", ".join(filter(None, [variant, *(f"{labels[key]}={cell}" for key, cell in cells.items())]))
            if name in self.scenarios:
                Slot(("grid",)).fail(f"'{name}' comes up twice. List each value once")
            self.scenarios[name] = changed(scenario, point, Slot(("grid",))) if point else scenario
            self._parameters.append({"strategy": name, "variant": variant or "base", **cells})

    def _baseline(self, wanted: str | None) -> str:
        """A named strategy stands for its first point of the grid."""
        names = {row[key]: row["strategy"] for key in ("variant", "strategy") for row in reversed(self._parameters)}
        if wanted is not None and wanted not in names:
            Slot(("baseline",)).fail(f"there is no strategy called '{wanted}'. {suggestion(wanted, names)}")
        return next(iter(self.scenarios)) if wanted is None else names[wanted]


def changed(scenario: Scenario, changes: Mapping[str, Any], slot: Slot) -> Scenario:
    """A variant, whose mistakes are placed at the change that caused them."""
    for key, value in changes.items():
        path = split_key(str(key))
        if path[0] in ("population", "runs"):
            (slot / key).fail(f"`{path[0]}` is the same for the whole experiment, so that runs can be paired")
        removals = {path[1]: value} if len(path) == 2 else value if len(path) == 1 else {}
        for process in removals if path[0] == "processes" and isinstance(removals, Mapping) else ():
            if removals[process] is False and process not in scenario._known(Process):
                (slot / key).fail(f"there is no such process to remove. {suggestion(process, scenario.processes)}")
    try:
        return scenario.changed(changes)
    except SettingsError as error:
        problems = [((*slot.path, dotted(path)), text) for path, text in error.problems]
        raise SettingsError(problems) from None


def short_names(keys: Iterable[str]) -> dict[str, str]:
    """Each key without `processes`, or only its end where that says enough and no other ends the same."""
    paths = {key: [part for part in split_key(key) if part != "processes"] or [key] for key in keys}
    ends = {key: ".".join(path[1:] or path) for key, path in paths.items()}
    return {key: end if list(ends.values()).count(end) == 1 else ".".join(paths[key]) for key, end in ends.items()}


def _axis(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        Slot(("grid", key)).fail("expected a list of values, such as [1, 3, 5]")
    if not (values := list(itertools.islice(values, MOST_STRATEGIES + 1))):
        Slot(("grid", key)).fail("the list is empty: give at least one value")
    return [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values]


def _cell(value: Any) -> Any:
    """A grid value as a table shows it."""
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, str | int):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda item: getattr(item, "name", None) or str(item))
