import numpy as np
import pandas as pd
import pytest
import shapely
from attrs import define
from policy_helpers import LASTING, letters, scenario, unit, when

import naadsm_des as nd

CULLING = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 9}}
ZONE = {"zones": {"Ring": {"radius_km": 3}}}
VACCINE = {"vaccine": {"immune_days": 100}}


def days_in_zone(outbreak, unit):
    changes = [(change.day, change.zone) for change in outbreak.of(nd.ZoneChange) if unit in change.units]
    return [day for day in range(1, outbreak.last_day + 1) if [1, *(z for d, z in changes if d <= day)][-1] == 0]


def test_a_zone_is_lifted_where_no_other_focus_holds_it():
    herds, foci = [unit(x=x) for x in (0, 2, 4)], {"zone_foci": {"lifted_after_days": 3}}
    outbreak = scenario(herds, foci, [1, "detect", 0], [3, "detect", 2], min_days=3, **ZONE).simulate()
    assert [days_in_zone(outbreak, each) for each in range(3)] == [[2, 3, 4], [2, 3, 4, 5, 6], [4, 5, 6]]
    runs = outbreak.table("runs").iloc[0]
    assert (runs.last_restriction_day, runs.unit_days_restricted, runs.last_day) == (6, 11, 7)


def test_lifting_can_count_from_destruction():
    processes = CULLING | {"zone_foci": {"lifted_after_days": 2, "lifting_counts_from": "destruction"}}
    processes |= {"destruction_programme": {"capacity_per_day": 1, "delay_days": 3}}
    outbreak = scenario([unit(), unit(x=1)], processes, [1, "detect", 0], **ZONE).simulate()
    assert (when(outbreak, nd.Destruction), days_in_zone(outbreak, 1)) == ([(5, 0)], [2, 3, 4, 5, 6, 7])


@pytest.mark.parametrize("seed", range(6))
def test_zones_after_removals_agree_with_plain_geometry(seed):
    random, radii = np.random.default_rng(seed), (1.5, 3.5)
    places, standing, steps, expected = random.uniform(0, 25, (150, 2)), set(), [], []
    for day in range(1, 12):
        added = set(random.choice(150, 5).tolist())
        removed = {focus for focus in sorted(standing) if random.random() < 0.25} - added
        standing = (standing | added) - removed
        steps += [[day, "add_focus", sorted(added)], [day, "remove_focus", sorted(removed)]]
        expected.append(sorted(standing))
    zones = {f"Z{level}": {"radius_km": km} for level, km in enumerate(radii)}
    made = scenario([unit(x=x, y=y) for x, y in places], {}, *steps, zones=zones)
    outbreak, levels, xy = made.simulate(), np.full(150, 2), np.column_stack([made.space.x, made.space.y])
    corners = np.array([[np.cos(turn), np.sin(turn)] for turn in np.arange(20) * np.pi / 10])
    table = outbreak.table("zones")
    for day, foci in enumerate(expected, 2):
        for change in outbreak.of(nd.ZoneChange):
            levels[change.units] = change.zone if change.day == day else levels[change.units]
        wanted = np.full(150, 2)
        for level in (1, 0):
            union = shapely.union_all([shapely.Polygon(xy[focus] + radii[level] * corners) for focus in foci])
            filled = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(union)])
            near = np.linalg.norm(xy[:, None] - xy[foci], axis=2).min(axis=1) <= radii[level] + nd.TOLERANCE_KM
            wanted[near | shapely.contains_xy(filled, *xy.T)] = level
        assert levels.tolist() == wanted.tolist()
        assert table[(table.day == day) & (table.zone == "Z0")].units.sum() == (wanted == 0).sum()


@pytest.mark.parametrize("order", [1, -1])
def test_on_one_day_an_order_prevails_over_its_lifting(order):
    rivals = [[3, "quarantine", 0], [3, "lift_quarantine", 0], [3, "add_focus", 0], [3, "remove_focus", 0]]
    rivals += [[3, "destroy", 1], [3, "restock", 1]]
    steps = [1, "quarantine", 0], [1, "add_focus", 0], *rivals[::order], [5, "lift_quarantine", 0]
    outbreak = scenario([unit(), unit(state="X")], {}, *steps, **ZONE).simulate()
    assert when(outbreak, nd.QuarantineLifted) == [(6, 0)]
    assert not outbreak.of(nd.FocusRemoved) and not outbreak.of(nd.Restocked)
    assert {conflict.winner for conflict in outbreak.of(nd.Conflict)} == {"quarantine", "focus", "destruction"}


def test_quarantine_is_lifted_after_its_last_order_but_not_while_a_unit_waits_for_destruction():
    processes = {
        "quarantine": {"lifted_after_days": 3},
        "destruction_programme": {"capacity_per_day": 1, "delay_days": 7},
    }
    steps = [1, "detect", [0, 1, 2]], [3, "detect", 1], [1, "request_destruction", 2]
    assert when(scenario([unit()] * 3, processes, *steps).simulate(), nd.QuarantineLifted) == [(5, 0), (7, 1), (10, 2)]


def test_a_restocked_unit_can_be_infected_detected_and_destroyed_again():
    processes = CULLING | {"clinical_detection": {"notice_signs": 1}, "quarantine": {}, "restocking": {"after_days": 2}}
    outbreak = scenario([unit(state="C")], processes, [6, "expose", 0]).simulate()
    assert letters(outbreak, 0) == "CCDDSSLCCDDS"
    runs = outbreak.table("runs").iloc[0]
    assert (runs.units_detected, runs.units_destroyed, runs.units_quarantined, runs.animals_destroyed) == (2, 2, 2, 200)
    assert outbreak.table("zones").day.tolist() == [1, 2, 5, 6, 7, 8, 9, 12]


def test_restocking_waits_for_the_zone_and_keeps_the_run_going():
    processes = CULLING | {"zone_foci": {"lifted_after_days": 5}, "restocking": {"after_days": 1}}
    assert letters(scenario([unit()], processes, [1, "detect", 0], min_days=0, **ZONE).simulate(), 0) == "SSDDDDDS"


def test_vaccinated_units_are_destroyed_later():
    processes = CULLING | VACCINE | {"destroy_vaccinated": {"after_days": 3}}
    steps = [1, "detect", 1], [2, "vaccinate", 0]
    assert letters(scenario([unit(), unit()], processes, *steps, min_days=0).simulate(), 0) == "SSVVVVD"


def vaccinations(herds, min_days=0, in_region=None, **programme):
    programme = {"capacity_per_day": 9, "priority": ["largest_first"], **programme}
    steps = [1, "detect", 0], [1, "request_vaccination", list(range(1, len(herds) + 1))]
    processes = VACCINE | {"vaccination_programme": programme}
    return scenario([unit(), *herds], processes, *steps, days=30, min_days=min_days, in_region=in_region).simulate()


def test_the_stock_of_vaccine_is_never_exceeded():
    herds = [unit(size=size) for size in (100, 80, 50, 20)]
    outbreak = vaccinations(herds, stock_doses=155, stock_deliveries={5: 80})
    assert when(outbreak, nd.Vaccination) == [(2, 1), (2, 3), (5, 2)]  # which leaves 5 doses
    assert outbreak.ending == "outbreak_end"
    slow = vaccinations(herds, stock_doses=155, capacity_in="animals", capacity_per_day=40)
    assert when(slow, nd.Vaccination) == [(4, 1), (5, 3)]


@pytest.mark.parametrize(("own", "doses"), [({"capacity_per_day": 5}, 200), ({"stock_doses": 100}, 300)])
def test_regions_share_a_stock_unless_they_are_given_their_own(own, doses):
    herds, south = [unit(region) for region in "NNNSSS"], {"S": {"processes.vaccination_programme": own}}
    assert vaccinations(herds, in_region=south, stock_doses=250).table("runs").animals_vaccinated[0] == doses


def test_a_laboratory_tests_samples_in_turn_as_they_were_when_taken():
    class Sampling(nd.Process):
        def run(self, sim):
            sim.publish([nd.LabSample(each) for each in range(5)])
            yield sim.days(1)

    herds, tests = [unit(state="C")] * 4 + [unit()], {"delay_days": 2, "capacity_per_day": 2}
    made = scenario(herds, {"diagnostic_tests": tests, "sampling": {}}, [1, "expose", 4], plugins=[Sampling])
    outbreak = made.simulate()
    assert [day for day, _ in when(outbreak, nd.LabResult)] == [3, 3, 4, 4, 5]
    assert {unit for _, unit in when(outbreak, nd.Detection)} == {0, 1, 2, 3}


def flocks(*rows):
    return {"stocked_periods": {"file": pd.DataFrame(rows, columns=["unit", "start", "end", "size"])}}


def test_an_empty_unit_cannot_be_infected_or_culled_and_each_flock_has_its_size():
    steps = [3, "expose", 0], [4, "expose", 0], [4, "destroy", 0], [8, "expose", 0], [10, "destroy", 0]
    outbreak = scenario([unit()], flocks([0, -9, 3, 40], [0, 7, 10, 70], [0, 12, 20, 9]), *steps).simulate()
    assert letters(outbreak, 0) == "SSSDDDSSLCDD"
    days = outbreak.table("days")
    assert (days["empty"].tolist(), days.destroyed.tolist()) == ([0, 0, 0, 1, 1, 1] + [0] * 6, [0] * 10 + [1, 1])
    assert (days.animals_infected.sum(), days.animals_destroyed.sum()) == (70, 70)
    assert outbreak.table("zones").animals.tolist() == [40, 40, 40, 70, 70, 70, 70]


def test_a_quarantined_flock_stays_on_and_a_unit_in_a_zone_waits():
    steps = [1, "quarantine", 0], [4, "lift_quarantine", 0], [1, "add_focus", 1], [5, "remove_focus", 1]
    outbreak = scenario(
        [unit(), unit(x=9)], flocks([0, 1, 2, None], [1, 4, 99, None]), *steps, days=8, **ZONE
    ).simulate()
    assert (letters(outbreak, 0), letters(outbreak, 1)) == ("SSSSSDDD", "DDDDDDSS")


def test_spread_follows_the_size_of_the_flock():
    spread = {"probability": 0.5, "shedding_animals": 100, "recipient_animals": 10**6}
    processes = LASTING | {"local_area_spread": spread} | flocks([1, 1, 4, 1], [1, 5, 99, 10**8])
    made = scenario([unit(state="C"), unit(x=1, size=1)], processes, days=7)
    assert [letters(made.simulate(run=run), 1) for run in (1, 2)] == ["SSSSSLC"] * 2


def test_first_cases_are_drawn_by_type_among_stocked_units():
    herds = [unit(type=type) for type in ["Hens"] * 3 + ["Ducks"] * 4]
    cases = {"initial_cases": {"latent": {"Hens": 2, "Ducks": 1}, "clinical": 1}}
    made = scenario(herds, cases | flocks([0, 5, 99, None]), days=1)
    for run in range(1, 6):
        states = made.simulate(run=run).states()[0]
        assert (states[:3].tolist(), sorted(states[3:])) == ([6, 1, 1], [0, 0, 1, 3])
    with pytest.raises(nd.InputError, match="4 units of Hens"):
        made.changed({"processes.initial_cases.latent.Hens": 4})


@pytest.mark.parametrize(
    ("steps", "days"),
    [
        ([], 0),
        ([[2, "detect", 0]], 5),
        ([[2, "detect", 0], [4, "destroy", 0]], 7),
        ([[2, "detect", 0], [3, "vaccinate", 1]], 21),
        ([[2, "detect", 0], [3, "vaccinate", 1], [10, "destroy", 1]], 11),
    ],
)
def test_trade_is_lost_until_a_wait_after_the_last_case_or_vaccination(steps, days):
    waits = {"after_case_days": 5, "after_vaccination_days": 20, "after_culling_vaccinated_days": 3}
    made = scenario([unit(), unit()], {"trade_losses": {"cost_per_day": 10, **waits}}, *steps, days=99, min_days=3)
    assert made.simulate().table("runs").total_cost[0] == 10 * days


def test_a_plug_in_keeps_a_name_that_a_built_in_took_later():
    @define
    class Restocked(nd.Event):
        pass

    class Restocking(nd.Process):
        def run(self, sim):
            sim.publish(Restocked(0))
            yield sim.days(1)

    events = scenario([unit()], {"restocking": {}}, plugins=[Restocking]).simulate().table("events")
    assert events.event.tolist() == ["restocked"]


def test_trade_losses_that_are_brought_in_later_count_from_the_earlier_case():
    later = {"when": {"day": 5}, "set": {"processes.trade_losses": {"cost_per_day": 10, "after_case_days": 5}}}
    made = scenario([unit()], {}, [2, "detect", 0], policy_changes=[later])
    assert made.simulate().table("costs").day.tolist() == [5, 6, 7]
