"""Rings, queue orders, efficacy and capacity in animals. Expectations are worked out by hand."""

import numpy as np
import pytest
from extending_helpers import KeepGoing, Reports, process_from, when

from naadsm_des import Destruction, InputError, QueueOrder, State, Vaccination
from naadsm_des.processes import VaccinationProgramme
from naadsm_des.testing import Unit, assert_states, tiny_scenario


def doses(units, reports, *others, ring=None, days=20, seed=0, version=4, **programme):
    settings = {
        "ring_vaccination": ring or {"radius_km": 5},
        "vaccination_programme": {"capacity_per_day": 1, **programme},
        "vaccine": {"immune_days": 100},
    }
    scenario = tiny_scenario(units, Reports(reports), KeepGoing(), settings, *others, days=days, model_version=version)
    return when(scenario.simulate(seed), Vaccination)


def order(*arguments, **keywords):
    return [unit for _, unit in doses(*arguments, **keywords)]


def clusters(count, size):
    """Far-apart lines of units, a kilometre between each."""
    return [Unit(x=100 * cluster + n) for cluster in range(count) for n in range(size)]


@pytest.mark.parametrize(
    ("look_back_days", "vaccinated"), [(0, [5]), (1, [5]), (2, [3, 5]), (4, [3, 5]), (5, [1, 3, 5])]
)
def test_rings_around_the_detections_before_the_start(look_back_days, vaccinated):
    programme = {"start_when": {"detections": 3}, "capacity_per_day": 9, "look_back_days": look_back_days}
    assert doses(clusters(3, 2), {1: [0], 4: [2], 6: [4]}, **programme) == [(7, unit) for unit in vaccinated]


def test_looking_back_leaves_out_units_detected_or_destroyed_since():
    def cull(sim):
        yield sim.days(1)
        sim.destroy(2)

    programme = {"start_when": {"days_since_first_detection": 3}, "look_back_days": 9, "capacity_per_day": 9}
    assert doses(clusters(1, 4), {1: [0], 3: [1]}, process_from(cull), **programme) == [(5, 3)]


@pytest.mark.parametrize("step", [1, 0.1, 0.7, 3.3])
def test_a_ring_with_an_inner_radius_includes_both_its_edges(step):
    line = [Unit(x=7 + n * step) for n in range(7)]
    ring = {"inner_radius_km": 3 * step, "radius_km": 5 * step}
    assert sorted(order(line, {1: [0]}, ring=ring, detected_units="vaccinate")) == [3, 4, 5]


def test_an_inner_radius_beyond_the_outer_is_refused():
    with pytest.raises(InputError, match="inner_radius_km must not exceed radius_km"):
        doses(clusters(1, 2), {}, ring={"inner_radius_km": 3, "radius_km": 2})


def test_culling_inside_and_vaccinating_outside():
    culling = {"ring_destruction": {"radius_km": 1.5}, "destruction_programme": {"capacity_per_day": 9}}
    ring = {"inner_radius_km": 1.5, "radius_km": 3.5}
    assert doses(clusters(1, 5), {1: [0]}, culling, ring=ring, capacity_per_day=9) == [(2, 2), (2, 3)]


MIXED = [Unit(), Unit(x=1, size=20), Unit(x=-2, size=40), Unit(y=3, size=10), Unit(y=-4, size=30)]


@pytest.mark.parametrize(
    ("priority", "expected"),
    [
        ("largest_first", [2, 4, 1, 3]),
        ("smallest_first", [3, 1, 4, 2]),
        ("inside_out", [1, 2, 3, 4]),
        ("outside_in", [4, 3, 2, 1]),
    ],
)
def test_priority_by_size_or_distance(priority, expected):
    assert order(MIXED, {1: [0]}, priority=priority) == expected


@pytest.mark.parametrize("seed", range(4))
def test_rings_in_turn(seed):
    served = order(clusters(3, 4), {1: [0, 4, 8]}, priority=["rings_in_turn", "outside_in"], seed=seed)
    assert [set(served[n : n + 3]) for n in (0, 3, 6)] == [{3, 7, 11}, {2, 6, 10}, {1, 5, 9}]


@pytest.mark.parametrize("seed", range(4))
def test_a_later_ring_shares_the_team_without_catching_up(seed):
    served = order(clusters(2, 6), {1: [0], 4: [6]}, priority=["rings_in_turn", "inside_out"], seed=seed)
    assert served[:4] == [1, 2, 3, 7]
    assert [set(served[4:6]), set(served[6:8]), served[8:]] == [{4, 8}, {5, 9}, [10, 11]]


@QueueOrder
def nearest_in_size(sim, job, *, size: int):
    return abs(sim.units.size[job.unit] - size)


def test_a_queue_order_of_ones_own():
    programme = VaccinationProgramme(capacity_per_day=1, priority=[nearest_in_size(size=28)])
    assert order(MIXED, {1: [0]}, programme) == [4, 1, 2, 3]


def test_a_stop_empties_the_queue_and_a_restart_has_its_own_capacity():
    given = doses(
        clusters(2, 6),
        {1: [0], 8: [6]},
        start_when={"detections_within": {"count": 1, "days": 1}},
        stop_when={"few_detections": {"count": 0, "days": 2}},
        restart_capacity_per_day=[[0, 3], [1, 2]],
        priority="inside_out",
    )
    assert given == [(2, 1), (3, 2), (9, 7), (9, 8), (9, 9), (10, 10), (10, 11)]


SIZED = [Unit(), Unit(x=1, size=250), Unit(x=2, size=30), Unit(x=3, size=20), Unit(x=4, size=101)]


@pytest.mark.parametrize("version", [3, 4])
def test_vaccinating_a_large_unit_takes_several_days(version):
    # 100 a day from day 2: the running totals 250, 280, 300 and 401 are reached on days 4, 4, 4 and 6.
    given = doses(SIZED, {1: [0]}, capacity_in="animals", capacity_per_day=100, priority="inside_out", version=version)
    assert given == [(4, 1), (4, 2), (4, 3), (6, 4)]


def culling(reports, **more):
    programme = {"capacity_in": "animals", "capacity_per_day": 100, **more}
    settings = {"destroy_detected": {}, "destruction_programme": programme}
    return tiny_scenario(SIZED, Reports(reports), KeepGoing(), settings, days=8)


def test_a_started_unit_is_finished_before_a_more_urgent_one():
    outbreak = culling({1: [1], 2: [3]}, priority="smallest_first").simulate()
    assert when(outbreak, Destruction) == [(4, 1), (4, 3)]
    assert outbreak.table("teams").used.tolist() == [0, 100, 100, 70, 0, 0, 0, 0]


def test_work_on_a_large_unit_is_not_lost_when_it_is_marked_again():
    def mark(sim):
        sim.request_destruction(1, "ring")
        yield sim.days(1)

    # Day 2 does unit 3 and 80 of unit 1's 250 animals, which its detection on day 3 must not undo.
    outbreak = culling({1: [3], 3: [1]}).with_processes(process_from(mark)).simulate()
    assert when(outbreak, Destruction) == [(2, 3), (4, 1)]


def vaccinate_all(sim):
    for unit in range(len(sim.units)):
        sim.vaccinate(unit)
    yield sim.days(1)


def test_efficacy_is_the_share_of_vaccinated_units_protected():
    count, efficacy = 2000, {"Cattle": 0.7, "Pigs": 0.2}
    herd = [Unit(type, x=n) for type in efficacy for n in range(count)]
    vaccine = {"vaccine": {"immune_days": 9, "efficacy": efficacy}}
    outbreak = tiny_scenario(herd, process_from(vaccinate_all), KeepGoing(), vaccine, days=2).simulate()
    shares = (outbreak.states()[1] == State.VACCINE_IMMUNE).reshape(2, count).mean(axis=1)
    expected = np.array([*efficacy.values()])
    assert (abs(shares - expected) < 4 * np.sqrt(expected * (1 - expected) / count)).all()
    assert len(outbreak.of(Vaccination)) == 2 * count


def test_a_unit_that_the_vaccine_failed_can_be_infected():
    def challenge(sim):
        yield from vaccinate_all(sim)
        sim.expose(0)
        sim.expose(1)

    vaccine = {"vaccine": {"immune_days": 9, "efficacy": {"Cattle": 0.6, "Pigs": 0.4}}}
    scenario = tiny_scenario([Unit(), Unit("Pigs", x=1)], process_from(challenge), KeepGoing(), vaccine, days=3)
    assert_states(scenario, "S S \n V S \n V L")
