import io
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
from job_helpers import TANKER, contents, plugin

from naadsm_des import open_results
from naadsm_des.cli import main

START = "scenario: ten-units\nruns: 2\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(text):
    return main([*text.split(), "--no-report"])


def test_the_summary_shows_what_a_plugin_adds_and_counts_unfinished_runs(tmp_path, capsys):
    plugin(tmp_path, TANKER)
    changes = "--set processes.tanker.probability=0.3 --days 6"
    assert command(f"run ten-units --plugin plugin.py {changes} --runs 21 --seed 4 --out out") == 0
    text, runs = capsys.readouterr().out, pd.read_csv("out/runs.csv")
    assert list(runs.run) == list(range(1, 22))
    low, median, high = runs.units_infected.quantile([0.05, 0.5, 0.95]).round().astype(int)
    assert re.search(rf"Units infected .* {median} +{low} to {high} ", text)
    assert re.search(r"\n  tanker +\d", text)
    assert re.search(r"\n  rounds +6 +6 to 6 +6\n", text)
    assert "Cut off by the day limit: 21 of 21 runs" in text
    assert f"Never detected: {runs.first_detection_day.isna().sum()} of 21 runs" in text


def test_without_out_or_seed_both_are_chosen_and_shown(capsys):
    assert main(["run", "ten-units", "--runs", "2"]) == 0
    first, said = contents(Path("ten-units-results")), capsys.readouterr()
    assert f"Report: {Path('ten-units-results/report.html')}" in said.out
    assert Path("report.html") in first
    assert f"Seed {open_results('ten-units-results').seed}." in said.err
    assert command("run ten-units --runs 2") == 0
    assert contents(Path("ten-units-results")) == first
    assert open_results("ten-units-results-2").seed != open_results("ten-units-results").seed
    assert not Path("ten-units-results-2/report.html").exists()


def test_a_terminal_gets_a_progress_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert command("run ten-units --runs 3") == 0
    assert "3/3" in sys.stderr.getvalue()


def test_an_experiment_file(tmp_path, capsys):
    (tmp_path / "study").mkdir()
    plugin(tmp_path, TANKER)
    Path("study/slow.yaml").write_text("extends: ten-units\nprocesses: {tracing: {delay_days: 5}}")
    Path("study/e.yaml").write_text(
        f"{START}seed: 7\nchanges: {{days: 3}}\nbaseline: slow\noutcomes: [units_infected, units_infected.tanker]\n"
        "strategies:\n  as is:\n  slow: slow.yaml\n"
        "  tankers:\n    processes: {tanker: {probability: 1}, tracing: false}"
    )
    assert command("experiment study/e.yaml --plugin plugin.py --runs 3 --set processes.disease.latent_days=0") == 0
    results, text = open_results("e-results"), capsys.readouterr().out
    assert (results.seed, results.baseline, len(results.runs)) == (7, "slow", 9)
    for name, delay in {"as is": 1, "slow": 5, "tankers": None}.items():
        settings = results[name].settings
        assert (settings["days"], settings["processes"]["disease"]["latent_days"]) == (3, 0)
        assert settings["processes"].get("tracing", {}).get("delay_days") == delay
    assert re.search(r"\n  slow .* baseline\n", text)
    assert re.search(r"cut off by the day limit +never detected\n  as is +3 ", text)
    assert list(pd.read_csv("e-results/comparison.csv").outcome.unique()) == results.outcomes


def test_an_outcome_that_some_runs_lack_is_not_called_the_same_in_every_run(capsys):
    Path("e.yaml").write_text(f"{START}seed: 1\noutcomes: [first_detection_day]\ngrid: {{days: [60, 6]}}")
    assert command("experiment e.yaml --runs 20") == 0
    table = open_results("e-results").compare()
    assert 0 < table.runs[1] < table.runs[0]
    assert "in every run" not in capsys.readouterr().out


@pytest.mark.slow
def test_a_sensitivity_file(capsys):
    pytest.importorskip("SALib")
    Path("s.yaml").write_text(
        f"{START}outcomes: [total_cost]\nsensitivity:\n  samples: 2\n  parameters:\n"
        "    processes.costs.cleaning_per_unit: [0, 1]\n    processes.costs.indemnity_per_animal.Cattle: [0, 1000]"
    )
    assert command("experiment s.yaml --seed 1 --out out") == 0
    assert re.search(r"1  processes.costs.indemnity.*\n +2  processes.costs.cleaning", capsys.readouterr().out)
    assert Path("out/sensitivity.png").read_bytes().startswith(b"\x89PNG")
    assert len(pd.read_csv("out/runs.csv")) == 2 * 3 * 2
    assert main(["experiment", "s.yaml", "--out", "out"]) == 0
    assert "most sensitive to costs.indemnity" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strategies: {a: }\nbasline: a", "line 4: basline: unknown key. Did you mean 'baseline'"),
        ("strategies: {plain: }\nbaseline: plan", "line 4: baseline: .*Did you mean 'plain'"),
        ("strategies:\n  a:\n    days: 9\n    processes.tracing.delay: 1", "line 6: strategies.a.*'delay_days'"),
        ("strategies:\n  a:\n    processes:\n      tracing:\n        delay_days: -1", "line 7: .*too small"),
        ("strategies:\n  a: {processes.tracng: false}", "line 4: .*Did you mean 'tracing'"),
        ("strategies:\n  a: {processes: {tracng: off}}", "line 4: .*Did you mean 'tracing'"),
        ("strategies:\n  a: {population: other.csv}", "line 4: .*same for the whole experiment"),
        ("strategies:\n  a: {a..b: 1}", "line 4: .*not a setting's key"),
        ("strategies:\n  a: [1]", "line 4: strategies.a: expected changes"),
        ("strategies:\n  a: missing.yaml", "line 4: .*no such file"),
        ("strategies: [a, b]", "line 3: strategies: expected a block"),
        ("strategies:", "needs `strategies`"),
        ("grid:\n  days: [5]\n  processes.tracing.period_days: [1, x]", "line 5: grid.*expected a number"),
        ("grid:\n  days: 5", "line 4: grid.days: expected a list"),
        ("grid:\n  days: []", "line 4: .*empty"),
        ("grid:\n  days: [5, 5]", "twice"),
        ("grid:\n" + "".join(f"  k{n}: [1, 2, 3, 4]\n" for n in range(30)), "the most is 2,000"),
        ("grid: {days: [5]}\noutcomes: [units_infectd]", "line 4: .*Did you mean 'units_infected'"),
        ("grid: {days: [5]}\nprecision: {cost: 5}", "line 4: .*no outcome called 'cost'"),
        ("grid: {days: [5]}\nmax_runs: 50", "line 4: .*precision"),
        ("grid: {days: [5]}\nformat_version: 2", "newer"),
        ("grid: {days: [5]}\nsensitivity: {parameters: {days: [1, 2]}}", "line 3: .*does not go with"),
        (
            "sensitivity:\n  parameters:\n    days: [3, 9]\n    processes.tracing.period_days: [2, 1]",
            "line 6: .*low below",
        ),
        ("days: 5", "not an experiment"),
    ],
)
def test_mistakes_in_an_experiment_file_are_placed(text, message, capsys):
    if "low below" in message:
        pytest.importorskip("SALib")
    Path("e.yaml").write_text(START + text)
    assert command("experiment e.yaml") == 2
    assert re.search(f"^Error: e.yaml.*{message}", capsys.readouterr().err)
    assert not Path("e-results").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run ten-units --precision units_infected", "OUTCOME=MARGIN"),
        ("run ten-units --precision units_infected=0", "too small"),
        ("run ten-units --jobs 2 --scheduler x", "do not go together"),
        ("run strategies", "naadsm-des experiment"),
        ("experiment ten-units", "naadsm-des run"),
        ("experiment strategies --runs 500000", "runs in all"),
        ("experiment strategies --set day=3", "--set day: unknown key"),
    ],
)
def test_mistakes_on_the_command_line(arguments, message, capsys):
    assert command(arguments) == 2
    assert message in capsys.readouterr().err
