"""An experiment: a base scenario, named strategies and a grid of parameters."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import attrs

from naadsm_des.errors import InputError, suggestion
from naadsm_des.experiment.experiment_file import ExperimentFile
from naadsm_des.experiment.job import Folder, Job, manifest_for, refuse_too_many
from naadsm_des.experiment.running import as_scenario, stored_tables
from naadsm_des.experiment.stopping import Plan, check_before_running, never_came_up
from naadsm_des.experiment.variants import (
    MOST_STRATEGIES,
    axis,
    cell,
    changed,
    from_today,
    passes_over,
    short_names,
    switched_off,
)
from naadsm_des.experiment.work import Work
from naadsm_des.results.comparison import ExperimentResults, strategy_folders
from naadsm_des.results.identity import digest, population_digest
from naadsm_des.results.inputs import SHARED_POPULATION
from naadsm_des.results.results import Results
from naadsm_des.results.statistics import HEADLINES
from naadsm_des.scenario.binding import Slot, gather
from naadsm_des.scenario.loading import Source
from naadsm_des.scenario.scenario import Scenario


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
        self._doubts: list[str] = []
        self._defaults: dict[str, Any] = {}  # what its file says about running it
        axes = {str(key): axis(str(key), values) for key, values in (grid or {}).items()}
        if not isinstance(strategies or {}, Mapping) or not (strategies or axes):
            Slot(()).fail("an experiment needs `strategies`, each a name with its changes, or a `grid`, or both")
        if (count := len(strategies or [0]) * math.prod(map(len, axes.values()))) > MOST_STRATEGIES:
            Slot(("grid",)).fail(f"that makes {count:,} strategies, and the most is {MOST_STRATEGIES:,}")
        if not all(str(variant).strip() for variant in strategies or ()):
            Slot(("strategies",)).fail("every strategy needs a name")
        named = {str(variant): changes for variant, changes in (strategies or {"": None}).items()}
        variants = gather((key, partial(self._variant, key, named[key])) for key in named)
        for variant, each in variants.items():
            removed = list(switched_off(changes)) if isinstance(changes := named[variant], Mapping) else []
            unused = {key for key in axes if passes_over(key, each, removed, variants.values())}
            self._add(variant, each, changes, axes, unused)
        self.baseline, self.warnings = (
            self._baseline(baseline),
            [*self._warnings(), *self._overridden(variants), *self._doubts],
        )
        self.outcomes = check_before_running(outcomes, "outcomes") if outcomes else list(HEADLINES)

    @classmethod
    def load(
        cls,
        source: Source,
        population: Any = None,
        *,
        changes: Mapping[str, Any] | None = None,
        plugins: Iterable[Any] = (),
    ) -> "Experiment":
        """Read an experiment file or a bundled one. The other arguments are as for `load`, and apply to the base."""
        return cls._from_file(ExperimentFile(source, population, changes, plugins))

    @classmethod
    def _from_file(cls, file: ExperimentFile) -> "Experiment":
        design, own = file.design(), file.settings
        with file.placed():
            experiment = cls(**design)
            Plan.checked(own.runs or 1, own.precision, own.max_runs)
        experiment.warnings = [*file.warnings, *experiment.warnings]
        experiment._defaults = file.given("runs", "seed", "precision", "max_runs")
        return experiment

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
        given = {"runs": runs, "seed": seed, "precision": precision, "max_runs": max_runs}
        chosen = {**self._defaults, **{key: value for key, value in given.items() if value is not None}}
        plan = Plan.checked(chosen.get("runs", self.scenario.runs), chosen.get("precision"), chosen.get("max_runs"))
        refuse_too_many(plan.most * len(self.scenarios), max(each.days for each in self.scenarios.values()))
        job, tables = (
            Job(chosen.get("seed"), jobs, out, overwrite, executor),
            stored_tables(events, *self.scenarios.values()),
        )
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
                job.warn(*never_came_up([*self.outcomes, *plan.precision], results()._results.values()))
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
            warnings=tuple(self.warnings),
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

    def _overridden(self, variants: Mapping[str, Scenario]) -> Iterator[str]:
        """Strategies that differ only in what the grid then sets."""
        first_with: dict[str, str] = {}
        for variant, scenario in variants.items():
            points = [self.scenarios[row["strategy"]] for row in self._parameters if row["variant"] == variant]
            other = first_with.setdefault(repr([point.settings for point in points]), variant)
            if variants[other].settings != scenario.settings:
                yield f"'{other}' and '{variant}' are the same, as the grid replaces the values in which they differ"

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

    def _add(
        self, variant: str, scenario: Scenario, changes: Any, axes: Mapping[str, list[Any]], unused: set[str]
    ) -> None:
        labels = short_names(axes)
        for values in itertools.product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            cells = {key: cell(value) for key, value in point.items()}
            name = ", ".join(filter(None, [variant, *(f"{labels[key]}={shown}" for key, shown in cells.items())]))
            if name in self.scenarios:
                Slot(("grid",)).fail(f"'{name}' comes up twice. List each value once")
            point = {key: value for key, value in point.items() if key not in unused}
            self.scenarios[name] = changed(scenario, point, Slot(("grid",))) if point else scenario
            if scenario.history:
                base, own = (scenario, {}) if isinstance(changes, Scenario) else (self.scenario, changes or {})
                try:
                    self.scenarios[name] = from_today(base, scenario.history.as_of, own, point)
                except InputError as error:
                    self._doubts.append(f"'{name}' applies from day 1, as it cannot come in after the history: {error}")
            self._parameters.append({"strategy": name, "variant": variant or "base", **cells})

    def _baseline(self, wanted: str | None) -> str:
        """A named strategy stands for its first point of the grid."""
        names = {row[key]: row["strategy"] for key in ("variant", "strategy") for row in reversed(self._parameters)}
        if wanted is not None and wanted not in names:
            Slot(("baseline",)).fail(f"there is no strategy called '{wanted}'. {suggestion(wanted, names)}")
        return next(iter(self.scenarios)) if wanted is None else names[wanted]
