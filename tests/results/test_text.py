import pytest
from policy_helpers import scenario, unit

from naadsm_des import Experiment, run, suggestion
from naadsm_des.report.words import number
from naadsm_des.results.text import comparison_text, summary_text
from naadsm_des.testing import Unit, tiny_scenario


@pytest.mark.parametrize(("cost", "shown"), [(100.5, "101"), (101.5, "102"), (2500.5, "2,501"), (100.49, "100")])
def test_the_terminal_and_the_report_both_round_halves_up(cost, shown):
    scenario = tiny_scenario(
        [Unit(state="D")], {"costs": {"cleaning_per_unit": cost, "charges_initial_states": True}}, days=1
    )
    lines = summary_text(run(scenario, 1, seed=1, jobs=1)).splitlines()
    assert [line.split()[-1] for line in lines if line.startswith("Total cost")] == [shown]
    assert number(cost) == shown


def test_a_list_of_choices_quotes_those_with_commas():
    assert suggestion("x", ["Cattle", "Pigs, fattening"]) == "Choose from: Cattle, 'Pigs, fattening'."


def test_a_comparison_tells_the_outbreaks_length_from_the_runs():
    """Latent on day 1 and clinical on days 2 to 4. Detected on day 2, so a quarantine of 30 days ends with day 32."""
    base = scenario([unit(state="L")], {"quarantine": {}}, [2, "detect", 0], days=99, min_days=0)
    strategies = {"for good": {}, "lifted": {"processes.quarantine.lifted_after_days": 30}}
    usual = Experiment(base, strategies).run(runs=2, seed=1, jobs=1)
    assert "Last day with disease: the same for all in every run; median 4 " in comparison_text(usual)
    assert "outlasted" not in comparison_text(usual)
    judged = Experiment(base, strategies, outcomes=["last_restriction_day"]).run(runs=2, seed=1, jobs=1)
    assert judged.compare()["mean"].tolist() == [5, 32]
    assert "Zones or quarantine outlasted 2 of 4 runs" in comparison_text(judged)


def test_the_total_cost_is_split_by_region():
    herds, steps = [unit(size=10), unit("S", size=20), unit("W")], ([1, "destroy", [0, 1]], [2, "charge", 7])
    results = run(scenario(herds, {"costs": {"indemnity_per_animal": 3}}, *steps), 2, seed=1, jobs=1)
    means = results.summary().set_index("outcome")["mean"]
    assert [means[f"total_cost.{part}"] for part in ("region.N", "region.S", "region.W", "no_region")] == [30, 60, 0, 7]
    assert ["in", "no", "one", "region", "7"] in [line.split()[:5] for line in summary_text(results).splitlines()]
