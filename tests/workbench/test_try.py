import attrs
import numpy as np
import pytest
from workbench_helpers import TOKEN, Client, Refused

import naadsm_des as nd
from naadsm_des.workbench import actions, levers


def finished(ask, sides, runs):
    while (comparison := ask("compare", sides=sides, seed=5, runs=runs))["done"] < runs:
        pass
    return comparison


def test_a_slider_scales_its_parameter_and_a_switch_brings_what_it_needs():
    scenario = nd.load("foot-and-mouth")
    positions = {
        "destruction_programme.capacity_per_day": 30,
        "ring_destruction.radius_km": 2.5,
        "vaccination_programme.start_when": 3,
        "tracing.period_days": 14,
        "quarantine": False,
    }
    assert levers.changes_for(scenario, positions) == {
        "processes.destruction_programme.capacity_per_day": [[0, 6], [14, 30]],
        "processes.ring_destruction.radius_km": {"Swine -> any": 2.5},
        "processes.vaccination_programme.start_when": {"detections": 3},
        "processes.quarantine": False,
    }
    vaccinating = levers.moved(nd.load("ten-units"), {"ring_vaccination": True, "ring_vaccination.radius_km": 7})
    assert not vaccinating.warnings and vaccinating.processes["ring_vaccination"].radius_km[0, 0] == 7


def test_results_come_in_parts(ask, monkeypatch):
    monkeypatch.setattr(actions, "_SECONDS_A_STEP", 0)
    sides = [{"draft": ask.draft(), "positions": positions} for positions in ({}, {"tracing": False})]
    assert [ask("compare", sides=sides, seed=1, runs=3)["done"] for _ in range(4)] == [1, 2, 3, 3]


@pytest.mark.parametrize("edited", [False, True])
def test_the_comparison_is_that_of_the_experiment_that_is_kept(ask, edited):
    base = {"draft": ask.draft(), "positions": {}}
    other = {"draft": ask.draft(more="  # edited\n" * edited), "positions": {"destroy_detected": False}}
    shown = finished(ask, [base, other], 12)
    file = ask("keep_comparison", sides=[base, other], seed=5, runs=12, title="No: culling")["file"]
    experiment = nd.Experiment.load(ask.root / file)
    assert "destroy_detected" not in experiment.scenarios["Changed"].processes
    results = experiment.run(jobs=1)
    row, difference = results.compare("units_destroyed").iloc[1], shown["outcomes"][1]["difference"]
    assert row.difference < 0
    assert [difference["mean"], *difference["interval"]] == [row.difference, row.difference_low, row.difference_high]
    days = results["Changed"].days.query("day == 8")
    assert len(days) == 12
    assert shown["curves"][1]["median"][7] == np.median(days.latent + days.subclinical + days.clinical)


@pytest.mark.slow
def test_the_report_is_written_beside_the_experiment_and_served_in_a_sandbox(ask):
    sides = [{"draft": ask.draft(), "positions": positions} for positions in ({}, {"tracing": False})]
    report = ask("report", **ask("keep_comparison", sides=sides, seed=1, runs=3, title="Tracing"))
    page = ask.request("GET", f"/{TOKEN}/{report['address']}")
    assert page.content == (ask.root / "comparisons/tracing/results/report.html").read_bytes()
    assert page.headers["content-security-policy"].startswith("sandbox allow-scripts;")


def test_runs_on_different_populations_are_not_paired(ask):
    ask.upload("other.csv", (ask.root / "ten-units.csv").read_bytes().replace(b",120,", b",121,"))
    other = {**ask.draft(), "text": ask.draft()["text"].replace("ten-units.csv", "other.csv")}
    with pytest.raises(Refused, match="another population"):
        ask("compare", sides=[{"draft": each, "positions": {}} for each in (ask.draft(), other)], seed=1, runs=1)


@attrs.frozen
class Fragile(nd.Process):
    def run(self, sim):
        yield sim.days(2)
        raise KeyError("spanner")


def test_a_failed_run_gives_its_cause_and_the_next_one_works(ask):
    ask = Client(ask.root, [Fragile])
    draft = ask.draft(more="  fragile:\n")
    with pytest.raises(Refused, match="(?s)fragile.*spanner"):
        finished(ask, [{"draft": draft, "positions": {}}], 2)
    assert finished(ask, [{"draft": draft, "positions": {"fragile": False}}], 2)["done"] == 2
