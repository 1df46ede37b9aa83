"""Ring vaccination, the vaccine's effect and prophylactic vaccination (sections 7.3 and 8)."""

import numpy as np
import pytest
from model_probes import assert_frequencies, disease, happenings, herds, history, sample, script, simulate
from scipy import stats

from naadsm_des import Detection, Quarantined, State, Vaccination
from naadsm_des.testing import Unit, tiny_scenario

RINGS = {"ring_vaccination": {"radius_km": 5}, "vaccine": {"immune_days": 100}}


def programme(capacity=99, **others):
    return {"vaccination_programme": {"capacity_per_day": capacity, **others}}


def closed_until(day, first_detection=10):
    """A capacity chart that allows no work before a day."""
    return [[day - first_detection - 2, 0], [day - first_detection - 1, 1]]


def figure_7_1(capacity, c_detected=20, version=4):
    """B lies in the rings of A, detected on day 10, and of C. Returns the days on which B is vaccinated."""
    cues = script((10, "detect", 0), (c_detected, "detect", 2))
    units, rules = [Unit(x=-4), Unit(), Unit(x=4)], programme(capacity, min_days_between=15)
    outbreak = simulate(units, cues, RINGS, rules, days=50, model_version=version)
    assert {event.unit for event in outbreak.of(Vaccination)} == {1}
    return [event.day for event in outbreak.of(Vaccination)]


@pytest.mark.parametrize("version", [3, 4])
def test_figure_7_1_gives_one_dose(version):
    assert figure_7_1(99, version=version) == [11]
    assert figure_7_1(closed_until(23), version=version) == [23]


def test_figure_7_1_gives_two_doses_only_if_the_second_ring_comes_15_days_after_the_first_dose():
    assert figure_7_1(99, c_detected=25) == [11]
    assert figure_7_1(99, c_detected=26) == [11, 27]


def test_in_version_3_the_minimum_time_is_checked_at_the_head_of_the_queue():
    def pause_until(day):
        return [[0, 1], [1, 0], *closed_until(day)]

    assert figure_7_1(pause_until(25), version=3) == [11]
    assert figure_7_1(pause_until(27), version=3) == [11, 27]
    assert figure_7_1(pause_until(27), version=4) == [11]


@pytest.mark.parametrize("version", [3, 4])
def test_the_programme_starts_with_all_the_rings_of_the_day_that_reaches_the_threshold(version):
    units = [Unit(x=100 * (place // 2) + place % 2) for place in range(10)]
    cues = script(
        (1, "detect", 0), (2, "detect", 0), (3, "detect", 2), (5, "detect", 4), (5, "detect", 6), (7, "detect", 8)
    )
    outbreak = simulate(units, cues, RINGS, programme(start_when={"detections": 3}), days=9, model_version=version)
    assert happenings(outbreak, Vaccination) == [(6, 5), (6, 7), (8, 9)]


def test_a_ring_goes_by_both_types_and_does_not_quarantine():
    units = [Unit("Swine"), Unit(x=3), Unit(x=3.02), Unit("Swine", x=1), Unit("Swine", x=2), Unit("Sheep")]
    units += [Unit(state="D"), Unit(state="X"), Unit("Sheep", x=50), Unit(x=50)]
    rings = {"ring_vaccination": {"radius_km": {"Swine -> Cattle": 3, "Swine -> Swine": 1.5}}, "quarantine": {}}
    outbreak = simulate(units, script((1, "detect", 0), (1, "detect", 8)), RINGS, rings, programme(), days=3)
    assert happenings(outbreak, Vaccination, "cause") == [(2, 1, "ring"), (2, 3, "ring")]
    assert happenings(outbreak, Quarantined) == [(1, 0), (1, 8)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [({}, [3]), ({"detected_units": "vaccinate"}, [0, 1, 2, 3]), ({"detected_units": "skip_centre"}, [1, 2, 3])],
)
def test_whether_detected_units_are_vaccinated(rule, expected):
    """Unit 1 is known before unit 0's ring is drawn, and unit 2 is detected while it waits."""
    units = [Unit("Swine"), *herds(3)]
    cues = script((1, "detect", 1), (2, "detect", 0), (3, "detect", 2))
    rings = {"ring_vaccination": {"radius_km": {"Swine -> any": 5}}}
    outbreak = simulate(units, cues, RINGS, rings, programme(closed_until(5, 1), **rule), days=10)
    assert sorted(event.unit for event in outbreak.of(Vaccination)) == expected


@pytest.mark.parametrize(
    ("priority", "expected"),
    [
        (["days_waiting", {"production_type": ["Swine", "Cattle"]}], [1, 0, 3, 2]),
        ([{"production_type": ["Swine", "Cattle"]}, "days_waiting"], [1, 3, 0, 2]),
    ],
)
def test_priorities(priority, expected):
    units = [Unit(), Unit("Swine"), Unit(x=99), Unit("Swine", x=99), Unit(), Unit(x=99)]
    cues = script((1, "detect", 4), (2, "detect", 5))
    outbreak = sample(units, cues, RINGS, programme(closed_until(4, 1), priority=priority), days=9)
    assert [(event.day, event.unit) for event in outbreak.of(Vaccination)] == list(enumerate(expected, 4))


@pytest.mark.parametrize(("rule", "expected"), [({}, [1, 0]), ({"repeat_requests": "restart"}, [0, 1])])
def test_a_second_request_for_a_waiting_unit(rule, expected):
    requests = [(1, 0, "ring"), (1, 1, "direct_out"), (2, 0, "detected")]
    cues = script((1, "detect", 2), *((day, "request_vaccination", unit, why) for day, unit, why in requests))
    outbreak = sample(herds(3), cues, programme(closed_until(4, 1), **rule), days=9)
    assert [event.unit for event in outbreak.of(Vaccination)] == expected


@pytest.mark.parametrize(("rule", "waiting"), [({}, [0, 0]), ({"queues_before_start": True}, [1, 0])])
def test_requests_before_the_start_are_never_carried_out(rule, waiting):
    outbreak = simulate(
        herds(2), script((1, "detect", 0)), RINGS, programme(start_when={"detections": 2}, **rule), days=2
    )
    assert outbreak.table("teams").waiting.tolist() == waiting
    assert not outbreak.of(Vaccination)


@pytest.mark.parametrize("version", [3, 4])
def test_a_large_unit_takes_several_days_of_capacity_in_animals(version):
    rules = programme(100, capacity_in="animals")
    outbreak = simulate([Unit(), Unit(size=250)], script((1, "detect", 0)), RINGS, rules, days=6, model_version=version)
    assert happenings(outbreak, Vaccination) == [(4, 1)]


@pytest.mark.parametrize(
    ("detection", "found", "used"),
    [({"notice_deaths": 1}, (2, 1, "death"), 0), ({"notice_deaths": 0}, (4, 1, "vaccination_team"), 1)],
)
def test_a_unit_that_dies_in_the_queue_is_not_vaccinated(detection, found, used):
    stages, rules = disease(clinical=1, mortality=1), programme(closed_until(4, 1), detected_units="vaccinate")
    cues = script((1, "detect", 0), (1, "request_vaccination", 1))
    outbreak = simulate([Unit(), Unit(state="C")], stages, cues, rules, {"clinical_detection": detection}, days=6)
    assert happenings(outbreak, Detection, "cause")[1:] == [found]
    assert (outbreak.of(Vaccination), outbreak.table("teams").used.sum()) == ([], used)


def vaccinated(*cues, state="S", delay=2, version=4, **others):
    vaccine = {"vaccine": {"delay_days": delay, "immune_days": 4, **others}}
    stages = disease(1, 0, 1, 1)
    return history(simulate([Unit(state=state)], stages, vaccine, script(*cues), days=10, model_version=version), 0)


DOSE = (1, "vaccinate", 0)


def test_immunity_comes_after_the_delay_and_wears_off():
    assert vaccinated(DOSE) == "SSSVVVVSSS"
    assert vaccinated(DOSE, delay=0) == "SVVVVSSSSS"


def test_infection_before_immunity_cancels_the_vaccination():
    assert vaccinated(DOSE, (2, "expose", 0), delay=6) == "SSLCNSSSSS"


@pytest.mark.parametrize(("state", "expected"), [("L", "LCNSSSSSSS"), ("N", "NSSSSSSSSS"), ("V", "VVVVSSSSSS")])
def test_a_dose_does_nothing_for_a_unit_that_is_not_susceptible(state, expected):
    assert vaccinated(DOSE, state=state, delay=3) == expected


def test_a_second_dose_does_not_move_pending_immunity():
    assert vaccinated(DOSE, (2, "vaccinate", 0)) == "SSSVVVVSSS"


def test_a_second_dose_renews_immunity_in_version_3_or_on_request():
    again = DOSE, (5, "vaccinate", 0)
    assert vaccinated(*again) == vaccinated(*again, version=3, renews_immunity=False) == "SSSVVVVSSS"
    assert vaccinated(*again, renews_immunity=True) == vaccinated(*again, version=3) == "SSSVVVVVVS"


def test_each_vaccination_draws_its_own_length_of_immunity():
    vaccine = {"vaccine": {"immune_days": {"distribution": "poisson", "mean": 4}}}
    states = sample(herds(2000), vaccine, script(*((1, "vaccinate", unit) for unit in range(2000))), days=25).states()
    lengths = np.bincount((states == State.VACCINE_IMMUNE).sum(axis=0), minlength=12)[:12]
    assert_frequencies(lengths, 2000, stats.poisson.pmf(range(12), 4))


def prophylaxis(share, interval=1, delay=0, immune=100):
    routine = {"share_of_units": share, "interval_days": interval}
    return {"prophylactic_vaccination": routine, "vaccine": {"delay_days": delay, "immune_days": immune}}


def test_prophylaxis_covers_a_share_of_each_type_chosen_evenly():
    units = herds(10) + herds(5, type="Swine") + herds(2, type="Sheep")
    scenario = tiny_scenario(units, prophylaxis({"Cattle": 0.32, "Swine": 0.8}), days=1)
    immune = np.array([scenario.simulate(1, run).states()[0] for run in range(200)]) == State.VACCINE_IMMUNE
    assert (immune[:, :10].sum(axis=1) == 3).all() and (immune[:, 10:].sum(axis=1) == 4).all()
    assert_frequencies(immune.sum(axis=0), 200, [0.3] * 10 + [0.8] * 5 + [0] * 2)


def test_prophylaxis_draws_its_share_once_in_each_run():
    scenario = tiny_scenario(herds(4), prophylaxis({"distribution": "uniform", "min": 0, "max": 1}), days=1)
    doses = [len(scenario.simulate(1, run).of(Vaccination)) for run in range(400)]
    assert_frequencies(np.bincount(doses), 400, np.array([1, 2, 2, 2, 1]) / 8)


def test_prophylaxis_puts_each_unit_somewhere_in_its_cycle_and_is_not_repeated():
    states = sample(herds(3000), prophylaxis(1, interval=10, delay=2, immune=5), script(), days=14).states()
    # A dose given `ago` days before day 0 protects from day 3 - ago through day 7 - ago.
    shares = [np.mean([3 - ago <= day <= 7 - ago for ago in range(10)]) for day in range(1, 15)]
    assert_frequencies((states == State.VACCINE_IMMUNE).sum(axis=1), 3000, shares)


@pytest.mark.parametrize(
    ("state", "delay", "chance"), [("L", 0, 0.5), ("L", 3, 0), ("N", 0, 0), ("X", 0, 0), ("D", 0, 0)]
)
def test_prophylaxis_against_an_initial_state(state, delay, chance):
    states = sample(herds(400, state=state), prophylaxis(1, delay=delay), days=1).states()[0]
    assert_frequencies((states == State.VACCINE_IMMUNE).sum(), 400, chance)
