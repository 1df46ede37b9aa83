import errno
import os
import shutil
import signal
import sys

import numpy as np
import pandas as pd
import pytest
from job_helpers import MISHAP, TANKER, assert_same, contents, plugin, start, wait_until, waiting_workers

from naadsm_des import Experiment, InputError, ProcessError, load, open_results, run
from naadsm_des.cli import main
from naadsm_des.results.folder import locked


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize(("mishap", "error"), [("interrupt", KeyboardInterrupt), ("fail", ProcessError)])
def test_finished_runs_are_kept_and_the_rest_resumed(scenario, orders, out, simulated, mishap, error):
    orders.write_text(mishap)
    with pytest.raises(error) as caught:
        run(scenario, 15, jobs=1, out=out)
    assert "11. The same command resumes" in caught.value.__notes__[-1]
    kept = open_results(out)
    assert list(kept.runs.run) == list(range(1, 12))
    assert "did not finish" in kept.warnings[-1]
    orders.unlink()
    simulated.clear()
    resumed = run(scenario, 15, jobs=1, out=out)
    assert simulated == [12, 13, 14, 15]
    assert_same(resumed, run(scenario, 15, seed=kept.seed, jobs=1))
    assert not open_results(out).warnings


def test_without_out_the_same_command_resumes(tmp_path, monkeypatch, orders, simulated):
    monkeypatch.chdir(tmp_path)
    plugin(tmp_path, MISHAP)
    orders.write_text("interrupt")
    again = "run ten-units --runs 4 --no-report --plugin plugin.py --set processes.mishap.orders=orders.txt"
    again += " --set processes.mishap.in_run=3"
    assert main(again.split()) == 130
    orders.unlink()
    assert main(again.split()) == 0
    assert simulated == [1, 2, 3, 3, 4]


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", pytest.param("SIGINT", marks=pytest.mark.slow)])
def test_a_killed_experiment_resumes_to_the_results_of_an_unbroken_one(tmp_path, orders, out, how):
    psutil = pytest.importorskip("psutil")
    file, code = tmp_path / "experiment.yaml", plugin(tmp_path, MISHAP)
    file.write_text(
        f"scenario: ten-units\nruns: 24\nchanges: {{processes.mishap: {{orders: '{orders}', in_run: 20}}}}\n"
        "grid: {processes.tracing.delay_days: [0, 3]}"
    )
    orders.write_text("wait")
    with start("experiment", file, "--plugin", code, "--out", out, "--jobs", 2, start_new_session=True) as job:
        try:
            wait_until(lambda: job.poll() or waiting_workers(orders))
            worker = psutil.Process(waiting_workers(orders)[0])
        finally:
            (os.killpg if how == "SIGINT" else os.kill)(job.pid, getattr(signal, how))  # Ctrl-C reaches the group
        _, messages = job.communicate()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert job.returncode == (130 if how == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in messages
    assert any(out.glob("strategies/*/*/*"))
    orders.unlink()
    experiment = Experiment.load(file, plugins=[code])
    resumed = experiment.run(jobs=1, out=out)
    assert f"Seed {resumed.seed}." in messages
    experiment.run(seed=resumed.seed, jobs=1, out=tmp_path / "unbroken")
    assert_same(out, tmp_path / "unbroken")
    assert (out / "runs.csv").read_bytes() == (tmp_path / "unbroken" / "runs.csv").read_bytes()


@pytest.mark.slow
def test_the_disk_may_fill_at_any_write_while_results_are_made_or_extended(tmp_path, monkeypatch):
    scenario, left = load("ten-units"), [0]
    expected = run(scenario, 5, seed=1, jobs=1)

    def sync(_):
        left[0] -= 1
        if left[0] < 0:
            raise OSError(errno.ENOSPC, "No space left on device")

    def job(folder):
        return [run(scenario, runs, seed=1, jobs=1, out=folder) for runs in (2, 5)][-1]

    monkeypatch.setattr(os, "fsync", sync)
    left[0] = 1000
    job(tmp_path / "counted")
    for allowed in range(1000 - left[0]):
        left[0], folder = allowed, tmp_path / str(allowed)
        with pytest.raises(OSError, match="No space left"):
            job(folder)
        left[0] = 1000
        assert_same(job(folder), expected)
        assert set(contents(folder)) == set(contents(tmp_path / "counted"))


def test_a_full_disk_during_merging_loses_no_run(out, monkeypatch, simulated):
    run("ten-units", 3, seed=1, jobs=1, out=out)
    replace = type(out).replace

    def fail_at_units(self, target):
        if target.name == "units.parquet":
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left.*units.parquet"):
        patch.setattr(type(out), "replace", fail_at_units)
        run("ten-units", 6, seed=1, jobs=1, out=out)
    expected = run("ten-units", 6, seed=1, jobs=1)
    assert_same(out, expected)
    simulated.clear()
    assert_same(run("ten-units", 6, seed=1, jobs=1, out=out), expected)
    assert not simulated


def test_more_runs_adds_only_the_new_and_fewer_deletes_none(out, simulated):
    first = run("ten-units", 4, jobs=1, out=out)
    (out / "report.html").write_text("of four runs")
    more = run(out / "scenario.yaml", 7, jobs=1, out=out)
    assert len(run("ten-units", 2, jobs=1, out=out)) == 7
    assert simulated == [1, 2, 3, 4, 5, 6, 7]
    assert not (out / "report.html").exists()
    assert len(first.runs) == 4
    assert_same(more, run("ten-units", 7, seed=first.seed, jobs=1))


def test_other_results_are_never_mixed_or_replaced_unasked(tmp_path, out, monkeypatch):
    def tankers(source=TANKER, population=None):
        return load("ten-units", population, changes={"processes.tanker": {}}, plugins=[plugin(tmp_path, source)])

    run(tankers(), 2, seed=1, out=out)
    before, units = contents(out), pd.read_parquet(out / "population.parquet")
    attempts = {
        "made with seed 1": lambda: run(tankers(), 3, seed=2, out=out),
        "same settings": lambda: run(tankers().changed({"days": 59}), 3, out=out),
        r"same population\)": lambda: run(tankers(population=units.assign(size=units["size"] + 1)), 3, out=out),
        r"same plug-in code\)": lambda: run(tankers(TANKER.replace("= 50", "= 51")), 3, out=out),
        "same plug-in code": lambda: run(tankers(TANKER.replace("0.05", "0.06")), 3, out=out),
        "plug-in code": lambda: run(tankers(TANKER.replace("days(1)", "days(2)")), 3, out=out),
        "without --events": lambda: run(tankers(), 3, out=out, events=True),
        "another kind": lambda: Experiment(tankers(), {"a": {}}).run(3, out=out),
    }
    for cause, attempt in attempts.items():
        with pytest.raises(InputError, match=f"holds other results.*{cause}.*--overwrite"):
            attempt()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="made by version"):
        patch.setattr("naadsm_des.experiment.job.VERSION", "99")
        run(tankers(), 3, out=out)
    assert contents(out) == before

    assert len(run(tankers("# A remark.\n" + TANKER).changed({"name": "Renamed"}), 3, out=out)) == 3
    (out / "notes.txt").write_text("mine")
    assert_same(run("ten-units", 1, seed=2, out=out, overwrite=True), run("ten-units", 1, seed=2))
    assert (out / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    "constant",
    [
        "import dataclasses\nFEE = dataclasses.make_dataclass('Fee', ['amount'])({})",
        "import functools\nFEE = functools.partial(max, {})",
        "import types\nFEE = types.SimpleNamespace(amount={})",
        "import naadsm_des\nFEE = naadsm_des.Chart([[0, {}]])",
        "import scipy.stats\nFEE = scipy.stats.gamma({})",
    ],
    ids=lambda constant: constant.split()[1],
)
def test_a_changed_object_in_a_plugin_is_noticed(tmp_path, out, constant):
    def tankers(value):
        source = TANKER.replace("while True", "while FEE is not None") + constant.format(value)
        return load("ten-units", changes={"processes.tanker": {}, "days": 2}, plugins=[plugin(tmp_path, source)])

    run(tankers(1), 1, seed=1, out=out)
    np.random.random()  # SciPy's objects hold this generator
    assert len(run(tankers(1), 2, out=out)) == 2
    with pytest.raises(InputError, match="not the same plug-in code"):
        run(tankers(9), 3, out=out)


def test_a_changed_table_is_noticed(tmp_path, out):
    source = TANKER.replace("import Process", "import Process, Table").replace(
        "probability: float", "table: Table\n    probability: float"
    )
    for value in (1, 2):
        (tmp_path / f"{value}.csv").write_text(f"day,value\n1,{value}\n")
    one, two = (
        load(
            "ten-units",
            changes={"processes.tanker.table": str(tmp_path / f"{n}.csv")},
            plugins=[plugin(tmp_path, source)],
        )
        for n in (1, 2)
    )
    run(one, 1, out=out)
    with pytest.raises(InputError, match=r"not the same tables\)"):
        run(two, 1, out=out)
    (tmp_path / "1.csv").unlink()
    stored = open_results(shutil.move(out, tmp_path / "moved"), plugins=[tmp_path / "plugin.py"])
    assert stored.scenario.processes["tanker"].table.numbers("value").tolist() == [1]


@pytest.mark.parametrize("name", ["thesis.tex", "scenario.yaml", "results.json"])
def test_other_files_are_never_touched(out, name):
    out.mkdir()
    (out / name).write_text("{}")
    with pytest.raises(InputError, match=name):
        run("ten-units", 1, out=out)
    assert [path.name for path in out.iterdir()] == [name]
    if name == "thesis.tex":
        assert len(run("ten-units", 1, out=out, overwrite=True)) == 1
    else:
        with pytest.raises(InputError, match=name):
            run("ten-units", 1, out=out, overwrite=True)
    assert (out / name).read_text() == "{}"


def test_two_jobs_cannot_share_a_folder(out):
    with locked(out), pytest.raises(InputError, match="another job is writing"):
        run("ten-units", 1, out=out)
