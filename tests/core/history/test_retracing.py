"""Runs that go on from a record."""

import numpy as np
import pytest
from attrs import frozen
from history_helpers import days_of, under_way

from naadsm_des import (
    Destruction,
    Detection,
    Experiment,
    Infection,
    Process,
    Quarantined,
    State,
    Vaccination,
    load,
)
from naadsm_des.core.history.known import Unrecorded
from naadsm_des.testing import Unit

CULLING = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1}}


@frozen
class Script(Process):
    """Unit 0 exposes unit k on the k-th of these days."""

    on: tuple[int, ...]

    def run(self, sim):
        while True:
            sim.expose([unit for unit, day in enumerate(self.on, 1) if day == sim.day], 0)
            yield sim.days(1)


def test_a_case_is_infected_as_long_before_its_detection_as_the_processes_take():
    rows = {0: {"detected": 10}, 1: {"detected": 12, "infected": 3}, 2: {"detected": 2}}
    outbreak = under_way(rows, 12).simulate()
    assert days_of(outbreak, Detection) == {0: 10, 1: 12, 2: 2}
    assert days_of(outbreak, Infection) == {0: 6, 1: 3, 2: 1}
    assert outbreak.states()[0, 2] == State.CLINICAL  # exposed on day -3


def test_infections_take_effect_only_if_they_would_still_be_hidden():
    outbreak = under_way({0: {"detected": 10}}, 14, plugins=[Script(on=(8, 9, 10, 14, 15))]).simulate()
    assert days_of(outbreak, Infection) == {0: 6, 3: 11, 4: 15, 5: 16}
    assert days_of(outbreak, Detection) == {0: 10, 3: 15, 4: 19, 5: 20}
    assert [(*each.units, *each.detection_days) for each in outbreak.of(Unrecorded)] == [(1, 13), (2, 14)]
    (row,) = outbreak.table("runs").to_dict("records")
    counts = [row[name] for name in ("hidden_infections", "units_infected", "units_detected", "first_detection_day")]
    assert counts == [1, 2, 3, 10]
    assert outbreak.table("units").query("infected_now").unit.tolist() == ["0", "3"]


def test_a_hidden_infection_is_found_as_its_daily_chance_says():
    """Whatever its age, one that shows signs and is still hidden is found the next day three times in ten."""
    units = [Unit(x=x) for x in range(225)]
    scenario = under_way(
        {0: {"detected": 6}}, 12, units, plugins=[Script(on=(7,) * 200)], clinical_detection={"notice_signs": 0.3}
    )
    runs = [scenario.simulate(seed) for seed in range(8)]  # runs of one seed share their precedents
    hidden = sum(len(run.of(Infection)) - 1 for run in runs)
    found = np.array([event.day for run in runs for event in run.of(Detection) if event.unit])
    assert hidden / (8 * 200) == pytest.approx(0.7**3, abs=0.06)  # clinical on days 10 to 12
    assert (found.min(), len(found)) == (13, pytest.approx(hidden, abs=2))
    assert np.mean(found == 13) == pytest.approx(0.3, abs=0.07)


def test_zones_and_quarantines_stand_and_the_queue_goes_on():
    rows = {
        0: {"detected": 5, "destroyed": 9, "status": "done"},
        3: {"detected": 6, "destroyed": None, "status": ""},
        9: {"detected": None, "destroyed": None, "status": "planned"},
    }
    programme = {"capacity_per_day": [[5, 0], [6, 1]]}  # from day 12, as the first detection was on day 5
    controls = {**CULLING, "destruction_programme": programme, "quarantine": {}, "zone_foci": {}}
    scenario = under_way(rows, 10, zones={"Near": {"radius_km": 1.5}}, costs={"cleaning_per_unit": 7}, **controls)
    outbreak = scenario.simulate()
    assert days_of(outbreak, Destruction) == {0: 9, 3: 12, 9: 13}
    assert days_of(outbreak, Quarantined) == {0: 5, 3: 6, 9: 10}
    assert outbreak.table("zones").query("day == 11 and zone == 'Near'").units.sum() == 4  # unit 0 is gone
    assert outbreak.table("runs")[["units_destroyed", "units_detected", "total_cost"]].to_numpy().tolist() == [
        [2, 0, 14]
    ]
    assert all(outbreak.table(name).day.min() > 10 for name in ("counts", "costs", "teams"))


def test_work_that_is_not_on_record_is_left_to_the_processes():
    """But they cannot cull a unit that went on to be a case."""
    scenario = under_way({0: {"detected": 5}, 1: {"detected": 12}}, 14, ring_destruction={"radius_km": 1.1}, **CULLING)
    destroyed = days_of(scenario.simulate(), Destruction)
    assert (destroyed[0], destroyed[1], destroyed[2]) == (6, 13, 14)


def test_planned_work_without_a_team_is_done_the_next_day():
    rows = {0: {"detected": 5, "destroyed": 30}}
    assert days_of(under_way(rows, 10).simulate(), Destruction) == {0: 11}


def test_recorded_doses_protect_and_are_not_given_again_unless_the_unit_became_a_case():
    rows = {0: {"detected": 5}, 1: {"vaccinated": 6}, 2: {"vaccinated": 6, "detected": 15}}
    vaccination = {
        "ring_vaccination": {"radius_km": 1.1},
        "vaccination_programme": {"capacity_per_day": 5},
        "vaccine": {"immune_days": 100},
    }
    outbreak = under_way(rows, 15, **vaccination).simulate()
    assert [(dose.unit, dose.day) for dose in outbreak.of(Vaccination)] == [(1, 6), (2, 6), (3, 16)]
    assert outbreak.states()[14, 1:3].tolist() == [State.VACCINE_IMMUNE, State.CLINICAL]


@pytest.mark.parametrize("factor", [0.4, 2.5])
def test_a_factor_on_transmission_scales_any_process(factor):
    units, history = [Unit(x=x) for x in range(400)], {"transmission": {1: 1, 11: factor}}
    scenario = under_way({0: {"detected": 10}}, 10, units, history, [Script(on=(11,) * 100)], days=12)
    infected = [len(scenario.simulate(1, run).of(Infection)) - 1 for run in range(1, 11)]
    assert np.mean(infected) == pytest.approx(100 * factor, abs=6)


def test_transmission_goes_on_along_its_trend():
    """It halves on day 11, and again on day 18."""
    units, history = [Unit(x=x) for x in range(400)], {"drift": {"trend": -np.log(2)}}
    scenario = under_way({0: {"detected": 10}}, 10, units, history, [Script(on=(17, 18) * 199)], days=19)
    days = [event.day for event in scenario.simulate(1).of(Infection)]
    assert [days.count(18), days.count(19)] == pytest.approx([199 / 2, 199 / 4], abs=20)


def test_strategies_share_the_past_and_differ_from_today():
    units = [Unit(x=x % 8, y=x // 8) for x in range(64)]
    spread = {"rate_per_day": 0.05, "scale_km": 1, "power": 3}
    scenario = under_way({0: {"detected": 8}, 1: {"detected": 12}}, 13, units, kernel_spread=spread)
    results = Experiment(scenario, {"on": {}, "off": {"processes.kernel_spread.rate_per_day": 0}}).run(
        6, seed=1, jobs=1
    )
    on, off = results["on"], results["off"]
    assert on.runs.hidden_infections.tolist() == off.runs.hidden_infections.tolist() != [0] * 6
    assert off.infections.day.max() == 14 < on.infections.day.max()


@pytest.mark.parametrize("example", ["foot-and-mouth", "avian-influenza-wild-birds"])
def test_an_example_retraces_its_own_outbreak(example):
    scenario = load(example, changes={"days": 60})
    outbreaks = (scenario.simulate(1, run).table("units") for run in range(1, 30))
    truth = next(units for units in outbreaks if (units.detected_day <= 35).sum() >= 5)
    columns = ["unit", "detected_day", "destroyed_day", "vaccinated_day"]
    again = scenario.changed({"history": {"file": truth[columns], "as_of": 35}}).simulate(2).table("units")
    for column in columns[1:]:
        real, retraced = (units[units[column] <= 35].set_index("unit")[column].to_dict() for units in (truth, again))
        assert retraced == real
