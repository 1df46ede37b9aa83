"""Destruction: rings, capacity and priorities (section 7.2 of both descriptions)."""

import numpy as np
import pytest
from model_probes import (
    ALWAYS_NOTICED,
    assert_frequencies,
    disease,
    happenings,
    herds,
    history,
    sample,
    script,
    simulate,
)

from naadsm_des import Destruction, Detection, Quarantined
from naadsm_des.testing import Unit, assert_states, tiny_scenario

STAMPING_OUT = {"destroy_detected": {}, **ALWAYS_NOTICED}
CATTLE_FIRST, SWINE_FIRST = {"production_type": ["Cattle", "Swine"]}, {"production_type": ["Swine", "Cattle"]}


def programme(capacity=1, **others):
    return {"destruction_programme": {"capacity_per_day": capacity, **others}}


def order_of(outbreak):
    return "".join("ABCD"[event.unit] for event in outbreak.of(Destruction))


def four_herds(reasons, priority, version):
    """On day 6, when work begins, A has waited 3 days, B 5, C 1 and D 5."""
    marks = [(day, "request_destruction", unit, reasons[unit]) for unit, day in enumerate([3, 1, 5, 1])]
    units = [Unit("Cattle"), Unit("Cattle"), Unit("Swine"), Unit("Swine"), Unit()]
    cues = script((1, "detect", 4), *marks)
    return order_of(sample(units, cues, programme(delay_days=4, priority=priority), days=10, model_version=version))


USUAL = {"reason": ["detected", "direct_out", "indirect_out", "ring", "direct_in", "indirect_in"]}
RING_SECOND = {"reason": ["detected", "ring", "direct_out", "indirect_out", "direct_in", "indirect_in"]}


@pytest.mark.parametrize(
    ("priority", "in_version_4", "in_version_3"),
    [
        (["days_waiting", SWINE_FIRST, USUAL], "DBAC", "DBAC"),
        ([CATTLE_FIRST, USUAL, "days_waiting"], "ABDC", "ABCD"),
        ([CATTLE_FIRST, "days_waiting", USUAL], "BADC", "BADC"),
        ([RING_SECOND, CATTLE_FIRST, "days_waiting"], "ADBC", "ADCB"),
    ],
    ids=["example 1", "example 2", "example 3", "example 4"],
)
def test_priority_examples(priority, in_version_4, in_version_3):
    assert four_herds(["detected", "indirect_out", "direct_in", "ring"], priority, 4) == in_version_4
    assert four_herds(["detected", "indirect_out", "direct_out", "ring"], priority, 3) == in_version_3


@pytest.mark.parametrize(("delay", "expected"), [(0, "CCDDDD"), (3, "CCCCCD")])
def test_work_starts_the_day_after_the_delay_and_shows_the_day_after_that(delay, expected):
    outbreak = simulate([Unit(state="C")], disease(), STAMPING_OUT, programme(delay_days=delay), script(), days=6)
    assert history(outbreak, 0) == expected


def test_nothing_is_destroyed_before_the_first_detection():
    cues = script((1, "request_destruction", 0), (4, "detect", 1))
    assert happenings(simulate(herds(2), cues, programme(), days=6), Destruction) == [(5, 0)]


@pytest.mark.parametrize(
    ("capacity", "others", "version", "per_day"),
    [
        (2, {}, 4, [2, 2, 2, 2, 2, 2]),
        (0.5, {}, 4, [0, 1, 0, 1, 0, 1]),
        (1.5, {}, 4, [1, 2, 1, 2, 1, 2]),
        ([[0, 0], [4, 4]], {}, 4, [0, 1, 2, 3, 4, 4]),
        ([[0, 0], [4, 4]], {"delay_days": 2}, 4, [0, 0, 2, 3, 4, 4]),
        (0.5, {}, 3, [1, 1, 1, 1, 1, 1]),
        (2.4, {}, 3, [2, 2, 2, 2, 2, 2]),
        (0.25, {}, 3, [0, 0, 0, 0, 0, 0]),
    ],
)
def test_capacity_from_the_day_after_the_first_detection(capacity, others, version, per_day):
    units = [Unit(("Cattle", "Swine")[size % 2], size=10**size, state="C") for size in range(6)] * 4
    outbreak = sample(units, disease(), STAMPING_OUT, programme(capacity, **others), days=7, model_version=version)
    assert np.bincount([event.day for event in outbreak.of(Destruction)], minlength=8)[2:].tolist() == per_day


def test_unused_capacity_is_lost():
    cues = script((1, "detect", 0), (5, "request_destruction", [1, 2, 3]))
    assert [event.day for event in simulate(herds(4), cues, programme(), days=9).of(Destruction)] == [6, 7, 8]


def test_equal_priorities_are_served_in_random_order():
    scenario = tiny_scenario(herds(4, state="C"), STAMPING_OUT, programme(), days=2)
    first = [scenario.simulate(1, run).of(Destruction)[0].unit for run in range(300)]
    assert_frequencies(np.bincount(first, minlength=4), 300, 0.25)


def test_a_ring_goes_by_both_types_and_leaves_out_its_centre_and_the_dead():
    units = [Unit("Swine", state="C"), Unit(x=3), Unit(y=-3.02), Unit("Swine", x=1), Unit("Swine", x=2)]
    units += [Unit("Sheep"), Unit(x=1, state="X"), Unit("Sheep", x=50, state="C"), Unit(x=50)]
    rings = {"ring_destruction": {"radius_km": {"Swine -> Cattle": 3, "Swine -> Swine": 1.5}}}
    detection = {"clinical_detection": {"notice_signs": 1, "notice_deaths": 0}}
    assert_states(
        tiny_scenario(units, detection, rings, programme(9), days=3),
        """
        C S S S S S X C S  # detected
        C S S S S S X C S  # the teams come
        C D S D S S X C S
        """,
    )


def test_only_the_chosen_types_are_stamped_out():
    stamping_out = {"destroy_detected": {"applies": {"Sheep": False}}}
    outbreak = simulate([Unit("Sheep", state="C"), Unit(state="C")], ALWAYS_NOTICED, stamping_out, programme(9))
    assert happenings(outbreak, Destruction, "cause") == [(2, 1, "detected")]


def test_a_waiting_unit_is_quarantined_and_stays_in_the_queue_when_it_recovers():
    rings = {"ring_destruction": {"radius_km": 2}, "quarantine": {}}
    outbreak = simulate([Unit(state="C"), Unit(x=1)], STAMPING_OUT, rings, programme(9, delay_days=4))
    assert happenings(outbreak, Quarantined) == [(1, 0), (1, 1)]
    assert history(outbreak, 0) == "CCCNNND"


@pytest.mark.parametrize(("version", "expected"), [(4, "ABC"), (3, "BAC")])
def test_a_better_reason_promotes_a_unit_which_keeps_its_wait_only_in_version_4(version, expected):
    marks = [(1, 0, "ring"), (1, 2, "direct_out"), (2, 1, "detected"), (3, 0, "detected"), (4, 1, "ring")]
    cues = script((1, "detect", 3), *((day, "request_destruction", unit, why) for day, unit, why in marks))
    assert order_of(sample(herds(4), cues, programme(delay_days=4), days=12, model_version=version)) == expected


@pytest.mark.parametrize(("rule", "chance"), [({}, 0.5), ({"reported_reason": "best"}, 1)])
def test_the_reason_reported_for_a_unit_marked_twice(rule, chance):
    pairs = [Unit(x=place // 2 * 10, state="C") for place in range(400)]
    outbreak = sample(pairs, STAMPING_OUT, {"ring_destruction": {"radius_km": 1}}, programme(999, **rule))
    reasons = [event.cause for event in outbreak.of(Destruction)]
    assert_frequencies([reasons.count("detected"), reasons.count("ring")], 400, [chance, 1 - chance])


def dies_in_the_queue(*processes, **rules):
    """Unit 0 is marked on day 1 and dead from day 3. The teams start on day 5."""
    cues = script((1, "detect", 1), (1, "request_destruction", 0, "ring"))
    stages = disease(clinical=2, mortality=1)
    return simulate([Unit(state="C"), Unit()], stages, cues, programme(delay_days=3, **rules), *processes, days=7)


def test_a_unit_found_dead_leaves_the_queue():
    assert history(dies_in_the_queue({"clinical_detection": {}}), 0) == "CCXXXXX"


def test_a_unit_found_dead_can_be_queued_for_disposal():
    outbreak = dies_in_the_queue({"clinical_detection": {}, "carcass_disposal": {}})
    assert happenings(outbreak, Destruction, "cause") == [(5, 0, "dead")]
    assert history(outbreak, 0) == "CCXXXDD"


def test_the_destruction_team_finds_a_unit_that_died_unnoticed():
    outbreak = dies_in_the_queue()
    assert happenings(outbreak, Detection, "cause")[1:] == [(5, 0, "destruction_team")]
    assert happenings(outbreak, Destruction, "cause") == [(5, 0, "dead")]


@pytest.mark.parametrize(("rule", "again"), [({}, []), ({"detects_again": True}, [(5, 0)])])
def test_whether_the_destruction_team_detects_a_known_unit_again(rule, again):
    assert happenings(dies_in_the_queue(ALWAYS_NOTICED, **rule), Detection) == [(1, 0), (1, 1), *again]
