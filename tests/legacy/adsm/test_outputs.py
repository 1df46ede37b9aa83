"""ADSM's tables and files, for an outbreak small enough to work out by hand.

The cattle are clinical on day 2, when they infect the pigs, are detected and trace them, and are destroyed on day 3.
The pigs are latent on day 3, clinical and detected on day 4, and destroyed on day 5.
"""

import csv
import math
import sqlite3
from contextlib import closing

import pytest
from adsm_files import DETECTS, daily, protocols, write

import naadsm_des as nd
from naadsm_des.cli import main

PROTOCOL = DETECTS | {"use_destruction": 1, "detection_is_a_zone_trigger": 1}
TRACES = {"use_tracing": 1, "trace_direct_forward": 1, "direct_trace_period": 5, "direct_trace_success_rate": 1}
STAMPING_OUT = {**protocols(PROTOCOL | TRACES, PROTOCOL), "zone": [{"name": "High risk", "radius": 2, "id": 5}]}
RANDOM = {"directspread": {"use_fixed_contact_rate": 0, "infection_probability": 0.2}}
SAVES = ("daily_unit_states", "daily_events", "daily_exposures", "iteration_outputs_for_units")


def test_the_daily_table(tmp_path, capsys):
    table, warnings = daily(capsys, write(tmp_path, **STAMPING_OUT))
    expected = {
        "Day": [1, 2, 3, 4, 5, 6],
        "versionMinor": [5] * 6,
        "tsdALatPigs": [0, 0, 100, 0, 0, 0],
        "tsdUDest": [0, 0, 0, 1, 1, 2],
        "infnAIniBeefCattle": [40, 0, 0, 0, 0, 0],
        "infcU": [0, 1, 1, 1, 1, 1],
        "expcU": [0, 1, 1, 1, 1, 1],
        "trnADirpPigs": [0, 100, 0, 0, 0, 0],
        "lastDetectionClin": [None, 2, 2, 4, 4, 4],
        "firstDestructionDetPigs": [None] * 4 + [5, 5],
        "firstDetAInf": [None] + [100] * 5,
        "deswA": [0, 40, 0, 100, 0, 0],
        "deswAMaxDay": [None, 2, 2, 4, 4, 4],
        "deswADaysInQueue": [0, 0, 40, 40, 140, 140],
        "deswUTimeAvg": [None, None, 1, 1, 1, 1],
        "numSeparateAreasHighRisk": [0, 0, 1, 1, 2, 2],
        "animalDaysInZoneHighRisk": [0, 0, 40, 40, 140, 140],
        "unitsInZoneBackgroundPigs": [1, 1, 1, 1, 0, 0],
        "diseaseDuration": [None] * 5 + [5],
        "outbreakDuration": [None] * 5 + [5],
    }
    assert {name: table[name] for name in expected} == expected
    assert table["zoneAreaHighRisk"][-1] == pytest.approx(2 * 10 * 4 * math.sin(math.pi / 10), rel=1e-5)
    assert not {"exmcU", "tstcU", "vaccU", "costsTotal", "adqcUPigs", "zoneAreaBackground"} & table.keys()
    assert not warnings
    assert [path.name for path in tmp_path.iterdir()] == ["scenario.db"]


def test_the_supplemental_files_and_the_table_by_unit(tmp_path, capsys, monkeypatch):
    path = write(tmp_path, **STAMPING_OUT, outputsettings={f"save_{what}": 1 for what in SAVES})
    monkeypatch.chdir(tmp_path)
    assert main(["sc", "-r", "0.5", "-i", "3", str(path)]) == 0
    assert capsys.readouterr().out.endswith("\n\nunit,infected,zone_focus,vaccinated,destroyed\n1,1,1,0,1\n2,1,1,0,1\n")
    assert (tmp_path / "states_3.csv").read_text().splitlines()[:5] == [
        "run,day,ID,status,Lat,Lon",
        *("3,1,A,L,0.000,0.0000", "3,2,A,C,0.000,0.0000", "3,3,A,C,0.000,0.0000", "3,3,B,L,0.000,0.0898"),
    ]
    assert (tmp_path / "daily_exposures_3.csv").read_text().splitlines()[1:] == [
        "3,0,Exposure,Ini,,,,,,A,beef cattle,0,0,",
        "3,0,Infection,Ini,,,,,,A,beef cattle,0,0,",
        "3,2,Exposure,Dir,A,beef cattle,0,0,,B,Pigs,0,0.0898311,",
        "3,2,Infection,,,,,,,B,Pigs,0,0.0898311,",
    ]
    assert (tmp_path / "daily_events_3.csv").read_text().splitlines()[1:5] == [
        "3,2,Detection,Clin,A,beef cattle,40,0,0,",
        "3,2,TraceInitiated,DirFwd,A,beef cattle,40,0,0,",
        "3,2,TraceFound,DirFromA,B,Pigs,100,0,0.0898311,",
        "3,3,Destruction,Det,A,beef cattle,40,0,0,High risk",
    ]


def test_the_files_seed_gives_the_runs_of_any_other_command(tmp_path, capsys):
    path = write(tmp_path, **RANDOM, scenario={"random_seed": 12}, outputsettings={"iterations": 12})
    assert main(["sc", str(path)]) == 0
    last_rows = {row["Run"]: row for row in csv.DictReader(capsys.readouterr().out.splitlines())}
    scenario = nd.load(path)
    days = [scenario.simulate(12, run).last_day for run in range(1, 13)]
    assert [int(row["Day"]) for row in last_rows.values()] == days
    assert len(set(days)) > 2


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement.replace("$", "Results_")).fetchall()


def test_the_results_tables(tmp_path):
    earlier = """CREATE TABLE Results_dailycontrols (id integer PRIMARY KEY, day integer, costsTotal real);
        INSERT INTO Results_dailycontrols (day) VALUES (99);
        CREATE TRIGGER refuse BEFORE INSERT ON Results_dailycontrols BEGIN SELECT raise(ABORT, 'no'); END"""
    command = ["adsm-results", str(write(tmp_path, earlier, **STAMPING_OUT)), "--out", str(tmp_path / "out")]
    assert main([*command, "--runs", "2"]) == 0
    copy = tmp_path / "out" / "scenario.db"
    assert query(
        copy, "SELECT day, last_day, firstDetUInf, costsTotal FROM $dailycontrols WHERE iteration IS NOT 1"
    ) == [*((1, 0, -1, None), (2, 0, 1, None), (3, 0, 1, None), (4, 0, 1, None), (5, 0, 1, None), (6, 1, 1, None))]
    last = "WHERE last_day = 1 AND iteration = 2"
    assert query(copy, f"SELECT production_type_id, descA, adqcU FROM $dailybyproductiontype {last}") == [
        *((None, 140, 1), (1, 40, None), (2, 100, None))
    ]
    assert query(copy, f"SELECT zone_id, numSeparateAreas FROM $dailybyzone {last}") == [(5, 2)]
    assert query(
        copy, f"SELECT zone_id, production_type_id, unitDaysInZone FROM $dailybyzoneandproductiontype {last}"
    ) == [*((5, None, 2), (5, 1, 1), (5, 2, 1), (None, None, 6), (None, 1, 2), (None, 2, 4))]
    assert query(copy, "SELECT unit_id, cumulative_infected, cumulative_vaccinated FROM $unitstats") == [
        (1, 2, 0),
        (2, 2, 0),
    ]
    assert nd.load(copy).runs == 2
    assert main(command) == 2  # it would overwrite them


def test_the_summary_agrees_with_the_tables(tmp_path):
    assert (
        main(
            [
                "adsm-results",
                str(write(tmp_path, **RANDOM)),
                "--out",
                str(tmp_path / "out"),
                "--runs",
                "11",
                "--seed",
                "1",
            ]
        )
        == 0
    )
    rows = query(tmp_path / "out" / "scenario.db", "SELECT diseaseDuration FROM $dailycontrols WHERE last_day")
    days = sorted(day for (day,) in rows)
    mean = sum(days) / 11
    sd = round(math.sqrt(sum((day - mean) ** 2 for day in days) / 11), 2)
    with (tmp_path / "out" / "Summary.csv").open() as file:
        summary = {row["Field Name"]: row for row in csv.DictReader(file)}
    figures = [float(summary["diseaseDuration"][name]) for name in ("Mean", "StdDev", "Low", "High", "p50", "p75")]
    assert figures == pytest.approx([mean, sd, days[0], days[-1], days[5], (days[7] + days[8]) / 2])
    assert sd > 0
    assert summary["expcADir"]["Explanation"] == "Animals exposed: direct contact"
