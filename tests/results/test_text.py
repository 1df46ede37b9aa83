import pytest

from naadsm_des import run, suggestion
from naadsm_des.report.words import number
from naadsm_des.results.text import summary_text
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
