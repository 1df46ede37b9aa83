"""Registers as authorities keep them: other units, languages and layouts."""

import numpy as np
import pytest
from input_files import contents, read, refusal, write

from naadsm_des import Scenario, load

COUNTY = np.array([(340, 520), (343, 524), (380, 545), (361.5, 490.2)])  # in km


def on_map(folder, places, **options):
    return read(folder, "type,size,x,y\n" + "".join(f"Pigs,1,{x},{y}\n" for x, y in places), **options)


@pytest.mark.parametrize("crs", [None, "EPSG:27700"])
@pytest.mark.parametrize(("unit", "per_km"), [("km", 1), ("m", 1000), ("feet", 1000 / 0.3048), ("miles", 1 / 1.609344)])
def test_the_unit_of_coordinates(tmp_path, crs, unit, per_km):
    population = on_map(tmp_path, COUNTY * per_km, crs=crs, coordinates_in=unit)
    assert (population.space("albers").distance(0, 1), population.warnings) == (pytest.approx(5), ())
    assert contents(load(Scenario(population).save(tmp_path / "saved")).population) == contents(population)


@pytest.mark.parametrize(
    ("places", "options", "doubt"),
    [
        (COUNTY, {"crs": "EPSG:27700"}, "`coordinates_in: km`"),
        ([(-2000, 2900), (1800, 2200), (500, 800)], {"crs": "EPSG:5070"}, "`coordinates_in: km`"),
        (COUNTY, {"crs": "+proj=utm +zone=30"}, "4 units lie within 68 m"),
        (COUNTY * 1000, {"coordinates_in": "km"}, "`coordinates_in: m`"),
        ([(0, 0), (9000, 4000)], {"coordinates_in": "km"}, "span 9,849 km"),
        ([(4676745, 454041), (4642867, 437886)], {"crs": "EPSG:32626"}, "x and y are not swapped"),
        ([(10, 50)] * 30, {"coordinates_in": "degrees"}, "30 units lie within 0 m"),
    ],
)
def test_implausible_extents(tmp_path, places, options, doubt):
    assert doubt in "\n".join(on_map(tmp_path, places, **options).warnings)


def test_settings_that_cannot_hold(tmp_path):
    degrees = "type,size,lat,lon\nPigs,1,43,-97\n"
    assert "Remove `coordinates_in: km`" in refusal(read, tmp_path, degrees, coordinates_in="km")
    assert "Did you mean 'metres'?" in refusal(read, tmp_path, degrees, coordinates_in="metre")
    assert "Keep one" in refusal(read, tmp_path, degrees, production_type="Pigs", species={"Pigs": "size"})
    assert "`species` gives for Pigs" in refusal(read, tmp_path, degrees, species={"Pigs": "n"})


def test_spanish_headings(tmp_path):
    headings = "ID del hato,Tipo de producción,Tamaño del hato,Latitud,Longitud,Estado,Días en ese estado"
    for left in ("Días a permanacer en ese estado", "DIAS A PERMANECER EN ESE ESTADO"):
        farms = read(tmp_path, f"{headings},{left}\n31,Cerdos,50,19.1,-100.2,Latente,2,4\n")
        assert (farms.id[0], farms.types, farms.size[0], farms.state[0]) == ("31", ("Cerdos",), 50, 1)
        assert (farms.days_in_state[0], farms.days_left_in_state[0], farms.columns) == (2, 4, {})


def test_rare_headings_count_only_for_what_is_missing(tmp_path):
    farms = read(tmp_path, "species,capacity,x_coord,y_coord\nDucks,900,3,4\n", coordinates_in="km")
    assert (farms.size[0], farms.x[0], farms.y[0]) == (900, 3, 4)
    assert read(tmp_path, "type,capacity,size,lat,lon\nDucks,900,5,43,-97\n").size[0] == 5


def test_a_status_in_other_codes(tmp_path):
    def with_status(*cells):
        rows = "".join(f"Pigs,1,{43 + n / 10},-97,{cell}\n" for n, cell in enumerate(cells))
        return read(tmp_path, f"type,size,lat,lon,status\n{rows}")

    assert "5 of 6 units start infected, since status '1' means latent" in with_status(2, 1, 1, 1, 1, 0).warnings[0]
    assert with_status(2, 1, 1, 0, 0, 0).warnings == ()
    assert "holds no disease states" in with_status("Active", "Closed").warnings[0]
    assert "`columns: {state: null}`" in refusal(with_status, "owned", "rented")


def test_one_type_and_empty_units(tmp_path):
    text = "size,lat,lon\n200,55,13\n0,,\n,55.2,13\n150,55.3,13\n"
    assert "`production_type: NAME`" in refusal(read, tmp_path, text)
    assert "`empty_units: skip`" in refusal(read, tmp_path, text, production_type="Pigs")
    farms = read(tmp_path, text, production_type="Pigs", empty_units="skip")
    assert (farms.id.tolist(), farms.types, farms.size.tolist()) == (["1", "4"], ("Pigs",), [200, 150])
    assert farms.warnings[0].endswith("line 3: units without animals were skipped: 2 of 4.")
    assert "line 6: size -1" in refusal(read, tmp_path, text + "-1,55,13", production_type="Pigs", empty_units="skip")
    assert read(tmp_path, "lat,lon\n55,13\n", production_type="Farm", size=7).size.tolist() == [7]


def test_a_column_per_species(tmp_path):
    write(tmp_path / "farms.csv", "id,lat,lon,n_bov,n_sui,state,vet\nA,1,2,40,0,,x\nB,3,4,12,300,L,y\nC,5,6,,0,,z\n")
    farms = load(write(tmp_path / "s.yaml", "population: {file: farms.csv, species: {Cattle: n_bov, Swine: N sui}}"))
    farms = farms.population
    assert farms.id.tolist() == ["A", "B/Cattle", "B/Swine"]
    assert [farms.types[type] for type in farms.type] == ["Cattle", "Cattle", "Swine"]
    assert (farms.size.tolist(), farms.latitude.tolist(), farms.state.tolist()) == ([40, 12, 300], [1, 3, 3], [0, 1, 1])
    assert farms.columns["vet"].tolist() == ["x", "y", "y"]
    assert "line 4: units without animals were skipped" in farms.warnings[0]
    assert contents(load(Scenario(farms).save(tmp_path / "saved")).population) == contents(farms)


def test_rows_keep_their_lines_across_batches(tmp_path):
    rows = "".join(f"{n},{n % 2},{43 + n / 1e4},-97\n" for n in range(5000))
    options = {"production_type": "Pigs", "empty_units": "skip"}
    assert read(tmp_path, f"id,size,lat,lon\n{rows}", **options).id.tolist() == list(map(str, range(1, 5000, 2)))
    assert "line 5002: lat 99" in refusal(read, tmp_path, f"id,size,lat,lon\n{rows}last,1,99,-97\n", **options)
