"""Reading the record of an outbreak."""

import pandas as pd
import pytest
from history_helpers import under_way
from model_probes import daily

from naadsm_des import Experiment, Focus, InputError, load
from naadsm_des.testing import Unit

SPREAD = {"kernel_spread": {"rate_per_day": 0.2, "shape": "table", "table": [[0, 1], [1.5, 1], [1.6, 0]]}}


def known(folder, text, as_of=20, **options):
    (folder / "cases.csv").write_text(text)
    return under_way(str(folder / "cases.csv"), as_of, start_date="2026-01-01", **options).history.known


def test_an_authoritys_own_headings_dates_and_blanks(tmp_path):
    record = known(
        tmp_path,
        "Farm ID;Date confirmed;Cull end;Cull status\n"
        "1;10/01/2026;13/01/2026;completed\n2;19/01/2026;;in progress\n3;;;Planned\n4;;15/01/2026;\n"
        "5;;16/01/2026;cancelled\n6;20/01/2026;22/01/2026;\n",
    )
    assert {unit: case.detected for unit, case in record.cases.items()} == {1: 10, 2: 19, 6: 20}
    assert (record.done, record.planned) == ({"destroyed": [(1, 13), (4, 15)]}, {"destroyed": [2, 3, 6]})


def test_work_that_is_overdue_or_undated_is_still_to_do(tmp_path):
    rows = "1,10,12,planned\n2,10,12,in progress\n3,10,,completed\n"
    record = known(tmp_path, f"id,detected,cull_start,status\n{rows}")
    assert (record.done, record.planned) == ({"destroyed": [(2, 12)]}, {"destroyed": [1, 3]})
    assert "line 4: work is done but has no day" in record.doubts[0]


def test_a_column_of_culls_that_goes_unused_is_a_warning(tmp_path):
    text = "id,detected,cull_dt\n1,10,12\n"
    assert "'cull_dt' is not used" in known(tmp_path, text).doubts[0]
    assert known(tmp_path, text, history={"columns": {"destroyed": None}}).doubts == []


def test_what_came_after_as_of_is_ignored(tmp_path):
    record = known(tmp_path, "id,infected,detected,destroyed\n1,,10,\n2,18,21,22\n3,,,21\n4,,22,19\n")
    assert list(record.cases) == [1]
    assert (record.done, record.planned) == ({"destroyed": [(4, 19)]}, {"destroyed": []})


def test_as_of_is_by_default_the_last_detection(tmp_path):
    assert known(tmp_path, "id,detected,destroyed\n1,10,15\n2,12,\n", as_of=None).as_of == 12


def test_several_tables_each_with_its_own_headings():
    cases, jabs = pd.DataFrame({"id": [1], "found": [10]}), pd.DataFrame({"id": [2, 2], "jab": [11, 15]})
    files = [{"file": cases, "columns": {"detected": "found"}}, {"file": jabs, "columns": {"vaccinated": "jab"}}]
    record = under_way(files, 20).history.known
    assert (list(record.cases), record.done) == ([1], {"vaccinated": [(2, 11), (2, 15)]})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("99,,12,,", "line 3: id '99' is not an id in the population"),
        ("2,14,12,,", "line 3: unit '2' is detected on day 12, before it is infected on day 14"),
        ("2,25,12,,", "line 3: unit '2' is detected on day 12, before it is infected"),
        ("2,9,,8,", "line 3: unit '2' is destroyed on day 8, before it is infected"),
        ("2,,12,11,", "line 3: unit '2' is destroyed on day 11, before it is detected on day 12. That takes a test"),
        ("2,,,11,12", "line 3: unit '2' is destroyed on day 11, before it is vaccinated"),
        ("1,,12,,", "line 3: unit '1' is detected on day 12, but on day 10 in"),
        ("2,,0,,", "line 3: unit '2' is detected on day 0, before day 1"),
        ("2,,11.5,,", "line 3: detected '11.5' is not a whole number"),
    ],
)
def test_an_impossible_record_is_refused_with_its_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        known(tmp_path, f"id,infected,detected,destroyed,vaccinated\n1,,10,,\n{rows}\n")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,when\n1,10\n", {}, "there is no column infected, detected, destroyed or vaccinated"),
        ("id,detected\n1,30\n", {}, "there is no case by day 20: the first is on day 30"),
        ("id,detected,culled,status\n1,10,12,maybe\n", {}, "line 2: status 'maybe' is not done, planned or cancelled"),
        ("id,detected\n1,10\n", {"days": 20}, "runs must go on beyond the history"),
    ],
)
def test_other_mistakes(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        known(tmp_path, text, **options)


def test_a_test_can_confirm_a_unit_after_its_cull(tmp_path):
    assert known(tmp_path, "id,detected,destroyed\n1,12,10\n", diagnostic_tests={}).cases[1].detected == 12


def test_a_case_out_of_reach_is_a_warning_unless_infection_comes_from_outside():
    units, rows = [Unit(x=x) for x in (0, 1, 2, 3, 500)], {0: {"detected": 8}, 1: {"detected": 13}, 4: {"detected": 14}}
    (warning,) = under_way(rows, 15, units, **SPREAD).warnings
    assert "unit '4' is a case that no process could have caused" in warning
    assert under_way(rows, 15, units, introductions={"rate_per_day": 1}, **SPREAD).warnings == []


def test_a_case_that_cannot_be_infected_is_a_warning():
    disease = {"latent_days": {"Cattle": 2, "Fish": None}, "clinical_days": 9, "immune_days": 9}
    scenario = under_way({0: {"detected": 8}, 1: {"detected": 9}}, 10, [Unit(), Unit("Fish", x=1)], disease=disease)
    assert "unit '1' cannot be infected in this scenario" in "".join(scenario.warnings)


def test_a_saved_scenario_keeps_its_history(tmp_path):
    scenario = under_way({0: {"detected": 8}, 1: {"detected": 13}}, 15, **SPREAD)
    again = load(scenario.save(tmp_path))
    assert again.simulate(3).table("events").equals(scenario.simulate(3).table("events"))
    assert list(again.changed({"history.as_of": 10}).history.known.cases) == [0]


@pytest.mark.parametrize(("detected", "warned"), [(2, True), (3, False)])
def test_a_case_that_sheds_before_day_1_is_a_warning(detected, warned):
    """It is found on its third clinical day."""
    warnings = under_way({0: {"detected": detected}}, 5, **SPREAD).warnings
    assert any("before day 1" in warning for warning in warnings) == warned


def test_a_record_that_no_process_can_carry_on_is_a_warning():
    def warned(**processes):
        warnings = under_way({0: {"detected": 9}}, 9, **processes).warnings
        return any("no process finds" in warning for warning in warnings)

    assert warned(clinical_detection=False) and not warned()


@pytest.mark.parametrize("when", [{"day": 20}, {"days_since_first_detection": 10}, {"day": 12}, {"detections": 1}])
def test_what_a_strategy_removes_stays_removed_after_the_history_and_not_before(when):
    def infect(sim):
        sim.expose(5) if sim.day == 17 else None

    planned = [{"when": when, "set": {"processes.zone_foci.detected": True, "processes.zone_foci.traced": ["direct"]}}]
    scenario = under_way({0: {"detected": 9}, 1: {"detected": 14}}, 15, plugins=[daily(infect)], zone_foci={})
    scenario = scenario.changed({"zones": {"Ring": {"radius_km": 1}}, "policy_changes": planned, "min_days": 30})
    strategies = Experiment(scenario, {"on": {}, "off": {"processes.zone_foci": False}}).scenarios
    foci = {name: [focus.day for focus in each.simulate().of(Focus)] for name, each in strategies.items()}
    assert foci == {"on": [9, 14, 22], "off": [9, 14]}
