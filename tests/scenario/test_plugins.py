"""The three ways to bring a process, each with several workers, and its name in every output."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import naadsm_des
from naadsm_des import Detection, InputError
from naadsm_des.cli import main
from naadsm_des.testing import Unit, assert_states, tiny_scenario

PLUGIN = Path(__file__).with_name("example_plugin.py")
SCENARIO = """
population: units.csv
days: 30
processes:
  disease: {latent_days: 1, subclinical_days: 1, clinical_days: 8, immune_days: 99}
  clinical_detection: {notice_signs: 0.1}
  milk_tanker: {probability: 0.05}
  neighbour_visits:
"""
WORKER_IDS = """

import os


class WorkerId(Process):
    def setup(self, sim):
        sim.record("worker", os.getpid())
"""
RUNS = 12
OPTIONS = ["--runs", str(RUNS), "--seed", "1", "--jobs", "2", "--out", "out", "--no-report"]
OPTIONS += ["--set", "processes.worker_id=on"]
COMMAND = "import os, sys, naadsm_des.cli; status = naadsm_des.cli.main(sys.argv[1:]); print(os.getpid()); exit(status)"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    rows = [f"{n},Dairy,100,{43 + n // 6 / 100},{-97 + n % 6 / 100},{'S' if n else 'C'}" for n in range(36)]
    text = "\n".join(["id,production_type,size,latitude,longitude,state", *rows])
    (tmp_path / "units.csv").write_text(text, encoding="utf-8")
    (tmp_path / "scenario.yaml").write_text(SCENARIO, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def python(*arguments, **options):
    outcome = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False, **options)
    assert outcome.returncode == 0, outcome.stderr
    return int(outcome.stdout.split()[-1])


def by_option(source):
    Path("my plug-in.py").write_text(source, encoding="utf-8")
    return python("-c", COMMAND, "run", "scenario.yaml", "--plugin", "my plug-in.py", *OPTIONS)


def by_entry_point(source):
    metadata = Path("site", "tankers-1.0.dist-info")
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: tankers\nVersion: 1.0\n", encoding="utf-8")
    (metadata / "entry_points.txt").write_text("[naadsm_des.processes]\ntankers = tankers\n", encoding="utf-8")
    Path("site", "tankers.py").write_text(source, encoding="utf-8")
    path = os.pathsep.join(filter(None, [str(Path("site").resolve()), os.environ.get("PYTHONPATH")]))
    return python("-c", COMMAND, "run", "scenario.yaml", *OPTIONS, env={**os.environ, "PYTHONPATH": path})


def as_in_a_notebook(source):
    """With -c, as in a notebook, `__main__` has no file that a worker could import."""
    cell = f"""
import naadsm_des
scenario = naadsm_des.load("scenario.yaml").with_processes(WorkerId())
naadsm_des.run(scenario, {RUNS}, seed=1, jobs=2, out="out")
print(os.getpid())
"""
    return python("-c", source + cell)


@pytest.mark.parametrize(
    "way", [by_option, *(pytest.param(way, marks=pytest.mark.slow) for way in (by_entry_point, as_in_a_notebook))]
)
def test_workers_run_a_plugin_and_give_the_results_of_one_process(folder, way):
    parent = way(PLUGIN.read_text(encoding="utf-8") + WORKER_IDS)
    results = naadsm_des.open_results("out")
    assert set(results.measures.value) - {parent}
    alone = naadsm_des.run(naadsm_des.load("scenario.yaml", plugins=[PLUGIN]), RUNS, seed=1, jobs=1)
    for table in ("runs", "infections", "units", "counts"):
        pd.testing.assert_frame_equal(getattr(results, table), getattr(alone, table))
    assert set(results.infections.route) == {"initial", "milk_tanker"}
    assert set(results.units.means.dropna()) == {"signs", "neighbour_visits"}
    assert {"milk_tanker", "neighbour_visits"} <= set(results.counts.cause)


@pytest.mark.slow
def test_its_names_reach_the_summary_and_the_report(folder, capsys):
    options = ["--runs", "6", "--seed", "1", "--jobs", "1", "--out", "out"]
    assert main(["run", "scenario.yaml", "--plugin", str(PLUGIN), *options]) == 0
    printed, page = capsys.readouterr().out, Path("out", "report.html").read_text(encoding="utf-8")
    for name in ("milk_tanker", "neighbour_visits"):
        assert name in printed
        assert name in page or name.replace("_", " ") in page.lower()


def test_set_adds_a_plugin_to_a_scenario_that_lacks_it(capsys):
    setting = "processes.milk_tanker.probability=0.05"
    assert main(["check", "foot-and-mouth", "--plugin", str(PLUGIN), "--set", setting]) == 0
    assert "Milk collection links" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("milk_tanker.probabilty=0.1", "Did you mean 'probability'"),
        ("milk_tanker.probability=1.5", "too large"),
        ("milk_tanker.radius_km=-1", "too small"),
        ("milk_tanker.radius_km=far", "expected a number"),
        ("neighbour_visits.delay_days=1.5", "expected a whole number"),
    ],
)
def test_its_parameters_are_validated(folder, capsys, setting, message):
    assert main(["check", "scenario.yaml", "--plugin", str(PLUGIN), "--set", f"processes.{setting}"]) == 2
    assert message in capsys.readouterr().err


def test_its_parameters_can_be_swept(folder):
    scenario, key = naadsm_des.load("scenario.yaml", plugins=[PLUGIN]), "processes.milk_tanker.probability"
    results = naadsm_des.Experiment(scenario, grid={key: [0, 1]}).run(2, seed=1, jobs=1)
    assert results.runs.units_infected.tolist() == [0, 0, 35, 35]


def test_without_the_plugin_the_error_says_how_to_give_it(folder):
    with pytest.raises(InputError, match="milk_tanker: unknown process.*--plugin"):
        naadsm_des.load("scenario.yaml")


def test_tankers_reach_dairies_within_their_radius():
    herd = [Unit("Dairy", state="C"), Unit("Dairy", x=9), Unit("Beef", x=1), Unit("Dairy", x=11)]
    assert_states(
        tiny_scenario(herd, {"milk_tanker": {"probability": 0.6}}, plugins=[PLUGIN], days=4),
        """
        C S S S
        C L S S
        C C S S
        N C S L
        """,
    )


def test_vets_visit_the_neighbours_two_days_later():
    herd = [Unit(type, x=x, state="C", days_left_in_state=9) for type, x in [("Pigs", 0), ("Beef", 2), ("Beef", 4)]]
    settings = {"clinical_detection": {"notice_signs": {"Pigs": 1}}, "neighbour_visits": {}}
    found = tiny_scenario(herd, settings, plugins=[PLUGIN]).simulate().of(Detection)
    assert [(d.day, d.unit, d.cause) for d in found] == [
        (1, 0, "signs"),
        (3, 1, "neighbour_visits"),
        (5, 2, "neighbour_visits"),
    ]


def test_the_example_with_a_plugin_file_runs_as_new_leaves_it(folder):
    assert main(["new", "tankers", "--from", "milk-tanker"]) == 0
    options = ["--plugin", "tankers/milk_tanker.py", "--set", "processes.milk_tanker.probability=1", "--days", "25"]
    options += ["--runs", "2", "--seed", "1", "--jobs", "1", "--out", "o", "--no-report"]
    assert main(["run", "tankers/scenario.yaml", *options]) == 0
    by_tanker = naadsm_des.open_results("o").infections.query("route == 'milk_tanker'")
    units = pd.read_csv("tankers/population.csv", dtype=str).set_index("id")
    assert len(by_tanker)
    assert units.milk_round[by_tanker.unit].tolist() == units.milk_round[by_tanker.source].tolist()
    assert set(by_tanker.unit.astype(int) - by_tanker.source.astype(int)) <= {1, 2, 3}


FILE_WITH_RULES = """
from __future__ import annotations

from attrs import define, frozen
from naadsm_des import ByType, Event, Process, ProductionType, QueueOrder, Trigger


@define
class Alarm(Event):
    level: int


@frozen
class Limits:
    level: int = 1


@frozen
class Siren(Process):
    day: ByType[int] = 2
    limits: Limits | None = None

    def run(self, sim):
        yield sim.days(self.day[0] - 1)
        sim.publish(Alarm(0, self.limits.level))
        sim.request_vaccination([1, 2, 3])


@Trigger
def alarm(sim, *, level: int, type: ProductionType) -> bool:
    return any(event.level >= level and sim.units.type[event.unit] == type for event in sim.today(Alarm))


@QueueOrder
def last_first(sim, job) -> int:
    return -job.unit
"""


@pytest.mark.slow
def test_a_file_can_bring_events_triggers_and_queue_orders_to_workers(folder):
    Path("rules.py").write_text(FILE_WITH_RULES, encoding="utf-8")
    programme = {
        "capacity_per_day": 1,
        "start_when": {"alarm": {"level": 3, "type": "Dairy"}},
        "priority": "last_first",
    }
    processes = {"siren": {"limits": {"level": 3}}, "vaccination_programme": programme}
    scenario = tiny_scenario(
        [Unit("Dairy", x=n, state="S" if n else "C") for n in range(4)], processes, plugins=["rules.py"]
    )
    doses = naadsm_des.run(scenario, 2, seed=1, jobs=2, events=True).events.query("event == 'vaccination'")
    assert list(zip(doses.day, doses.unit, strict=True)) == [(3, "3"), (4, "2"), (5, "1")] * 2


REPLACEMENT = """
from naadsm_des import Process

class QuarantineAll(Process):
    replaces = "quarantine"

    def setup(self, sim):
        for unit in range(len(sim.units)):
            sim.quarantine(unit)
"""


def test_a_file_can_replace_a_built_in(folder):
    Path("all.py").write_text(REPLACEMENT, encoding="utf-8")
    outbreak = naadsm_des.load("ten-units", plugins=["all.py"]).simulate()
    ordered = outbreak.table("events").query("event == 'quarantined'")
    assert list(zip(ordered.day, ordered.cause, strict=True)) == [(0, "quarantine")] * 10
    assert type(naadsm_des.load("ten-units").processes["quarantine"]).__name__ == "Quarantine"


def run_cell(source, monkeypatch):
    notebook = type(sys)("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)
    exec(source, vars(notebook))
    return notebook


def test_a_notebook_replaces_a_built_in_only_when_asked(monkeypatch):
    replacement = run_cell(REPLACEMENT, monkeypatch).QuarantineAll
    with pytest.warns(UserWarning, match="QuarantineAll defined here is not in use"):
        baseline = naadsm_des.load("ten-units")
    assert type(baseline.processes["quarantine"]) is not replacement
    for variant in (baseline.changed(plugins=[replacement]), baseline.with_processes(replacement())):
        assert type(variant.processes["quarantine"]) is replacement
        assert not variant.warnings


def test_a_notebook_class_with_a_built_ins_name_is_not_silently_ignored(monkeypatch):
    notebook = run_cell(REPLACEMENT.replace("QuarantineAll", "Quarantine").replace("replaces =", "#"), monkeypatch)
    with pytest.warns(UserWarning, match="not in use"):
        naadsm_des.load("ten-units")
    with pytest.raises(InputError, match="two are named 'quarantine'"):
        naadsm_des.load("ten-units", plugins=[notebook.Quarantine])


def test_a_cell_that_is_run_again_gives_the_new_class(folder, monkeypatch):
    source = PLUGIN.read_text(encoding="utf-8")
    run_cell(source, monkeypatch)
    scenario = naadsm_des.load("scenario.yaml")
    notebook = run_cell(source, monkeypatch)
    for variant in (scenario.with_processes(notebook.MilkTanker()), scenario.changed({"days": 9})):
        assert type(variant.processes["milk_tanker"]) is notebook.MilkTanker


@pytest.mark.parametrize("plugin", [PLUGIN, str(PLUGIN)])
def test_one_plugin_needs_no_list(folder, plugin):
    Path("experiment.yaml").write_text("scenario: scenario.yaml\nstrategies:\n  Only:\n", encoding="utf-8")
    assert "milk_tanker" in naadsm_des.Experiment.load("experiment.yaml", plugins=plugin).scenarios["Only"].processes
    naadsm_des.run(naadsm_des.load("scenario.yaml", plugins=plugin), 1, seed=1, out="out")
    assert "milk_tanker" in naadsm_des.open_results("out", plugins=plugin).scenario.processes


def test_a_plugin_that_exits_is_an_error(folder, capsys):
    Path("script.py").write_text("import sys\nsys.exit()\n", encoding="utf-8")
    assert main(["check", "scenario.yaml", "--plugin", "script.py"]) == 2
    assert "script.py, line 2: SystemExit" in capsys.readouterr().err
