import subprocess
import sys

import pytest

import naadsm_des as nd
from naadsm_des.cli import main


@pytest.mark.parametrize("example", ["ten-units", "foot-and-mouth", "avian-influenza", "avian-influenza-wild-birds"])
def test_new_writes_a_scenario_that_runs_like_its_example(tmp_path, capsys, example):
    assert main(["new", str(tmp_path / "my study"), "--from", example]) == 0
    copy, original = nd.load(tmp_path / "my study" / "scenario.yaml"), nd.load(example)
    assert copy.simulate(1).table("runs").equals(original.simulate(1).table("runs"))
    assert not copy.warnings
    assert "illustrative" in copy.description


def test_new_writes_an_experiment_that_check_describes(tmp_path, capsys):
    assert main(["new", str(tmp_path), "--from", "strategies"]) == 0
    copy, original = nd.Experiment.load(tmp_path / "experiment.yaml"), nd.Experiment.load("strategies")
    assert [each.settings for each in copy.scenarios.values()] == [
        each.settings for each in original.scenarios.values()
    ]
    assert main(["check", str(tmp_path / "experiment.yaml")]) == 0
    said = capsys.readouterr().out
    assert "Stamping out, capacity_per_day=3 (baseline)\n" in said
    assert said.endswith("The experiment is valid.\n")


def test_check_warns_of_a_sensitivity_parameter_without_effect(tmp_path, capsys):
    key = "processes.direct_contact.infection_probability"
    (tmp_path / "s.yaml").write_text(f"scenario: foot-and-mouth\nsensitivity:\n  parameters:\n    {key}: [0.1, 0.9]\n")
    assert main(["check", str(tmp_path / "s.yaml")]) == 0
    said = capsys.readouterr()
    assert f"{key}: 0.1 to 0.9" in said.out
    assert "infection_probability has no effect" in said.err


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
        (["check", "ten-units", "--set", "processes.disease.latent_days.Pigs="], "KEY=VALUE"),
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
