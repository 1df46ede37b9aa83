import csv
import gc
import io
import json
import re
import shutil
import threading
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from job_helpers import TABLES, TANKER, assert_same, contents, plugin
from pandas.testing import assert_frame_equal

from naadsm_des import Experiment, InputError, State, load, load_population, open_results, run
from naadsm_des.cli import main
from naadsm_des.results.inputs import store_population, stored_population
from naadsm_des.testing import Unit, state_table, tiny_scenario

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return run(load("foot-and-mouth", changes={"days": 30}), 3, seed=5, jobs=1, out=tmp_path_factory.mktemp("made"))


@pytest.fixture
def copy(made, tmp_path):
    return shutil.copytree(made.folder, tmp_path / "a copy [1]")


def test_a_moved_folder_reopens_and_replays_exactly(made, copy):
    results = open_results(copy)
    assert_same(results, made)
    assert (results.name, results.seed, results.settings) == (made.name, 5, made.scenario.settings)
    original = made.scenario.simulate(5, 2)
    assert_frame_equal(results.replay(2).table("events"), original.table("events"))
    assert_frame_equal(results.events.query("run == 2").reset_index(drop=True), original.table("events"))
    assert_frame_equal(load(copy).simulate(5, 2).table("events"), original.table("events"))
    with pytest.raises(InputError, match="runs 1 to 3"):
        results.replay(4)


def test_pandas_reads_the_tables_directly(made):
    for name in TABLES:
        assert_frame_equal(pd.read_parquet(made.folder / "tables" / f"{name}.parquet"), getattr(made, name))
    assert_frame_equal(pd.read_csv(made.folder / "runs.csv"), made.runs, check_dtype=False)
    assert_frame_equal(pd.concat(made.batches("days", ["day", "run"])), made.days[["day", "run"]])
    with pytest.raises(InputError, match="Did you mean 'day'"):
        next(made.batches("days", ["dya"]))


def test_no_background_thread_reads_a_stored_table(made, monkeypatch):
    """One of Arrow's that still holds a Python file when a script ends makes the interpreter abort."""
    readers, usual_open = {}, Path.open

    class Watched(io.FileIO):
        def read(self, *size):
            readers.setdefault(Path(self.name).stem, set()).add(threading.get_ident())
            return super().read(*size)

    def watched_open(path, *arguments, **options):
        return Watched(path) if path.suffix == ".parquet" else usual_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", watched_open)
    results = open_results(made.folder)
    assert (len(results.runs), len(results.population)) == (3, 3000)
    assert readers == {"runs": {threading.get_ident()}, "population": {threading.get_ident()}}


def test_the_parts_of_a_summary_add_up(made):
    means = made.summary().set_index("outcome")["mean"]
    for total in ("units_infected", "units_detected", "units_destroyed", "units_vaccinated", "total_cost"):
        assert means[means.index.str.startswith(f"{total}.")].sum() == pytest.approx(made.runs[total].mean())


def test_the_manual_lists_every_table_and_column(made):
    manual = (HERE.parent.parent / "docs/reference/results.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`(\w+)`", manual))
    for name in (*TABLES, "events"):
        assert {name, *getattr(made, name)} <= named


def test_the_population_is_stored_exactly(tmp_path):
    units = [Unit("B", x=0.1 + 0.2, state="L", days_in_state=2, columns={"size": 1.5, "organic": True, "vet": "007"})]
    population = tiny_scenario(
        [*units, Unit("A", state="X", columns={"size": 2.0, "organic": False, "vet": ""})]
    ).population
    store_population(population, tmp_path)
    stored = stored_population(tmp_path / "population.parquet")
    np.testing.assert_equal(attrs.asdict(stored), attrs.asdict(population))
    assert load_population(tmp_path / "population.parquet", crs=population.crs).state.tolist() == [
        State.LATENT,
        State.DEAD,
    ]


def test_opening_never_runs_code_and_replaying_asks_for_it(tmp_path):
    trace = tmp_path / "was run"
    source = f"open({str(trace)!r}, 'w').close()\n" + TANKER
    file = plugin(tmp_path, source)
    scenario = load("ten-units", changes={"processes.tanker.probability": 1}, plugins=[file])
    made = run(scenario, 2, seed=1, out=tmp_path / "out")
    trace.unlink()
    shutil.copy(file, tmp_path / "out")
    results = open_results(tmp_path / "out")
    assert "units_infected.tanker" in set(results.summary().outcome)
    assert (len(results.population), results.settings["processes"]["tanker"]) == (10, {"probability": 1})
    with pytest.raises(InputError, match="needs the plug-in code of Tanker"):
        results.replay(1)
    assert not trace.exists()
    assert_frame_equal(open_results(tmp_path / "out", plugins=[file]).events, made.events)
    edited = plugin(tmp_path, TANKER.replace("sim.expose(unit, source=source)", "sim.charge(1)"))
    with pytest.raises(InputError, match="does not replay as it was stored"):
        open_results(tmp_path / "out", plugins=[edited]).replay(1)


def test_a_replaced_built_in_is_not_silently_used_in_a_replay(tmp_path):
    file = plugin(tmp_path, TANKER.replace("    probability:", "    replaces = 'quarantine'\n    probability:"))
    run(load("ten-units", plugins=[file]), 1, out=tmp_path / "out")
    with pytest.raises(InputError, match="needs the plug-in code of Tanker"):
        open_results(tmp_path / "out").replay(1)


def test_no_cell_of_a_summary_is_a_formula_and_parquet_keeps_the_text(tmp_path):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1", "../../up", "CON", "con"]
    scenario = tiny_scenario([Unit("=cmd", state="C")], days=2)
    Experiment(scenario, dict.fromkeys(names), {"name": ["=x"]}).run(1, seed=1, out=tmp_path / "out")
    files = list(tmp_path.rglob("*.csv"))
    assert {file.name for file in files} == {"runs.csv", "comparison.csv", "parameters.csv"}
    for file, separator in ((file, separator) for file in files for separator in ",;"):
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines(), delimiter=separator):
            assert not [cell for cell in row if re.match(r"\s*[=+@-]", cell)]
    assert list(pd.read_parquet(tmp_path / "out/runs.parquet").strategy) == [f"{name}, name==x" for name in names]
    assert list(open_results(tmp_path / "out").parameters.variant) == names
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("name", ["results.json", "tables/contents.json", "tables/days.parquet", "population.parquet"])
@pytest.mark.parametrize("content", [b"", b"[]", b'{"format_version": 1}'])
def test_damage_is_reported_by_file(copy, name, content):
    (copy / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{Path(name).name}: this file is missing or damaged"):
        results = open_results(copy)
        _ = results.days, results.population


def test_a_table_from_other_results_is_noticed(copy, tmp_path):
    run("ten-units", 9, seed=1, out=tmp_path / "other")
    shutil.copy(tmp_path / "other/tables/runs.parquet", copy / "tables")
    with pytest.raises(InputError, match="belongs to other results"):
        open_results(copy).summary()


def test_a_newer_format_and_a_plain_folder_are_refused(copy, tmp_path):
    (copy / "results.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="newer naadsm-des"):
        open_results(copy)
    with pytest.raises(InputError, match="not a results folder"):
        open_results(tmp_path)


def test_results_without_a_folder_leave_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    results = Experiment("ten-units", {"a": {}}).run(2)["a"]
    gc.collect()
    assert (results.folder, len(results.runs)) == (None, 2)
    del results
    gc.collect()
    assert not list(tmp_path.iterdir())


def as_if_by_the_first_release(folder, **columns):
    manifest = json.loads((folder / "results.json").read_text())
    (folder / "results.json").write_text(json.dumps({**manifest, "package_version": "0.1.0"}))
    runs = pq.ParquetFile(pa.BufferReader((folder / "tables/runs.parquet").read_bytes())).read()
    for name, value in columns.items():
        runs = runs.set_column(runs.column_names.index(name), name, [[value] * len(runs)])
    pq.write_table(runs, folder / "tables/runs.parquet")


def test_a_replay_stops_on_its_stored_last_day(made, copy):
    assert set(made.runs.ending) == {"day_limit"}
    file = copy / "scenario.yaml"
    file.write_text(file.read_text(encoding="utf-8").replace("\ndays: 30", "\ndays: 40"), encoding="utf-8")
    as_if_by_the_first_release(copy, ending="outbreak_end")
    outbreak = open_results(copy).replay(2)
    assert (outbreak.last_day, outbreak.ending, outbreak.scenario.days) == (30, "outbreak_end", 40)
    assert_frame_equal(outbreak.table("events"), made.replay(2).table("events"))


def test_runs_of_the_first_release_replay_under_its_rules(tmp_path):
    """It billed a unit that started destroyed, and in version 3 a second dose changed nothing."""
    units = [Unit(state="C"), Unit(state="D"), Unit("Sheep", x=1)]
    processes = {
        "disease": {"latent_days": 1, "clinical_days": 30, "immune_days": 9},
        "clinical_detection": {"notice_signs": 1},
        "ring_vaccination": {"radius_km": {"any -> Sheep": 2}},
        "vaccination_programme": {"capacity_per_day": 1},
        "prophylactic_vaccination": {"share_of_units": {"Sheep": 1}, "interval_days": 1},
        "vaccine": {"immune_days": 4},
        "costs": {"cleaning_per_unit": 70},
    }
    run(tiny_scenario(units, processes, model_version=3, days=7), 1, seed=1, out=tmp_path)
    assert state_table(open_results(tmp_path).replay(1)).split()[2::3] == list("VVVVVVS")
    as_if_by_the_first_release(tmp_path, total_cost=70.0)
    results = open_results(tmp_path)
    assert state_table(results.replay(1)).split()[2::3] == list("VVVVSSS")
    assert results.scenario.simulate(1).table("runs").total_cost[0] == 0  # new runs are corrected


def test_a_corrected_result_is_explained_and_the_report_does_without_its_replay(tmp_path, capsys):
    run("ten-units", 2, seed=1, out=tmp_path)
    as_if_by_the_first_release(tmp_path, total_cost=12345.0)
    with pytest.raises(InputError, match="total_cost is .*, not 12345.0.*0.1.0, and a wrong result may have been corr"):
        open_results(tmp_path).replay(1)
    assert main(["report", str(tmp_path)]) == 0
    assert "may have been corrected" in capsys.readouterr().err
    assert "may have been corrected" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_folder_of_the_first_release_replays_but_is_never_extended(tmp_path):
    folder = shutil.copytree(HERE / "format-1", tmp_path / "old")
    before, results = contents(folder), open_results(folder)
    assert results["rings"].events.groupby("run").size().index.tolist() == [1, 2]
    with pytest.raises(InputError, match="made by version 0.1.0, whose runs may differ.*Choose another folder"):
        Experiment(folder, {name: results[name].scenario for name in results}).run(3, out=folder)
    assert contents(folder) == before


def test_format_1_still_opens():
    """Every later release must read this folder, so never make it again. Its CSV files say what it holds."""
    folder = HERE / "format-1"
    results = open_results(folder)
    assert (results.strategies, results.seed) == (["plain", "rings"], 1)
    assert_frame_equal(results.runs, pd.read_csv(folder / "runs.csv"), check_dtype=False)
    columns = ["strategy", "outcome", "median", "mean", "difference"]
    assert_frame_equal(results.compare()[columns], pd.read_csv(folder / "comparison.csv")[columns], check_dtype=False)
    rings = results["rings"]
    assert all("run" in getattr(rings, name) for name in TABLES)
    assert rings.days.groupby("run").units_infected.sum().tolist() == rings.runs.units_infected.tolist()
    assert (len(rings.population), "ring_destruction" in rings.scenario.processes) == (10, True)
