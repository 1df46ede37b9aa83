import json

import matplotlib
import pandas as pd
import pytest
from report_examples import COWS, PIGS, SHEEP, figure_texts, page_text

import naadsm_des
from naadsm_des import InputError
from naadsm_des.cli import main
from naadsm_des.report import findings, write_report
from naadsm_des.report.assumptions import changes
from naadsm_des.testing import Unit, tiny_scenario

PLUGIN = """
from attrs import frozen
from naadsm_des import Process

@frozen
class Starlings(Process):
    unit: int = 1

    def run(self, sim):
        sim.expose(self.unit, 0)
        yield sim.days(1)
"""


def test_findings_of_an_outbreak_worked_by_hand(awkward_page):
    text = page_text(awkward_page)
    for finding in (
        "The disease typically spread to 2 units.",
        "Gossip van caused 50% of infections, and rumour 50%.",
        "It was typically first detected on day 3.",
        "The disease typically lasted 10 days, and the run ended on day 11.",
        "Control typically destroyed 1 unit.",
        "The outbreak typically cost 100. Over time made up 70% of costs, and biscuits 30%.",
        "With only 3 runs",
        "Unit 0 infects 1 on day 2",
    ):
        assert finding in text
    assert "fell behind" not in text


def test_what_a_plug_in_adds_has_its_figures(awkward_page):
    expected = {"Gossip van", "Tip off", "Hunch", "Biscuits", "Night crew: queue and capacity", "Phone calls"}
    assert expected | {PIGS, COWS, SHEEP} <= figure_texts(awkward_page)


def test_an_experiments_page(experiment_page):
    text, figures = page_text(experiment_page), figure_texts(experiment_page)
    assert "compared with the baseline, “_slow $1$, capacity_per_day=0.2”" in text
    assert "destroy_detectedleft out" in text
    assert {"Units infected: difference", "Units infected: mean", "<i>none</i>, capacity_per_day=1"} <= figures


@pytest.mark.parametrize(
    ("difference", "low", "high", "words"),
    [
        (
            -5,
            -8,
            -2,
            "“B”, on average 5 lower than the baseline (95% interval 2 to 8); lower in 70% of runs, higher in 20%.",
        ),
        (-5, -12, 2, "(95% interval −2 to 12); lower in 70% of runs, higher in 20%. That could be chance."),
        (5, 2, 8, "on average 5 higher than the baseline (95% interval 2 to 8); lower in 70% of runs, higher in 20%."),
    ],
)
def test_a_difference_in_words(experiment, difference, low, high, words):
    runs = experiment.runs.run.max()
    row = {"strategy": "B", "outcome": "total_cost", "wins": 0.7, "ties": 0.1, "difference": difference}
    compared = pd.DataFrame([{**row, "difference_low": low, "difference_high": high, "pairs": runs}])
    (sentence,) = findings.of_experiment(experiment, compared, ["total_cost"])
    assert sentence.endswith(words)


@pytest.mark.parametrize(("count", "is_few"), [(99, True), (100, False)])
def test_few_runs_make_intervals_too_narrow(count, is_few):
    runs = pd.DataFrame({"run": range(1, count + 1), "strategy": "A", "ending": "", "first_detection_day": 1})
    assert ["too narrow" in caution for caution in findings.cautions(runs)] == [True] * is_few


def test_days_of_detection_are_compared_only_where_both_detected():
    strategies = {"A": {}, "Blind": {"processes.clinical_detection": False}, "B": {"days": 59}}
    results = naadsm_des.Experiment("ten-units", strategies).run(3, seed=1, jobs=1)
    compared = results.compare("first_detection_day")
    assert compared.pairs.tolist() == [3, 0, 3]
    assert "only where both detected" in next(findings.of_experiment(results, compared, ["first_detection_day"]))


def test_vaccinations_before_the_outbreak_are_named():
    routine = {"prophylactic_vaccination": {"share_of_units": 1}, "vaccine": {"immune_days": 9}}
    results = naadsm_des.run(tiny_scenario([Unit(), Unit()], routine), 1, seed=1, jobs=1)
    assert "Control vaccinated 2 units. That counts vaccinations before the outbreak." in findings.of_runs(results)


def test_a_team_that_falls_behind():
    # Three units join on day 1, and one a day is done: some are left over on days 2 and 3.
    processes = {"clinical_detection": {"notice_signs": 1}, "destroy_detected": {}}
    scenario = tiny_scenario([Unit(state="C")] * 3, processes, {"destruction_programme": {"capacity_per_day": 1}})
    sentence = "The destruction team fell behind in the only run, on 2 days. Its longest queue was 3 units."
    assert sentence in findings.of_runs(naadsm_des.run(scenario, 1, seed=1, jobs=1))


def test_a_team_without_capacity_leaves_its_queue():
    processes = {"clinical_detection": {"notice_signs": 1}, "destroy_detected": {}}
    scenario = tiny_scenario([Unit(state="C")], processes, {"destruction_programme": {"capacity_per_day": 0}})
    sentence = "The destruction team still had a queue at the end of the only run."
    assert sentence in findings.of_runs(naadsm_des.run(scenario, 1, seed=1, jobs=1))


def test_changes_between_strategies():
    old = {"days": 5, "processes": {"a": None, "b": {"km": 1}}}
    new = {"days": 9, "processes": {"b": {"km": 2}, "c": {"km": 3}}}
    assert list(changes(old, new)) == [
        ("days", "9, instead of 5"),
        ("a", "left out"),
        ("b.km", "2, instead of 1"),
        ("c", "added, with km: 3"),
    ]


def test_an_outbreak_that_never_spreads_is_never_found_and_is_cut_off(tmp_path):
    results = naadsm_des.run(tiny_scenario([Unit(state="C"), Unit(x=3)], days=2), 2, seed=1, jobs=1)
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        before = dict(matplotlib.rcParams)
        page = write_report(results, tmp_path / "page.html")
        assert dict(matplotlib.rcParams) == before
    text = page_text(page)
    for words in ("never spread", "The day limit cut off all 2 runs", "went undetected in all 2 runs"):
        assert words in text
    assert "lasted" not in text
    assert "nan" not in text.split()
    assert {"The disease never spread.", "No unit was detected."} <= figure_texts(page)


def test_results_without_a_folder_need_a_path(awkward):
    with pytest.raises(InputError, match="give the report a path"):
        write_report(awkward)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    (plugin := folder / "starlings.py").write_text(PLUGIN)
    scenario = naadsm_des.load("ten-units", changes={"processes.starlings": {}}, plugins=[plugin])
    naadsm_des.run(scenario, 2, seed=1, jobs=1, out=folder / "out")
    return folder / "out", ["--plugin", str(plugin)]


def test_report_without_the_plug_in_says_why_there_is_no_replay(saved, capsys):
    folder, _ = saved
    assert main(["report", str(folder)]) == 0
    assert "--plugin" in capsys.readouterr().err
    text = page_text(folder / "report.html")
    assert "There is no replay: replaying these results needs the plug-in code of Starlings" in text
    assert "latent_days2" in text
    assert str(folder) not in text
    assert "Starlings" in figure_texts(folder / "report.html")


def test_explain_command(saved, capsys):
    folder, plugin = saved
    assert main(["explain", str(folder), "Beech", "--run", "2", *plugin]) == 0
    assert "in run 2\nDay 1: Exposed by unit Ash through starlings." in capsys.readouterr().out


def test_geojson_command(saved):
    folder, plugin = saved
    assert main(["geojson", str(folder)]) == main(["geojson", str(folder), "--run", "1", "--day", "2", *plugin]) == 0
    beech = {path.stem: json.loads(path.read_bytes())["features"][1:2] for path in (folder / "geojson").iterdir()}
    assert beech["risk"][0]["properties"]["infection_risk"] == 1
    assert beech["units"][0]["properties"]["state"] == "latent"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["explain", "Beech"], "--plugin"),
        (["explain", "Beach"], "Did you mean 'Beech'"),
        (["explain", "Beech", "--run", "3"], "runs 1 to 2"),
        (["explain", "Beech", "--strategy", "x"], "leave out --strategy"),
        (["geojson", "--day", "3"], "--run"),
        (["report", "--out", "runs.csv"], "ends in .html"),
    ],
)
def test_mistakes_on_the_command_line(saved, capsys, arguments, advice):
    assert main([arguments[0], str(saved[0]), *arguments[1:]]) == 2
    assert advice in capsys.readouterr().err


def test_one_strategy_of_an_experiment(tmp_path, capsys):
    naadsm_des.Experiment("ten-units", {"long": {}, "short": {"days": 2}}).run(1, seed=1, jobs=1, out=tmp_path)
    assert main(["explain", str(tmp_path), "Ash", "--strategy", "short"]) == 0
    assert "Day 2: The run was cut off" in capsys.readouterr().out
    assert main(["explain", str(tmp_path), "Ash"]) == 0
    assert "showing the baseline, 'long'" in capsys.readouterr().err
