"""All that the page can ask for. Each action takes plain values and returns plain values."""

import json
import secrets
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from attrs import frozen

import naadsm_des as nd
from naadsm_des.experiment.job import LARGEST_SEED
from naadsm_des.files.yaml_file import parse_yaml, read_yaml
from naadsm_des.report import write_report
from naadsm_des.results.identity import population_digest
from naadsm_des.scenario.binding import Binder, Slot
from naadsm_des.scenario.plugins import extended, installed
from naadsm_des.scenario.settings import MOST_DAYS
from naadsm_des.workbench import forms, levers, maps, trials
from naadsm_des.workbench.drafts import Draft, Drafts
from naadsm_des.workbench.folder import COMPARISONS, GAMES, MOST_UPLOAD_MB, Folder, example_scenarios, needs_plugin
from naadsm_des.workbench.game import Game, reveal
from naadsm_des.workbench.keeping import keep
from naadsm_des.workbench.recent import Recent
from naadsm_des.workbench.yaml_edits import ABSENT

ACTIONS: dict[str, Callable[..., Any]] = {}
_SECONDS_A_STEP = 0.35  # of runs, between one picture and the next


def action(method: Callable[..., Any]) -> Callable[..., Any]:
    ACTIONS[method.__name__] = method
    return method


@frozen
class Side:
    """One side of a comparison: a scenario, with its levers."""

    draft: Draft
    positions: dict[str, Any]


def _seed(seed: Any) -> int:
    return Binder().value(int, seed, Slot(("seed",), 0, LARGEST_SEED))


def _runs(runs: Any) -> int:
    return Binder().value(int, runs, Slot(("runs",), 1, trials.MOST_RUNS))


class Workbench:
    def __init__(self, root: Path, plugins: Iterable[Any] = ()) -> None:
        self.folder, self._catalogue = Folder(root), extended(installed(), plugins)
        self._plugins = [each for key, each in self._catalogue.items() if installed().get(key) is not each]
        self._drafts = Drafts(self.folder, self._plugins)
        self._trials, self._games, self.reports = Recent(12), Recent(8), Recent(8)
        self._busy, self._reporting = threading.Lock(), threading.Lock()

    def perform(self, name: str, arguments: dict[str, Any]) -> Any:
        """One at a time, since scenarios are shared. A report takes long, and shares nothing."""
        with self._reporting if name == "report" else self._busy:
            for key, kind in (("draft", Draft), ("side", Side), ("sides", list[Side])):
                if key in arguments:
                    arguments[key] = Binder().value(kind, arguments[key], Slot((key,)))
            return ACTIONS[name](self, **arguments)

    def warm_up(self) -> None:
        """Load the compiled searches and the libraries now, so that the first run is quick."""
        outbreak = nd.load("foot-and-mouth").changed({"days": 20}).simulate()
        trials.summary_of(outbreak)
        maps.replay_of(outbreak)

    # Files

    @action
    def files(self) -> dict[str, Any]:
        examples = [name for name in example_scenarios() if not needs_plugin(name)]
        about = {"folder": self.folder.root.name, "examples": examples, "uploadMb": MOST_UPLOAD_MB}
        return {**self.folder.listing(), **about}

    @action
    def open(self, file: str) -> dict[str, Any]:
        return self.folder.read(file)

    @action
    def save(self, draft: Draft, version: str) -> dict[str, str]:
        return {"version": self.folder.save(draft.file, draft.text, version)}

    @action
    def save_copy(self, draft: Draft) -> dict[str, Any]:
        self.folder.scenario_path(draft.file)
        return self.folder.read(self.folder.add(draft.file, draft.text.encode()))

    @action
    def add_example(self, name: str) -> dict[str, Any]:
        return self.folder.read(self.folder.add_example(name))

    @action
    def convert(self, file: str, population: str = "") -> dict[str, Any]:
        """A NAADSM or ADSM scenario becomes YAML in a folder of its own. The original is only read."""
        with self.folder.reading():
            scenario = nd.load(self.folder.path(file), self.folder.path(population) if population else None)
        saved = scenario.save(self.folder.new_folder(Path(file).stem))
        warnings = list(map(self.folder.shortened, scenario.warnings))
        return {**self.folder.read(self.folder.name(saved)), "warnings": warnings}

    # Edit

    @action
    def forms(self) -> dict[str, Any]:
        return forms.forms(self._catalogue)

    @action
    def edit(self, draft: Draft, edits: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
        """Each edit is `{process, on}`, or `{keys, value}`. Without a value, the key is removed."""
        for edit in edits:
            if "process" in edit:
                draft = self._drafts.switched(draft, str(edit["process"]), bool(edit["on"]))
            else:
                draft = self._drafts.edited(draft, list(map(str, edit["keys"])), edit.get("value", ABSENT))
        review = self._drafts.review(draft)
        try:
            population = self._drafts.population(draft)
        except nd.InputError:
            return {**review, "types": [], "starts": [], "unitsKey": None}
        starts = [[unit, int(start.state)] for unit, start in population.starts.items()]
        key = f"{population_digest(population)} {review['settings'].get('projection')}"
        return {**review, "types": population.types, "starts": starts, "unitsKey": key}

    @action
    def units(self, draft: Draft) -> dict[str, Any]:
        try:
            projection = self._drafts.scenario(draft).projection
        except (nd.InputError, nd.ProcessError):
            projection = "albers"
        return maps.units_of(self._drafts.population(draft), projection)

    @action
    def headings(self, draft: Draft) -> list[str]:
        try:
            return self._drafts.headings(draft)
        except nd.InputError:  # which the review shows
            return []

    @action
    def histogram(self, value: Any) -> dict[str, Any]:
        return forms.histogram(value)

    @action
    def parse(self, text: str) -> dict[str, Any]:
        return {"value": parse_yaml(text, "This field")[0]}

    # Try

    @action
    def levers(self, side: Side) -> dict[str, Any]:
        return _levers(self._drafts.scenario(side.draft), side.positions)

    @action
    def compare(self, sides: list[Side], seed: int, runs: int) -> dict[str, Any]:
        """Make some more of the runs. The page asks until all are made, so to cancel it only has to stop asking."""
        both = [self._trial(side, _seed(seed)) for side in sides[:2]]
        if len({population_digest(trial.scenario.population) for trial in both}) > 1:
            raise nd.InputError("The baseline has another population, so its runs cannot be paired. Pin a new one.")
        return trials.compared(both, trials.advance(both, _runs(runs), _SECONDS_A_STEP))

    def _trial(self, side: Side, seed: int) -> trials.Trial:
        scenario = self._drafts.scenario(side.draft)
        key = scenario, json.dumps(levers.changes_for(scenario, side.positions)), seed
        if self._trials.get(key) is None:
            self._trials[key] = trials.Trial(levers.moved(scenario, side.positions), seed)
        return self._trials[key]

    @action
    def replays(self, sides: list[Side], seed: int, run: int) -> list[dict[str, Any]]:
        scenarios = [self._trial(side, _seed(seed)).scenario for side in sides[:2]]
        return [maps.replay_of(scenario.simulate(_seed(seed), _runs(run))) for scenario in scenarios]

    @action
    def keep_comparison(self, sides: list[Side], seed: int, runs: int, title: str) -> dict[str, str]:
        settings = {"name": str(title), "seed": _seed(seed), "runs": _runs(runs)}
        base, strategies = self._drafts.scenario(sides[0].draft), dict[str, Any]()
        for name, side in zip(("Baseline", "Changed"), sides, strict=True):
            scenario = self._drafts.scenario(side.draft)
            changed = levers.moved(scenario, side.positions)
            strategies[name] = levers.changes_for(base, side.positions) if scenario is base else changed
        path = keep(self.folder.new_folder(str(title), COMPARISONS), base, strategies, **settings)
        return {"file": self.folder.name(path)}

    @action
    def report(self, file: str) -> dict[str, str]:
        """Run an experiment that was kept, into a new folder beside it."""
        path = self.folder.scenario_path(file)
        with self.folder.reading():
            experiment = nd.Experiment.load(path, plugins=self._plugins)
        out = self.folder.new_folder("results", self.folder.name(path.parent))
        page, key = write_report(experiment.run(out=out, jobs=1)), secrets.token_hex(8)
        self.reports[key] = page.read_bytes()
        return {"address": f"reports/{key}", "file": self.folder.name(page)}

    # Run the response

    @action
    def start_game(self, draft: Draft | None = None, seed: int | None = None, saved: str = "") -> dict[str, Any]:
        """On a draft, or on the outbreak of a saved game."""
        scenario, _, seed = (self._drafts.scenario(draft), None, seed) if draft else self._saved_game(saved)
        key = secrets.token_hex(8)
        self._games[key] = Game(scenario, None if seed is None else _seed(seed))
        return self.show_game(key)

    def _game(self, key: str) -> Game:
        if (game := self._games.get(key)) is None:
            raise nd.InputError("This game is no longer open. Start another.")
        return game

    @action
    def show_game(self, game: str) -> dict[str, Any]:
        found = self._game(game)
        return {"game": game, **found.view(), "units": _units(found.scenario)}

    @action
    def game_levers(self, game: str, positions: dict[str, Any]) -> dict[str, Any]:
        return _levers(self._game(game).scenario, positions, during_a_run=True)

    @action
    def advance(self, game: str, days: int, positions: dict[str, Any]) -> dict[str, Any]:
        self._game(game).advance(Binder().value(int, days, Slot(("days",), 1, MOST_DAYS)), positions)
        return {"game": game, **self._game(game).view()}

    @action
    def keep_game(self, game: str, title: str) -> dict[str, str]:
        found = self._game(game)
        strategies, settings = found.strategies(), {"name": str(title), "seed": found.seed, "runs": 1}
        path = keep(self.folder.new_folder(str(title), GAMES), found.scenario, strategies, **settings)
        return {"file": self.folder.name(path)}

    @action
    def replay_game(self, saved: str) -> dict[str, Any]:
        scenario, strategies, seed = self._saved_game(saved)
        with self.folder.reading():  # a change may name a table
            return {**reveal(scenario, strategies, seed), "units": _units(scenario)}

    def _saved_game(self, file: str) -> tuple[nd.Scenario, dict[str, Any], int]:
        path = self.folder.scenario_path(file)
        with self.folder.reading():
            scenario, content = nd.Experiment.load(path, plugins=self._plugins).scenario, read_yaml(path)[0]
        strategies = {name: changes or {} for name, changes in (content.get("strategies") or {}).items()}
        if "seed" not in content or not strategies or not all(isinstance(each, dict) for each in strategies.values()):
            raise nd.InputError(f"{file}: this is not a saved game, which has a seed and strategies of changes.")
        return scenario, strategies, _seed(content["seed"])


def _units(scenario: nd.Scenario) -> dict[str, Any]:
    return maps.units_of(scenario.population, scenario.projection)


def _levers(scenario: nd.Scenario, positions: dict[str, Any], during_a_run: bool = False) -> dict[str, Any]:
    warnings = levers.cautions(scenario, positions, during_a_run)
    changes = levers.changes_in_words(levers.changes_for(scenario, positions))
    return {"levers": levers.describe(scenario, positions), "changes": changes, "warnings": warnings}
