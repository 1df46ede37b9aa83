"""Experiments and sensitivity analyses from YAML."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import attrs
from attrs import frozen

from naadsm_des.errors import InputError
from naadsm_des.experiment.job import LARGEST_SEED
from naadsm_des.experiment.sensitivity import Range, at_middles, sensitivity
from naadsm_des.experiment.stopping import check_before_running
from naadsm_des.experiment.variants import changed
from naadsm_des.files.yaml_file import read_yaml
from naadsm_des.loading import load
from naadsm_des.parameters.declaring import param
from naadsm_des.results.indices import SensitivityResults
from naadsm_des.scenario.binding import Binder, SettingsError, Slot
from naadsm_des.scenario.loading import EXPERIMENT_KEYS, Source, locate, texts_in
from naadsm_des.scenario.plugins import listed
from naadsm_des.scenario.scenario import Scenario
from naadsm_des.scenario.settings import MOST_RUNS, origin_of, split_key

FORMAT_VERSION = 1


@frozen
class ExperimentSettings:
    format_version: int = param(FORMAT_VERSION, minimum=1)
    name: str = param("")
    description: str = param("")
    scenario: str = param(doc="The base scenario: a file, or an example's name.")
    population: str | None = param(None)
    changes: dict[str, Any] = param(None)
    runs: int | None = param(None, minimum=1, maximum=MOST_RUNS)
    seed: int | None = param(None, minimum=0, maximum=LARGEST_SEED)
    outcomes: list[str] = param(None)
    strategies: dict[str, Any] = param(None)
    grid: dict[str, Any] = param(None)
    baseline: str | None = param(None)
    precision: dict[str, float] = param(None)
    max_runs: int | None = param(None, minimum=2, maximum=MOST_RUNS)
    sensitivity: "SensitivitySettings | None" = param(None)


@frozen
class SensitivitySettings:
    method: Literal["morris", "sobol"] = param("morris")
    samples: int | None = param(None, minimum=2, maximum=MOST_RUNS)
    parameters: dict[str, Any] = param(doc="Each dotted key with its range, as [low, high].")


class ExperimentFile:
    """Paths in it are relative to it. The other arguments are those of `load`, for the base scenario."""

    def __init__(
        self,
        source: Source,
        population: Any = None,
        changes: Mapping[str, Any] | None = None,
        plugins: Iterable[Any] = (),
        rules: int | None = None,
    ) -> None:
        self.path, self._plugins, self._rules = locate(source), listed(plugins), rules
        self.warnings: list[str] = []
        content, self._lines = read_yaml(self.path, self.warnings)
        if not isinstance(content, dict) or not EXPERIMENT_KEYS & set(content):
            raise InputError(
                f"{self.path}: this is not an experiment: it has no `strategies`, `grid` or `sensitivity`. "
                "Run a scenario with `naadsm-des run`."
            )
        with self.placed():
            if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
                Slot(("format_version",)).fail("this file is from a newer naadsm-des: upgrade to open it")
            self.settings = own = Binder().instance(ExperimentSettings, content, Slot(()))
            if own.sensitivity:
                for key in self.given("strategies", "grid", "baseline", "precision", "max_runs"):
                    Slot((key,)).fail("this does not go with `sensitivity`. Put it in a file of its own")
                check_before_running(own.outcomes, "outcomes")
            if population is None and own.population:
                population = self.path.parent / own.population.replace("\\", "/")
            base = self._load(own.scenario, population, Slot(("scenario",)))
            # A table that a change names lies beside this file.
            texts = texts_in([own.changes, own.strategies, own.grid])
            base._folders = {**base._folders, **dict.fromkeys(texts, self.path.parent.resolve())}
            base = changed(base, own.changes, Slot(("changes",))) if own.changes else base
        self._population, self._changes = population, changes or {}
        self.scenario = self._with_own_changes(base)

    def design(self) -> dict[str, Any]:
        """For a file without `sensitivity`: the arguments of `Experiment`."""
        own = self.settings
        with self.placed():
            if own.sensitivity:
                Slot(("sensitivity",)).fail("run this file with `naadsm-des experiment`, or call `sensitivity`")
            strategies = {name: self._strategy(name, given) for name, given in own.strategies.items()}
        about = {key: getattr(own, key) for key in ("grid", "baseline", "outcomes", "name", "description")}
        return {"scenario": self.scenario, "strategies": strategies, **about}

    def to_analyse(self) -> tuple[Scenario, list[Range]]:
        """For a file with `sensitivity`: the scenario at the middle of every range, and the ranges."""
        assert self.settings.sensitivity
        with self.placed(within={"parameters": "sensitivity"}):
            return at_middles(self.scenario, self.settings.sensitivity.parameters)

    def analyse(self, **options: Any) -> SensitivityResults:
        """`options` are those of `sensitivity`, and come before the file's."""
        with self.placed(within={"parameters": "sensitivity"}):
            given = {**self.given("runs", "seed", "outcomes"), **{k: v for k, v in options.items() if v is not None}}
            scenario = self.scenario.changed(self.given("name", "description"))
            return sensitivity(scenario, **attrs.asdict(self.settings.sensitivity), **given)

    def given(self, *keys: str) -> dict[str, Any]:
        return {key: value for key in keys if (value := getattr(self.settings, key)) not in (None, {}, [], "")}

    def _strategy(self, name: str, given: Any) -> Any:
        """Changes, or the name of a scenario file of its own."""
        if not isinstance(given, str):
            return given
        scenario = self._load(given, self._population, Slot(("strategies", name)))
        scenario._folders = {**self.scenario._folders, **scenario._folders}
        return self._with_own_changes(changed(scenario, self.settings.changes, Slot(("changes",))))

    def _load(self, source: str, population: Any, slot: Slot) -> Scenario:
        try:
            path = locate(source.replace("\\", "/"), self.path.parent)
            return load(path, population, plugins=self._plugins, rules=self._rules)
        except InputError as error:
            slot.fail(str(error))

    def _with_own_changes(self, scenario: Scenario) -> Scenario:
        try:
            return scenario.changed(self._changes) if self._changes else scenario
        except SettingsError as error:
            raise InputError(*SettingsError(error.problems, lambda _: origin_of(self._changes)).args) from None

    @contextmanager
    def placed(self, within: Mapping[str, str] | None = None) -> Iterator[None]:
        """Gives each mistake its file and line. `within` names the block in which a key lies here."""
        try:
            yield
        except SettingsError as error:
            problems = [
                ((within[path[0]], *path) if within and path and path[0] in within else path, text)
                for path, text in error.problems
            ]
            raise SettingsError(problems, self._place) from None

    def _place(self, path: tuple[Any, ...]) -> str:
        """The line whose keys, dotted or nested, have the most in common with a path."""

        def shared(keys: tuple[Any, ...]) -> tuple[int, int]:
            parts = [part for key in keys for part in _parts(key)]
            wanted = [part for key in path for part in (_parts(key) if key in keys else [str(key)])]
            pairs = enumerate(zip(parts, wanted, strict=False))
            return next((n for n, (a, b) in pairs if a != b), min(len(parts), len(wanted))), -len(keys)

        best = max(self._lines, key=shared)
        return f"{self.path}, line {self._lines[best]}: " if shared(best)[0] else f"{self.path}: "


def _parts(key: Any) -> list[str]:
    try:
        return split_key(str(key))
    except InputError:
        return [str(key)]
