"""Files of every age, and files that are not what they should be."""

import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from adsm_files import BASE, CATTLE, DETECTS, PIGS, TEN, group, protocols, unit, write

import naadsm_des as nd
from naadsm_des.cli import main

PROTOCOL = DETECTS | {"use_destruction": 1, "vaccine_immune_period_id": 20, "use_vaccination": 1}
ORDER = '{"Production Type": ["Pigs", "beef cattle"], "Days Holding": ["Oldest"], "Size": ["Largest"], ' \
    '"Direction": ["Outside-in"]}'  # fmt: skip
CONTROLLED = {
    **protocols(PROTOCOL, PROTOCOL | {"use_detection": 0}),
    "unit": [unit(CATTLE, 0, "L", unit_id="17", user_notes="Farm ID=17"), unit(PIGS, 10, unit_id="4", user_notes="4")],
    "vaccinationglobal": {"vaccination_priority_order": ORDER},
    "vaccinationringrule": [{"outer_radius": 12}],
    **group("vaccinationringrule", CATTLE),
    **group("vaccinationringrule", CATTLE, PIGS, name="target_group"),
    "diseasedetection": [{"number_of_units": 1}],
    **group("diseasedetection", CATTLE, PIGS),
}
BACK_IN_TIME = {
    "3.5.9": "ALTER TABLE $vaccinationglobal RENAME TO $controlmasterplan",
    "October 2018": """
        ALTER TABLE $directspread RENAME latent_units_can_infect_others TO latent_animals_can_infect_others;
        ALTER TABLE $directspread RENAME subclinical_units_can_infect_others
            TO subclinical_animals_can_infect_others""",
    "July 2018": "ALTER TABLE $unit DROP unit_id",
    "June 2018": """
        CREATE TABLE plan AS SELECT * FROM $controlmasterplan JOIN $destructionglobal USING (id);
        DROP TABLE $controlmasterplan; DROP TABLE $destructionglobal; ALTER TABLE plan RENAME TO $controlmasterplan""",
    "3.3.9": """
        ALTER TABLE $probabilitydensityfunction RENAME TO $probabilityfunction;
        ALTER TABLE $controlprotocol ADD trigger_vaccination_ring;
        ALTER TABLE $controlprotocol ADD vaccination_priority;
        ALTER TABLE $controlprotocol ADD vaccination_ring_radius;
        UPDATE $controlprotocol SET trigger_vaccination_ring = 1, vaccination_ring_radius = 99""",
    "3.3.8": """
        DROP TABLE $vaccinationringrule;
        UPDATE $controlprotocol
            SET trigger_vaccination_ring = id = 1, vaccination_ring_radius = 12, vaccination_priority = 5 - id;
        UPDATE $controlmasterplan SET vaccination_priority_order = 'reason, production type, time waiting'""",
    "3.3.0": "ALTER TABLE $diseasedetection DROP restart_only",
}


@pytest.mark.parametrize("age", BACK_IN_TIME)
def test_every_age_gives_the_same_scenario(tmp_path, age):
    newest = nd.load(write(tmp_path, **CONTROLLED))
    steps = list(BACK_IN_TIME.values())[: list(BACK_IN_TIME).index(age) + 1]
    old = nd.load(write(tmp_path, *steps, **CONTROLLED))
    assert old.settings == newest.settings
    assert old.population.id.tolist() == ["17", "4"]
    campaign = old.settings["processes"]["vaccination_campaign"]
    assert campaign["priority"] == [
        *({"production_type": ["Pigs", "beef cattle"]}, "days_waiting", "largest_first", "outside_in")
    ]


def test_import_gives_the_same_runs(tmp_path, capsys):
    path = write(tmp_path, **CONTROLLED, directspread={"use_fixed_contact_rate": 0, "infection_probability": 0.5})
    assert main(["import", str(path), "--out", str(tmp_path / "study")]) == 0
    assert "reproduce ADSM's engine" in capsys.readouterr().out
    original, imported = nd.load(path), nd.load(tmp_path / "study")
    for run in (1, 2, 3):
        assert imported.simulate(5, run).table("events").equals(original.simulate(5, run).table("events"))


def test_an_experiment_and_other_units_can_use_it(tmp_path):
    write(tmp_path, **CONTROLLED)
    (tmp_path / "units.csv").write_text("type,size,latitude,longitude,state\nBeef Cattle,5,0,0,L\n")
    (tmp_path / "e.yaml").write_text("scenario: scenario.db\npopulation: units.csv\nstrategies: {short: {days: 3}}\n")
    scenario = nd.Experiment.load(tmp_path / "e.yaml").scenarios["short"]
    assert (scenario.days, len(scenario.population)) == (3, 1)
    assert any("'Pigs'" in warning and "no unit is of this type" in warning for warning in scenario.warnings)


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_the_file_and_its_folder_are_left_alone(tmp_path, journal):
    folder = tmp_path / "50% #1 é"
    folder.mkdir()
    path = write(folder)
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA journal_mode = {journal}")
    before = path.read_bytes()
    nd.load(path)
    assert main(["adsm-results", str(path), "--out", str(tmp_path / "out")]) == 0
    assert (path.read_bytes(), list(folder.iterdir())) == (before, [path])


def test_units_that_share_or_lack_an_id(tmp_path):
    units = [unit(CATTLE, 0, "L", unit_id="7"), unit(PIGS, 1, unit_id="7"), unit(PIGS, 2, days_in_initial_state=-5)]
    assert nd.load(write(tmp_path, unit=units)).population.id.tolist() == ["7#1", "7#2", "3"]


ENDLESS = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id FROM n"


@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        (f"DROP TABLE $zone; CREATE VIEW $zone AS {ENDLESS}", "ScenarioCreator_zone is a view"),
        ("DROP TABLE $disease", "the table ScenarioCreator_disease is missing"),
        ("ALTER TABLE $directspread DROP contact_rate", "directspread has no column contact_rate"),
        ("ALTER TABLE $unit DROP latitude", "unit has no column latitude"),
        (
            "UPDATE $directspread SET distance_distribution_id = 77",
            "directspread, id 1: distance_distribution_id is '77'",
        ),
        ("UPDATE $directspread SET distance_distribution_id = NULL", "distance_distribution_id is empty"),
        ("UPDATE $unit SET production_type_id = 9 WHERE id = 2", "unit, id 2: production_type_id is '9'"),
        ("UPDATE $unit SET initial_state = 'X' WHERE id = 2", "unit, id 2: initial_state must be one of"),
        ("UPDATE $unit SET latitude = 'north' WHERE id = 2", "unit, id 2: latitude"),
        ("DELETE FROM $unit", "it has no units"),
        ("UPDATE $directspread SET infection_probability = 50", "must be from 0 to 1, not 50"),
        ("UPDATE $directspread SET contact_rate = 'often'", "must be a number, not 'often'"),
        ("UPDATE $disease SET include_airborne_spread = 'no'", "must be 0 or 1"),
        ("DELETE FROM $relationalpoint", "this chart has no points"),
        (f"UPDATE $diseaseprogression SET disease_prevalence_id = {TEN}", "'ten'.*as disease_prevalence"),
        ("UPDATE $probabilitydensityfunction SET equation_type = 'Gama'", "Did you mean 'Gamma'"),
        ("UPDATE $destructionglobal SET destruction_reason_order = 'Ring'", "lacks 'Basic'"),
        ("UPDATE $destructionglobal SET destruction_priority_order = 'reason'", "in some order"),
        ("""UPDATE $vaccinationglobal SET vaccination_priority_order = '{"Size": "Largest"}'""", "must be JSON"),
        ("UPDATE $productiontype SET name = 'pigs' WHERE id = 1", "too like"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, script, complaint):
    with pytest.raises(nd.InputError, match=f"scenario.db.*{complaint}"):
        nd.load(write(tmp_path, script, **CONTROLLED))


def test_damaged_and_foreign_files(tmp_path):
    path = write(tmp_path)
    whole = path.read_bytes()
    for content, complaint in ((whole[: len(whole) // 2], "may be damaged"), (b"", "not an SQLite file")):
        path.write_bytes(content)
        with pytest.raises(nd.InputError, match=complaint):
            nd.load(path)
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE bookmarks (url)")
    with pytest.raises(nd.InputError, match="not an ADSM scenario"):
        nd.load(path)


@pytest.mark.parametrize(
    ("columns", "mean", "sd"),
    [
        ({"equation_type": "Lognormal", "mean": 6, "std_dev": 2}, 6, 2),
        ({"equation_type": "Gamma", "alpha": 4, "beta": 2, "mean": 99}, 8, 4),
        ({"equation_type": "Beta", "alpha": 1, "alpha2": 2, "min": 3, "max": 9}, 5, 2**0.5),
        ({"equation_type": "Binomial", "s": 16, "p": 0.25, "n": 99}, 4, 3**0.5),
        ({"equation_type": "Negative Binomial", "s": 3, "p": 0.25}, 9, 6),
        ({"equation_type": "Hypergeometric", "n": 5, "d": 4, "m": 10}, 2, (2 / 3) ** 0.5),
        ({"equation_type": "Pareto", "theta": 9, "a": 8}, 9, 3 / 7**0.5),
        ({"equation_type": "Discrete Uniform", "min": 1.9, "max": 3.9}, 2, (2 / 3) ** 0.5),
        ({"equation_type": "Triangular", "min": 2, "mode": 2, "max": 2}, 2, 0),
        ({"equation_type": "Histogram", "graph_id": 4}, 2.75, math.sqrt(0.25 * 1 / 3 + 0.75 * 43 / 3 - 2.75**2)),
    ],
    ids=lambda value: value["equation_type"] if isinstance(value, dict) else "",
)
def test_distributions_have_the_moments_of_their_columns(tmp_path, columns, mean, sd):
    bins = [{"relational_function_id": 4, "x": x, "y": y} for x, y in ((6, 99), (0, 1), (1, 3))]
    path = write(
        tmp_path,
        probabilitydensityfunction=columns,
        relationalfunction=[*BASE["relationalfunction"], {"name": "bins"}],
        relationalpoint=[*BASE["relationalpoint"], *bins],
    )
    values = nd.load(path).processes["disease"].latent_days[0].quantile((np.arange(50_000) + 0.5) / 50_000)
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=0.01)
