"""Doubts about the input reach the user once, whichever way a job is started."""

import subprocess
import sys
from pathlib import Path

import pytest

from naadsm_des import Experiment, load, sensitivity
from naadsm_des.cli import main

DOUBT = "Warning: destroy_detected: it has no effect without `destruction_programme`"
VARIED = "processes.costs.cleaning_per_unit"


@pytest.fixture(autouse=True)
def doubtful_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text("extends: ten-units\nruns: 2\nprocesses: {destruction_programme: off}")
    start = "scenario: s.yaml\nruns: 2\nname: Hérault\n"
    Path("grid.yaml").write_text(start + "grid: {days: [5, 6]}", encoding="cp1252")
    Path("ranges.yaml").write_text(start + f"sensitivity: {{samples: 2, parameters: {{{VARIED}: [0, 9]}}}}", "cp1252")


def test_a_script_shows_them_without_being_asked():
    script = "import naadsm_des; naadsm_des.run('s.yaml', seed=1, jobs=1)"
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)
    assert done.stderr.count(DOUBT) == 1


def test_an_experiment_logs_and_keeps_those_of_its_own_file_too(caplog):
    results = Experiment.load("grid.yaml").run(seed=1, jobs=1)
    assert caplog.text.count(DOUBT) == caplog.text.count("grid.yaml, line 3: the file is not UTF-8") == 1
    assert [f"Warning: {warning}" for warning in results.warnings] == caplog.messages


def test_a_sensitivity_analysis_logs_them_once_for_all_its_points(caplog):
    pytest.importorskip("SALib")
    sensitivity(load("s.yaml"), {VARIED: (0, 9)}, samples=2, runs=2, seed=1, jobs=1)
    assert caplog.text.count(DOUBT) == 1


@pytest.mark.parametrize("name", ["s.yaml", "grid.yaml", "ranges.yaml"])
@pytest.mark.parametrize("only_check", [True, False])
def test_commands_show_them_once(name, only_check, capsys):
    if name == "ranges.yaml":
        pytest.importorskip("SALib")
    job = ["run" if name == "s.yaml" else "experiment", name, "--seed", "1", "--jobs", "1", "--no-report"]
    assert main(["check", name] if only_check else job) == 0
    said = capsys.readouterr().err
    assert (said.count(DOUBT), said.count("is not UTF-8")) == (1, name != "s.yaml")
