"""What the columns of a population mean, and what is said about wrong or odd values."""

import numpy as np
import pandas as pd
import pyproj
import pytest
from input_files import EXPECTED, HEADINGS, ROWS, as_text, contents, read, refusal

from naadsm_des import State, load_population

HEAD = "type,size,lat,lon"
SPELLINGS = {
    "id": "ID|'id|HerdID|herd id|UnitID|unit id|unit_id|iddelhato|iddelaunidad|ID de la unidad",
    "production_type": "ProductionType|productiontypeid|production type|Production type ID|Produ ction-type",
    "size": "HerdSize|herd size|initialsize|initial size|UnitSize|unit size",
    "latitude": "Lat|latitud",
    "longitude": "Lon|long|longitud",
    "state": "Status|initialstatecode|Estado|initial_state",
    "days_in_state": "DaysInState|daysinstatus|daysininitialstate|days in status|days in initial status",
    "days_left_in_state": "DaysLeftInState|daysleftinstatus|days left in initial state|days left in initial status",
}
STATES = [
    "0|S|Susceptible|",
    "1|1.0|L|Latent|Incubating",
    "2|B|Infectious Subclinical|InfectiousSubclinical|Subclinical|Inapparent Shedding|Subclinical Shedding",
    "3|C|Infectious Clinical|Clinical",
    "4|N|Naturally Immune|NaturallyImmune|Natural immune|naturally_immune",
    "5|V|Vaccine Immune|vaccine-immune",
    "6|D|Destroyed|Dead",
    "7|X|Dead from Disease|DeadFromDisease",
]


def located(folder, *places, headings="lat,lon", **options):
    return read(folder, f"type,size,{headings}\n" + "".join(f"Pigs,1,{a},{b}\n" for a, b in places), **options)


@pytest.mark.parametrize("field", SPELLINGS)
def test_headings(tmp_path, field):
    for spelling in SPELLINGS[field].split("|"):
        headings = [spelling if heading == field else heading for heading in HEADINGS]
        assert contents(read(tmp_path, as_text([headings, *ROWS]))) == EXPECTED, spelling


@pytest.mark.parametrize("state", State)
def test_states(tmp_path, state):
    spellings = [case(word) for word in STATES[state].split("|") for case in (str, str.upper, str.lower)]
    population = read(tmp_path, f"{HEAD},state\n" + "".join(f"Pigs,1,43,-97,{word}\n" for word in spellings))
    assert set(population.state.tolist()) == {state}
    assert any("read as destroyed" in warning for warning in population.warnings) == (state is State.DESTROYED)


def test_without_ids_or_states(tmp_path):
    population = read(tmp_path, f"{HEAD}\nPigs,1,43,-97\nPIGS,2,43,-97\n")
    assert (population.id.tolist(), population.state.tolist(), population.types) == (["1", "2"], [0, 0], ("Pigs",))


def test_odd_ids_are_pointed_out(tmp_path):
    population = read(tmp_path, f"id,{HEAD}\n2,Pigs,1,43,-97\n,Pigs,1,43,-97\n1.23457E+19,Pigs,1,43,-97\n")
    assert population.id.tolist() == ["2", "#2", "1.23457E+19"]
    assert "line 3: units without an id" in population.warnings[0]
    assert "line 4: a spreadsheet may have rounded" in population.warnings[1]


def test_a_census_file_whose_state_is_a_region(tmp_path):
    text = "fips,state,latitude,longitude,population,commodityType\n08001,CO,39.9,-104.3,41,swine\n"
    population = read(tmp_path, text + "20001,KS,37.9,-95.3,7,dairy\n")
    assert (population.size.tolist(), population.types) == ([41, 7], ("swine", "dairy"))
    assert (population.state.tolist(), population.columns["state"].tolist()) == ([0, 0], ["CO", "KS"])
    assert "holds no disease states" in population.warnings[0]
    beside_status = read(tmp_path, f"{HEAD},State,Status\nPigs,1,43,-97,SD,L\n")
    assert (beside_status.state.tolist(), list(beside_status.columns), beside_status.warnings) == ([1], ["State"], ())


@pytest.mark.parametrize("cell", ["Q", "Suceptible", "8", "-1", "1.5"])
def test_a_wrong_state_is_not_taken_for_a_region(tmp_path, cell):
    assert f"line 2: state '{cell}' is not a state" in refusal(read, tmp_path, f"{HEAD},state\nPigs,1,43,-97,{cell}\n")


def test_other_columns_are_numbers_or_text(tmp_path):
    text = "type;size;lat;lon;Visits;risk;code;tag;note;empty\nPigs;1;43,5;-97;1.200;0,25;007;1234567890123456789;5;\n"
    columns = contents(read(tmp_path, text + "Pigs;1;43;-97;3;;12;1;five;\n"))["columns"]
    assert columns == {
        "Visits": ("i", "[1200, 3]"),
        "risk": ("f", "[0.25, nan]"),
        "code": ("O", "['007', '12']"),
        "tag": ("O", "['1234567890123456789', '1']"),
        "note": ("O", "['5', 'five']"),
        "empty": ("O", "['', '']"),
    }


def test_booleans_in_a_frame_keep_their_truth():
    frame = pd.DataFrame({"type": "Pigs", "size": 1, "lat": 43, "lon": -97, "organic": [True, False]})
    assert load_population(frame).columns["organic"].tolist() == [1, 0]


def test_mapped_headings(tmp_path):
    text = "Farms\nkind,Head count,size,N,E,status\nPigs,12,large,43,-97,active\n"
    columns = {"production_type": "kind", "size": "head_count", "latitude": "N", "longitude": "E", "state": None}
    population = read(tmp_path, text, columns=columns)
    assert (population.size.tolist(), population.latitude.tolist()) == ([12], [43])
    assert list(population.columns) == ["size", "status"]
    message = refusal(read, tmp_path, text, columns={**columns, "size": "head cont", "sise": "size"})
    assert "Did you mean 'Head count'?" in message and "unknown key 'sise'. Did you mean 'size'?" in message


def test_missing_misspelt_and_rival_headings(tmp_path):
    message = refusal(read, tmp_path, "id,herd id,type,Size (head),lattitude,lon\n1,2,Pigs,1,43,-97\n")
    assert "'id' and 'herd id' could each be id" in message
    assert "no column for size. Is it 'Size (head)'?" in message
    assert "`columns: {latitude: lattitude}`" in message
    assert "'stauts' was not read as state" in read(tmp_path, f"{HEAD},stauts\nPigs,1,43,-97,L\n").warnings[0]


def test_all_faults_are_listed_together(tmp_path):
    rows = {
        "a,Pigs,5,43,-97,Q,": "state 'Q' is not a state",
        "b,Pigs,5,90.442,-97,S,": "lat 90.442 is not between -90 and 90",
        "c,Pigs,0,43,-97,S,": "size 0 is not a whole number from 1",
        "d,Pigs,-4,43,-97,S,": "size -4 is not",
        "e,Pigs,,43,-97,S,": "size is missing",
        "f,Pigs,2.5,43,-97,S,": "size 2.5 is not",
        "g,Pigs,5,43,NaN,S,": "lon is missing (NaN)",
        "a,Pigs,5,43,-97,S,": "id 'a' is already on line 2",
        "h,,5,43,-97,S,": "type is missing",
        "i,Pigs,many,43,-97,S,": "size 'many' is not a number",
        "j,Pigs,5,43,197,S,": "lon 197 is not between",
        "k,Pigs,5,43,-97,Latnet,": "state 'Latnet' is not a state. Did you mean 'latent'?",
        "l,Pigs,5,43,-97,L,-2": "days_in_state -2 is not",
        "m,Pigs,1e30,43,-97,S,": "size 1e30 is not",
    }
    message = refusal(read, tmp_path, "\n".join([f"id,{HEAD},state,days_in_state", *rows]))
    for line, fault in enumerate(rows.values(), 2):
        assert f"units.csv, line {line}: {fault}" in message
    assert len(message.splitlines()) == len(rows)


def test_a_fault_in_every_row_hides_no_other(tmp_path):
    message = refusal(read, tmp_path, f"{HEAD},state\n" + "Pigs,0,43,-97,S\n" * 3000 + "Pigs,1,43,-97,Q\n")
    assert "... and 2,995 more" in message and "line 3002: state 'Q'" in message


def test_types(tmp_path):
    def of(*names):
        return read(tmp_path, f"{HEAD}\n" + "".join(f"{name},1,43,-97\n" for name in names))

    assert of("Café (east)", "CAFE\u0301\xa0 (east)", "豚").types == ("Café (east)", "豚")
    assert "line 22: the production type 'Catle'" in of(*["Cattle"] * 20, "Catle").warnings[0]
    assert "'Swines' counts as a type of its own" in of("Swine", "Swines").warnings[0]
    assert of(*["Layers 1"] * 20, "Layers 2", "Sheep").warnings == ()
    assert "Write `Default`" in of("default").warnings[0]
    assert "at most 200 production types" in refusal(of, *range(201))


def test_outliers(tmp_path):
    near = [(48 + n / 100, 11) for n in range(12)]
    assert located(tmp_path, *near, (50, 8)).warnings == ()
    far, swapped = located(tmp_path, *near, (0, 0), (11, 48)).warnings
    assert "line 14: this unit lies far from the rest" in far and "swapped" not in far
    assert "line 15" in swapped and "Are its latitude and longitude swapped?" in swapped


def test_swapped_columns(tmp_path):
    assert "swapped" in refusal(located, tmp_path, (-97, 43))
    assert "swapped" in located(tmp_path, (-78, 35), (-78.1, 35.2)).warnings[0]


@pytest.mark.parametrize(
    "places",
    [
        [(-0.1, 37), (0.1, 37.05), (0.02, 37.2)],
        [(-16.8, 179.9), (-16.7, -179.9), (-16.9, -179.95)],
        [(-16.8, 179.9), (-16.7, 180.1), (-16.9, 180.05)],
    ],
)
def test_distances_across_the_equator_and_the_date_line(tmp_path, places):
    population = located(tmp_path, *places)
    assert not any("far" in warning for warning in population.warnings)
    for unit in (1, 2):
        metres = pyproj.Geod(ellps="WGS84").inv(*places[0][::-1], *places[unit][::-1])[2]
        assert population.space("albers").distance(0, unit) == pytest.approx(metres / 1000, rel=1e-3)


def test_map_coordinates_in_metres_and_feet(tmp_path):
    metres = located(tmp_path, (400000, 300000), (403000, 304000), headings="Easting,Northing", crs="EPSG:27700")
    feet = located(tmp_path, (2000000, 700000), (2003000, 704000), headings="x,y", crs="EPSG:2264")
    assert metres.space("albers").distance(0, 1) == pytest.approx(5)
    assert feet.space("albers").distance(0, 1) == pytest.approx(5 * 1200 / 3937)
    assert metres.warnings == feet.warnings == ()


@pytest.mark.parametrize(("headings", "place"), [("x,y", (-97, 43)), ("lat,lon", (43, -97))])
def test_a_geographic_system_means_degrees(tmp_path, headings, place):
    population = located(tmp_path, place, headings=headings, crs="EPSG:4326")
    assert (population.latitude.tolist(), population.longitude.tolist()) == ([43], [-97])
    assert population.crs is population.x is None


@pytest.mark.parametrize(
    ("headings", "place", "crs", "message"),
    [
        ("x,y", (1, 2), None, "x and y need a coordinate system"),
        ("x,y", (1, 2), "EPSG:999999", "not a known coordinate system"),
        ("x,y", (1, 2), "EPSG:4978", "neither a map projection nor degrees"),
        ("x,y", (1e12, 2), "EPSG:27700", "line 2: 1e+12, 2 is off the map"),
        ("lat,lon", (0, 170), "+proj=ortho +lon_0=0", "line 2: 170, 0 is off the map"),
        ("lat,lon", (300000, 400000), None, "state their `crs`"),
    ],
)
def test_wrong_coordinate_systems(tmp_path, headings, place, crs, message):
    assert message in refusal(located, tmp_path, place, headings=headings, crs=crs)


def test_doubtful_coordinate_systems(tmp_path):
    assert "2.00 times their true length" in located(tmp_path, (60, 10), crs="EPSG:3857").warnings[0]
    assert "look like degrees" in located(tmp_path, (-2, 52), headings="x,y", crs="EPSG:27700").warnings[0]


def test_degrees_come_before_map_coordinates_unless_those_are_named(tmp_path):
    text = f"{HEAD},x,y\nPigs,1,52,-2,400000,300000\n"
    assert list(read(tmp_path, text).columns) == ["x", "y"]
    np.testing.assert_array_equal(read(tmp_path, text, columns={"x": "x", "y": "y"}, crs="EPSG:27700").x, [400000])


@pytest.mark.parametrize("words", [("Infected", "Healthy"), ("Vaccinated", "Immune")])
def test_states_in_everyday_words_are_not_taken_for_regions(tmp_path, words):
    text = f"{HEAD},state\n" + "".join(f"Pigs,1,43,-97,{word}\n" for word in words)
    assert f"line 2: state '{words[0]}' is not a state" in refusal(read, tmp_path, text)


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("Pigs,2.000,43.1,-97\nPigs,500,43.1,-97", True),
        ("Pigs;2,000;43,1;-97\nPigs;500;43,1;-97", True),
        ("Pigs,2.000,43.1,-97\nPigs,500.000,43.1,-97", False),
        ('Pigs,"2,000",43.1,-97\nPigs,500,43.1,-97', False),
    ],
)
def test_a_size_that_may_mean_thousands(tmp_path, rows, doubted):
    population = read(tmp_path, f"{HEAD.replace(',', rows[4])}\n{rows}")
    assert any("line 2" in warning and "was read as 2." in warning for warning in population.warnings) == doubted
