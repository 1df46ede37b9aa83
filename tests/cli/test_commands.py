import subprocess
import sys

import pytest

import naadsm_des as nd
from naadsm_des.cli import main


@pytest.mark.parametrize("example", ["ten-units", "foot-and-mouth", "avian-influenza"])
def test_new_writes_a_scenario_that_runs_like_its_example(tmp_path, capsys, example):
    assert main(["new", str(tmp_path / "my study"), "--from", example]) == 0
    copy, original = nd.load(tmp_path / "my study" / "scenario.yaml"), nd.load(example)
    assert copy.simulate(1).table("runs").equals(original.simulate(1).table("runs"))
    assert not copy.warnings
    assert "illustrative" in copy.description


def test_new_keeps_what_is_there(tmp_path, capsys):
    (tmp_path / "population.csv").write_text("mine")
    assert main(["new", str(tmp_path)]) == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("population.csv", "mine")]


def test_check_says_what_will_be_simulated(capsys):
    assert main(["check", "ten-units", "--set", "processes.disease.latent_days.Pigs=1", "--days", "40"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "10 units (7 Cattle, 3 Pigs) with 3,760 animals" in said
    assert "latent_days: Pigs: 1; otherwise 2" in said
    assert "day 40 at the latest" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["chek", "ten-units"], "Did you mean 'check'"),
        (["check", "ten-unit"], "Did you mean 'ten-units'"),
        (["check", "ten-units", "--set", "days"], "KEY=VALUE"),
        (["check", "ten-units", "--days", "soon"], "--days"),
        (["check", "ten-units", "--plugin", "missing.py"], "missing.py"),
        (["new", "somewhere", "--from", "avian"], "avian-influenza"),
        (["sc", "-r", "1.5", "-h", "a.xml", "b.xml"], "below 1"),
    ],
)
def test_a_mistake_gives_status_2_and_a_remedy(capsys, arguments, message):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    code = "import sys; from naadsm_des.cli import main; main(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "foot-and-mouth" in printed
    assert not {"numpy", "pandas", "scipy", "matplotlib", "simpy"} & set(printed.split())
