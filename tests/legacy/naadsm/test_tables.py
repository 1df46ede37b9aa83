"""The four tables, on outbreaks small enough to work out by hand."""

import math

import pytest
from naadsm_xml import (
    bare,
    chart,
    columns,
    detection,
    disease,
    element,
    outputs,
    points,
    quantities,
    resources,
    sc,
    shipments,
    write,
)

from naadsm_des.legacy.naadsm.variables import VARIABLES

HERDS = [("beef cattle", 40, 0, "Latent"), ("Pigs", 100, 10, "Susceptible")]
# The cattle are clinical on day 2, when they infect the pigs and are detected, and are destroyed on day 3.
# The pigs are latent on day 3, clinical and detected on day 4, and destroyed on day 5.
STAMPING_OUT = (
    disease(),
    shipments(from_production_type="beef cattle", to_production_type="Pigs"),
    resources(),
    element("quarantine-model"),
    element("basic-destruction-model"),
)


def numbers(cells):
    return [float(cell) if cell else None for cell in cells]


def test_state_table(tmp_path, capsys):
    rows = sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(), element("state-table-writer")))
    assert rows[0] == ["Run", "Day", "0", "1"]
    assert ["".join(row[2:]) for row in rows[1:]] == ["LS", "CS", "CL", "DC", "DC", "DD"]


def test_state_table_splits_animals_by_prevalence(tmp_path, capsys):
    charts = chart("prevalence", 0, 0.5) + chart("prevalence-infectious", 0, 0.2)
    rows = sc(capsys, write(tmp_path, HERDS[:1], disease(charts), element("state-table-writer")))
    assert [row[2] for row in rows[1:]] == ["S20L12B8", "S20L12C8", "S20L12C8", "N"]


def test_exposures_table_dates_infection_by_version(tmp_path, capsys):
    def events(rules):
        files = write(tmp_path, HERDS, *STAMPING_OUT, detection(rules))
        return [
            (row[1], row[2], row[3], row[4], row[8])
            for row in sc(capsys, files, "--table", "exposures", rules=rules)[1:]
        ]

    start, contact = ("0", "Exposure", "Ini", "", "u0"), ("2", "Exposure", "Dir", "u0", "u1")
    assert events(4) == [start, ("1", "Infection", "", "", "u0"), contact, ("3", "Infection", "", "", "u1")]
    assert events(3) == [start, ("1", "Infection", "Ini", "", "u0"), contact, ("2", "Infection", "Dir", "u0", "u1")]


def test_apparent_events_table(tmp_path, capsys):
    rows = sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(), element("apparent-events-table-writer")))
    assert rows[0] == ["Run", "Day", "Type", "Reason", "ID", "Production type", "Size", "Lat", "Lon"]
    assert [",".join(row[1:7]) for row in rows[1:]] == [
        "2,Detection,Clin,u0,beef cattle,40",
        "3,Destruction,Det,u0,beef cattle,40",
        "4,Detection,Clin,u1,Pigs,100",
        "5,Destruction,Det,u1,Pigs,100",
    ]
    assert float(rows[3][8]) == pytest.approx(10 / 111.3195, rel=1e-5)


def test_full_table(tmp_path, capsys):
    monitors = (
        element("infection-monitor", outputs("infnU", "infcA", broken_down=True)),
        element("detection-monitor", outputs("firstDetection", "lastDetection")),
        element("destruction-monitor", outputs("descA", broken_down=True)),
        element(
            "destruction-list-monitor", outputs("deswU", "deswAMax", "deswAMaxDay", "deswUTimeAvg", "deswADaysInQueue")
        ),
        element("economic-model", quantities(appraisal=1000, euthanasia=2), outputs("costsTotal")),
        element("unit-state-monitor", outputs("tsdA", broken_down=True), outputs("diseaseDuration")),
    )
    files = write(
        tmp_path, HERDS, *STAMPING_OUT, detection(), *monitors, top=outputs("outbreakDuration", frequency="once")
    )
    table = {name: numbers(cells) for name, cells in columns(sc(capsys, files)).items()}
    assert table["infnUIniBeefCattle"] == [1, 0, 0, 0, 0, 0]
    assert table["infnUAll"] == [0, 0, 1, 0, 0, 0]
    assert table["infcAPigs"] == [0, 0, 100, 100, 100, 100]
    assert table["firstDetection"] == [None, 2, 2, 2, 2, 2]
    assert table["lastDetection"] == [None, 2, 2, 4, 4, 4]
    assert table["descAAll"] == table["descADet"] == [0, 0, 40, 40, 140, 140]
    assert table["deswUAll"] == [0, 1, 0, 1, 0, 0]
    assert table["deswAMax"] == [0, 40, 40, 100, 100, 100]
    assert table["deswAMaxDay"] == [None, 2, 2, 4, 4, 4]
    assert table["deswUTimeAvg"] == [None, None, 1, 1, 1, 1]
    assert table["deswADaysInQueue"] == [0, 0, 40, 40, 140, 140]
    assert table["costsTotal"] == [0, 0, 1080, 1080, 2280, 2280]
    assert table["tsdAPigsClin"] == [0, 0, 0, 100, 100, 0]
    assert table["diseaseDuration"] == table["outbreakDuration"] == [None] * 5 + [5]


def test_zone_variables(tmp_path, capsys):
    zones = [
        element("zone-model", bare(name=name), quantities(radius=km)) for name, km in (("inner", 2), ("outer ring", 6))
    ]
    wanted = outputs(
        "zoneArea",
        "zonePerimeter",
        "num-separate-areas",
        "numFragments",
        "unitsInZone",
        "animalDaysInZone",
        "zoneShape",
    )
    models = (*zones, element("basic-zone-focus-model"), element("zone-monitor", wanted))
    table = columns(sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(), *models)))
    area, perimeter = 10 * math.sin(math.pi / 10), 40 * math.sin(math.pi / 20)  # of a 20-gon with radius 1
    foci = [0, 0, 1, 1, 2, 2]
    assert numbers(table["zoneAreaInner"]) == pytest.approx([count * 4 * area for count in foci], rel=1e-5)
    assert numbers(table["zonePerimeterInner"]) == pytest.approx([count * 2 * perimeter for count in foci], rel=1e-5)
    assert float(table["zoneAreaOuterRing"][2]) == pytest.approx((36 - 4) * area, rel=1e-5)
    assert numbers(table["num-separate-areasInner"]) == numbers(table["unitsInZoneInner"]) == foci
    assert numbers(table["numFragmentsOuterRing"]) == [0, 0, 1, 1, 1, 1]
    assert numbers(table["animalDaysInZoneInner"]) == [0, 0, 40, 40, 140, 140]
    assert table["zoneShapeInner"][0] == "POLYGON()"
    assert table["zoneShapeInner"][2].count(",") == 20


@pytest.mark.parametrize("rules", [3, 4])
def test_every_variable_fills_every_row(tmp_path, capsys, rules):
    zone = element("zone-model", bare(name="Z"), quantities(radius=3))
    everything = outputs(*VARIABLES, broken_down=True)
    rows = sc(
        capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(rules), zone, top=everything, runs=2), rules=rules
    )
    assert len(set(rows[0])) == len(rows[0]) > len(VARIABLES)
    assert {len(row) for row in rows} == {len(rows[0])}
    assert len(rows) == 1 + 2 * 6


def test_version_3_counts_contacts_onto_vaccinated_units_as_infections(tmp_path, capsys):
    herds = [HERDS[0], ("Pigs", 100, 10, "Vaccine Immune")]
    vaccine = element("vaccine-model", points(immunity_period=50))
    files = write(tmp_path, herds, *STAMPING_OUT[:2], vaccine, top=outputs("infnU"))
    assert columns(sc(capsys, files, rules=3))["infnUAll"] == ["0", "1", "1", "0"]
    assert columns(sc(capsys, files, rules=4))["infnUAll"] == ["0", "0", "0", "0"]


@pytest.mark.parametrize(("type", "clashes"), [("All", True), ("Ring", True), ("Pigs", False)])
def test_a_type_whose_columns_have_the_names_of_others(tmp_path, capsys, type, clashes):
    sc(capsys, write(tmp_path, [(type, 1, 0, "Latent")], disease(), top=outputs("descU", broken_down=True)))
    assert ("have the names of others" in sc.errors) == clashes


def test_old_variable_names(tmp_path, capsys):
    old = element("destruction-list-monitor", outputs("peak-wait-time", "cumulative-num-units-destroyed-by-reason"))
    table = columns(sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(3), old), rules=3))
    assert table["deswUTimeMax"][-1] == "1"
    assert table["descUDet"][-1] == "2"


def test_a_file_that_asks_for_nothing_gets_a_useful_table(tmp_path, capsys):
    table = columns(sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection())))
    assert (table["infcUAll"][-1], table["descUAll"][-1], table["tsdUDest"][-1]) == ("1", "2", "2")


def test_writers_use_their_files_and_share_standard_output_in_turn(tmp_path, capsys):
    to_file = element("apparent-events-table-writer", bare(filename=tmp_path / "events.csv"))
    writers = element("state-table-writer"), element("full-table-writer"), to_file
    rows = sc(capsys, write(tmp_path, HERDS, *STAMPING_OUT, detection(), *writers, runs=2))
    assert [number for number, row in enumerate(rows) if row[0] == "Run"] == [0, 13]
    assert len((tmp_path / "events.csv").read_text().splitlines()) == 1 + 2 * 4
