import datetime
import math

import pandas as pd
import pytest
from extending_helpers import KeepGoing, Reports

import naadsm_des
from naadsm_des import Exposure, InputError, Trace
from naadsm_des.processes import RecordedMovements
from naadsm_des.testing import Unit, assert_states, tiny_scenario

HERD = [Unit(state="C"), Unit(x=1), Unit(x=20), Unit(x=40)]
DISEASE = {"latent_days": 1, "subclinical_days": 0, "clinical_days": 99, "immune_days": 99}


def scenario(rows, *others, herd=HERD, disease=DISEASE, zones=None, days=6, **parameters):
    columns = ["day", "source", "recipient", "animals"][: len(rows[0])]
    movements = RecordedMovements(file=pd.DataFrame(rows, columns=columns), **{"infection_probability": 1} | parameters)
    return tiny_scenario(herd, {"disease": disease}, movements, *others, days=days, zones=zones or {})


def made(scenario, **keywords):
    exposures = scenario.simulate(**keywords).of(Exposure)
    return [(e.day, e.source, e.unit) for e in exposures if e.cause == "recorded_movements"]


def test_infection_follows_the_movements_from_infected_units():
    outbreak = assert_states(
        scenario([(1, 1, 3), (2, 0, 1), (3, 1, 2)], days=5),
        """
        C S S S   # unit 1 is not yet infected when it sends to unit 3
        C S S S
        C L S S   # a latent unit is a source
        C C L S
        C C C S
        """,
    )
    assert outbreak.table("infections").route.tolist() == ["initial", "recorded_movements", "recorded_movements"]


@pytest.mark.parametrize("detected", [0, 1])
def test_quarantine_of_either_end_stops_a_movement_from_the_next_day(detected):
    rows = [(day, 0, 1) for day in (1, 2, 3)]
    assert made(scenario(rows, Reports({2: [detected]}), {"quarantine": {}})) == rows[:2]


def test_nothing_moves_to_a_destroyed_unit():
    assert made(scenario([(2, 0, 1)], herd=[Unit(state="C"), Unit(x=1, state="D")])) == []


ZONED = {
    "zones": {"Control": {"radius_km": 5}},
    "herd": [Unit(state="C"), Unit(x=1), Unit(x=20, state="C"), Unit(x=40)],
}
WITHIN, OUT, INTO, OUTSIDE = ZONE_ROWS = [(3, 0, 1), (3, 0, 3), (3, 2, 1), (3, 2, 3)]


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, [WITHIN, INTO, OUTSIDE]),
        ({"may_enter_zones": False}, [WITHIN, OUTSIDE]),
        ({"zone_movement_control": {"Control": 0}}, [INTO, OUTSIDE]),
        ({"zone_movement_control": {"Control": 1}, "movement_control": 0}, [WITHIN]),
    ],
)
def test_zone_rules(parameters, expected):
    assert made(scenario(ZONE_ROWS, Reports({1: [0]}), {"zone_foci": {}}, **ZONED, **parameters)) == expected


DAILY = [(day, 0, 1) for day in range(1, 7)]


def test_movement_control_goes_by_days_since_the_first_detection():
    controlled = scenario(DAILY, Reports({2: [3]}), movement_control=[[0, 1], [3, 0]])  # 2/3 on day 3, 1/3 on day 4
    assert made(controlled, fixed_value=0.5) == DAILY[:3]


def test_a_standstill_stops_them():
    stopped = scenario(DAILY, Reports({2: [3]}), {"standstill": {"duration_days": 2}})
    assert [day for day, _, _ in made(stopped)] == [1, 2, 5, 6]


@pytest.mark.parametrize(("traces_uninfected", "healthy"), [(False, []), (True, [(3, "in")])])
def test_movements_are_traced_in_and_out(traces_uninfected, healthy):
    rows, tracing = [(1, 0, 1), (1, 3, 1), (3, 1, 2)], {"tracing": {"period_days": 9}}
    outbreak = scenario(rows, Reports({4: [1]}), tracing, traces_uninfected=traces_uninfected).simulate()
    assert sorted((trace.unit, trace.direction) for trace in outbreak.of(Trace)) == [(0, "in"), (2, "out"), *healthy]


def test_a_movement_from_an_uninfected_unit_never_infects():
    assert_states(scenario([(1, 1, 2)], KeepGoing(), traces_uninfected=True, days=2), "C S S S \n C S S S")


@pytest.mark.parametrize("animals", [1, 5, 90, 500])
def test_the_number_of_animals_gives_the_chance_that_one_is_infected(animals):
    chance = 1 - math.comb(80, min(animals, 100)) / math.comb(100, min(animals, 100))
    shipment = scenario([(1, 0, 1, animals)], disease={**DISEASE, "prevalence": 0.2}, infection_probability=None)
    assert shipment.simulate(fixed_value=chance - 1e-6).of(Exposure)[-1].adequate
    assert chance == 1 or not shipment.simulate(fixed_value=chance + 1e-6).of(Exposure)[-1].adequate


def test_the_order_of_rows_does_not_matter():
    rows = [(day, source, unit) for day in range(1, 6) for source in range(4) for unit in range(4)]
    forward, backward = (scenario(ordered, infection_probability=0.3) for ordered in (rows, rows[::-1]))
    assert all(made(forward, seed=seed) == made(backward, seed=seed) for seed in range(5))


def from_files(folder, table, parameters="infection_probability: 1"):
    units = "id,production_type,size,latitude,longitude,state\n007,Cattle,10,43,-97,C\nTX-1,Cattle,10,43.1,-97,S\n"
    (folder / "units.csv").write_text(units, encoding="utf-8")
    (folder / "moves.csv").write_text(table, encoding="utf-8")
    text = f"""
    population: units.csv
    days: 5
    processes:
      disease: {DISEASE}
      recorded_movements: {{file: moves.csv, {parameters}}}
    """
    (folder / "scenario.yaml").write_text(text, encoding="utf-8")
    return naadsm_des.load(folder / "scenario.yaml")


DATED = "Date,From,To,Head\n2024-02-27,007,TX-1,3\n2024-03-01,007,TX-1,3\n"


def test_dates_count_from_the_start_date_and_survive_saving(tmp_path):
    dated = from_files(tmp_path, DATED, "infection_probability: 1, start_date: 2024-02-28")
    assert made(dated) == made(naadsm_des.load(dated.save(tmp_path / "copy"))) == [(3, 0, 1)]  # a leap year
    assert made(dated.changed({"processes.recorded_movements.start_date": "2024-02-27"})) == [(1, 0, 1), (4, 0, 1)]
    assert "recorded_movements: movements before day 1 are left out: 1 of 2" in dated.warnings
    assert "recorded_movements: nothing moves after day 3, though a run may go on to day 5" in dated.warnings


def test_dates_from_python():
    table = pd.DataFrame({"date": pd.to_datetime(["2024-03-02"]), "source": [0], "recipient": [1]})
    movements = RecordedMovements(file=table, start_date=datetime.date(2024, 3, 1), infection_probability=1)
    assert made(tiny_scenario(HERD, movements)) == [(2, 0, 1)]


def test_bad_rows_are_listed_together_with_their_lines(tmp_path):
    with pytest.raises(InputError) as error:
        from_files(tmp_path, "day,source,recipient,animals\n1,7,TX-1,1\n1.5,007,TX-1,1\n2,007,,1\n3,007,TX-1,0\n")
    for text in (
        "2: source '7' is not an id",
        "3: day '1.5' is not a whole",
        "4: recipient is empty",
    ):
        assert f"moves.csv, line {text}" in str(error.value)


@pytest.mark.parametrize(
    ("table", "parameters", "message"),
    [
        (DATED, "infection_probability: 1", "give `start_date`"),
        (DATED, "start_date: March", "Write it like 2024-03-31"),
        ("date,source,recipient\nsoon,007,TX-1\n", "start_date: 2024-03-01", "line 2"),
        ("day,giver,recipient\n1,007,TX-1\n", "", "no column 'source'.*`columns: {source: HEADING}`"),
        ("day,seller,sender,to\n1,007,TX-1,007\n", "", "'seller' and 'sender' could each be source"),
        ("day,from,to\n1,007,TX-1\n", "columns: {animal: day}", "unknown key 'animal'. Did you mean 'animals'"),
        ("day,from,to\n1,007,TX-1\n", "columns: {source: form}", "no column 'form'.*Did you mean 'from'"),
        ("day,from,to\n1,007,Abattoir\n", "", "`unknown_units: skip`"),
        ("day,from,to\n1,007,Abattoir\n", "unknown_units: skip", "no row at all would be left"),
        ("day,from,to\n,007,TX-1\n", "", "line 2: day '' is not a day or a date"),
        ("day,source,recipient,animals\n1,007,TX-1,2\n", "", "needs infection_probability, or else a prevalence chart"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(tmp_path, table, parameters, message):
    with pytest.raises(InputError, match=message):
        from_files(tmp_path, table, parameters)


def test_going_by_prevalence_needs_the_numbers_of_animals():
    with pytest.raises(InputError, match="a number of animals for each of its movements"):
        scenario([(1, 0, 1)], disease={**DISEASE, "prevalence": 0.2}, infection_probability=None)


@pytest.mark.parametrize(
    ("table", "parameters"),
    [
        ("date,source_farm,dest_farm,volume\n2024-03-03,007,TX-1,5\n", "start_date: 2024-03-01"),
        ("source,destination,id,t,n,category\n007,TX-1,99,03MAR2024,1,Cattle\n", "start_date: 2024-03-01"),
        ("departure_cph,dest_cph,departure_date,arrival_date\n007,TX-1,3,4\n", ""),
        ("Day,originID,destinationID,num.animals\n3,007,TX-1,some\n", "start_date: 2024-03-01"),
        ("Movements in March\nleft_on;sender;taker\n3;007;TX-1\n", "columns: {date: left_on, recipient: taker}"),
        ("day,when,source,recipient\nSun,3,TX-1,007\n", "columns: {date: when, source: recipient, recipient: source}"),
        ("year,month,day,from,to\n2024,3,1,007,TX-1\n", "start_date: 2024-02-28"),
        ("date,from,to\n02/03/24,007,TX-1\n", "start_date: 2024-02-29, date_order: day_first"),
        ("date,from,to\n45354,007,TX-1\n", "start_date: 2024-03-01"),  # a spreadsheet's 3 March 2024
        ("day,from,to\n2,007,Abattoir\n2,007,\n3,007,TX-1\nsoon,Abroad,007\n", "unknown_units: skip"),
    ],
)
def test_tables_as_they_are_kept(tmp_path, table, parameters):
    loaded = from_files(tmp_path, table, f"infection_probability: 1, {parameters}")
    assert made(loaded) == made(naadsm_des.load(loaded.save(tmp_path / "copy"))) == [(3, 0, 1)]


def test_table_options_from_python():
    table = pd.DataFrame({"day": [2, 3], "giver": [0, 0], "to": [1, 99]})
    movements = RecordedMovements(
        file=table, columns={"source": "giver"}, unknown_units="skip", infection_probability=1
    )
    assert made(tiny_scenario(HERD, movements)) == [(2, 0, 1)]


def test_numbers_of_animals_are_checked_only_where_they_matter():
    rows = [(1, 0, 1, 5), (2, 0, 1, 0)]
    assert "recorded_movements: movements of 0 animals count like any other: 1 of 2" in scenario(rows).warnings
    with pytest.raises(InputError, match="position 1: animals '0' is not a whole number of 1 or more"):
        scenario(rows, disease={**DISEASE, "prevalence": 0.2}, infection_probability=None)
