"""What any process gets with a parameter that is a table."""

import pickle

import attrs
import pytest
from input_files import refusal, write

import naadsm_des as nd

PLUGIN = """
import attrs
import naadsm_des as nd

@attrs.frozen
class Visits(nd.Process):
    plan: nd.Table

    def run(self, sim):
        for unit, day in zip(self.plan.units("unit").tolist(), self.plan.days("day", "2024-03-01").tolist()):
            yield sim.days(int(day) - sim.day)
            sim.expose(unit, 0)
"""
FARMS = "id,type,size,lat,lon,state\nA,Pigs,5,55,13,C\nÄ,Pigs,7,55.1,13,\n100000,Pigs,9,55.2,13,\n007,Pigs,1,55.3,13,\n"


def loaded(folder, plan, visits, farms=FARMS, population=""):
    write(folder / "farms.csv", farms)
    write(folder / "plan.csv", plan)
    disease = "{latent_days: 1, clinical_days: 30, immune_days: 9}"
    text = (
        f"population: {{file: farms.csv, {population}}}\ndays: 9\nprocesses: {{disease: {disease}, visits: {visits}}}"
    )
    return nd.load(write(folder / "s.yaml", text), plugins=[write(folder / "visits.py", PLUGIN)])


def infected(outbreak):
    return outbreak.table("infections").unit.tolist()[1:]


def plan_of(scenario):
    return scenario.processes["visits"].plan


OPTIONS = "columns: {unit: wo, day: wann}, encoding: mac_roman, unknown_units: skip, date_order: day_first"
PLAN = "wann;wo\n02/03/24;Ä\n03/03/24;Markt\n04/03/24;1e+05\n".encode("mac_roman")


@pytest.mark.parametrize("visits", [f"{{plan: plan.csv, {OPTIONS}}}", f"{{plan: {{file: plan.csv, {OPTIONS}}}}}"])
def test_options_beside_or_within_survive_saving_and_pickling(tmp_path, visits):
    scenario = loaded(tmp_path, PLAN, visits)
    (warning,) = scenario.warnings
    assert warning.endswith("rows about units outside the population were skipped: 1 of 3, such as 'Markt'.")
    saved = nd.load(scenario.save(tmp_path / "saved"), plugins=[tmp_path / "visits.py"])
    for same in (scenario, saved, pickle.loads(pickle.dumps(scenario)), scenario.changed({"days": 8})):
        assert infected(same.simulate()) == ["Ä", "100000"]
        assert len(same.warnings) == 1


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_options_survive_results_folders_resuming_and_workers(tmp_path, jobs):
    for runs in (2, 4):
        scenario = loaded(tmp_path, PLAN, f"{{plan: plan.csv, {OPTIONS}}}")
        nd.run(scenario, runs=runs, seed=1, jobs=jobs, out=tmp_path / "out")
    results = nd.open_results(tmp_path / "out", plugins=[tmp_path / "visits.py"])
    assert results.runs.animals_infected.tolist() == [7 + 9] * 4
    assert infected(results.replay(4)) == ["Ä", "100000"]


def test_a_variant_can_change_them(tmp_path):
    scenario = loaded(tmp_path, "Day,Farm ID,vet\n2,Ä,007\n".encode("cp1252"), "{plan: plan.csv}")
    assert "read as code page 1252" in scenario.warnings[0]
    for key in ("processes.visits.columns.unit", "processes.visits.plan.columns.unit"):
        assert infected(scenario.changed({key: "vet"}).simulate()) == ["007"]
    assert plan_of(scenario.changed({"processes.visits.encoding": "cp1251"})).text("unit").tolist() == ["Д"]
    assert infected(scenario.simulate()) == ["Ä"]
    assert "Did you mean 'unknown_units'?" in refusal(scenario.changed, {"processes.visits.unknown_unit": "skip"})
    assert "visits.unknown_units: 'drop' is not" in refusal(
        scenario.changed, {"processes.visits.unknown_units": "drop"}
    )


def test_a_process_keeps_its_own_parameter_of_the_same_name(tmp_path):
    @attrs.frozen
    class Prices(nd.Process):
        table: nd.Table
        columns: list[str]

        def setup(self, sim):
            pass

    prices = Prices(write(tmp_path / "t.csv", "zone,2023,2024\nNorth,1,2\n"), ["2024"])
    bound = nd.Scenario(write(tmp_path / "farms.csv", FARMS), [prices]).processes["prices"]
    assert bound.table.numbers(bound.columns[0]).tolist() == [2]


def test_a_column_that_is_named_hides_no_other(tmp_path):
    plan = plan_of(
        loaded(tmp_path, "id,place,count\n1,A,3\n", "{plan: plan.csv, columns: {unit: place, animals: null}}")
    )
    assert (plan.text("id")[0], plan.text("unit")[0], plan.find("animals")) == ("1", "A", None)


def test_ids_that_a_spreadsheet_has_changed_are_pointed_out(tmp_path):
    plan = "day,unit\n2,100000.0\n3,7\n"
    assert "line 3: unit '7' is not an id in the population. Did you mean '007'?" in refusal(
        plan_of(loaded(tmp_path, plan, "{plan: plan.csv}")).units, "unit"
    )
    skipping = loaded(tmp_path, plan, "{plan: plan.csv, unknown_units: skip}")
    assert infected(skipping.simulate()) == ["100000"]
    assert "'7' was skipped. Is it the unit '007'?" in skipping.warnings[1]


def test_other_columns_of_ids(tmp_path):
    plan = plan_of(loaded(tmp_path, "keeper,n\nA,1\nZ,2\n007,3\n", "{plan: plan.csv, unknown_units: skip}"))
    known = plan.of_units("keeper")
    assert (known.units("keeper").tolist(), known.numbers("n").tolist()) == ([0, 3], [1, 3])
    assert known.place(1).endswith("line 4") and "1 of 3" in plan.warnings[0]


def test_ids_are_never_matched_to_row_numbers_silently(tmp_path):
    farms = "population_id,type,size,lat,lon,state\n0,Pigs,5,55,13,C\n1,Pigs,7,55.1,13,\n2,Pigs,9,55.2,13,\n"
    arguments = tmp_path, "day,unit\n2,2\n", "{plan: plan.csv}"
    assert "`columns: {id: population_id}`" in refusal(loaded, *arguments, farms)
    for columns, animals in (("{id: population_id}", 9), ("{id: null}", 7)):
        scenario = loaded(*arguments, farms, f"columns: {columns}")
        assert (scenario.simulate().table("runs").animals_infected[0], scenario.warnings) == (animals, [])
    assert "matched to its row numbers" in loaded(*arguments, farms.replace("population_id", "rank")).warnings[0]


def test_the_units_of_a_mixed_farm(tmp_path):
    def units(plan):
        farms = "id,lat,lon,cows,pigs\nA,55,13,5,0\nB,55.1,13,5,9\n"
        visits = "{plan: plan.csv, unknown_units: skip}"
        return plan_of(loaded(tmp_path, plan, visits, farms, "species: {Cattle: cows, Swine: pigs}")).units("unit")

    assert units("unit,species\nA,Cattle\nB,swine\nB/Cattle,\n").tolist() == [0, 2, 1]
    assert "'B' is a mixed farm. Write 'B/Cattle' or 'B/Swine'" in refusal(units, "unit,day\nA,1\nB,2\n")
