"""Direct and indirect contact (sections 4.1 and 4.2 of both descriptions)."""

from collections import Counter
from fractions import Fraction
from math import floor

import numpy as np
import pytest
from model_probes import (
    ALWAYS_NOTICED,
    assert_frequencies,
    contact,
    disease,
    happenings,
    history,
    only_infects,
    sample,
    script,
    simulate,
)
from scipy import stats

from naadsm_des import Exposure
from naadsm_des.testing import Unit, tiny_scenario

BEEF = Unit("Beef", state="C")
TO_DAIRY = {"Beef -> Dairy": 1}
ZONE = {"Control": {"radius_km": 20}}
KINDS = ["direct", "indirect"]


def contacts(outbreak, day=None):
    return [event for event in outbreak.of(Exposure) if event.contact and day in (None, event.day)]


def recipients_of_30_km_shipment(others, *cues, **settings):
    """On day 2, when the cues of day 1 have taken effect. Nothing is infected before then."""
    shipments = contact(distance=30, probability=0, rate=TO_DAIRY)
    outbreak = sample([BEEF, *others], shipments, script(*cues), days=2, **settings)
    return [event.unit for event in contacts(outbreak, 2)]


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize(
    ("state_of_2", "quarantine_3", "expected"),
    [("S", False, [2]), ("C", False, [2]), ("D", False, [3]), ("D", True, [])],
    ids=["example 1", "example 2", "example 3", "example 4"],
)
def test_examples_without_zones(version, state_of_2, quarantine_3, expected):
    others = [Unit("Swine", x=25), Unit("Dairy", x=40, state=state_of_2), Unit("Dairy", x=300)]
    cues = [(1, "quarantine", 3)] * quarantine_3
    assert recipients_of_30_km_shipment(others, *cues, model_version=version) == expected


@pytest.mark.parametrize(
    ("inside_km", "outside_km", "expected"),
    [(31, 25, [2]), (25, 31, []), (30, 30, [2])],
    ids=["example 5", "example 6", "example 7"],
)
def test_examples_with_a_zone(inside_km, outside_km, expected):
    # The focus lies 15 km east of the source, so its zone reaches 35 km east and 5 km west.
    others = [Unit("Dairy", x=30), Unit("Dairy", x=inside_km), Unit("Dairy", x=-outside_km, size=10**6)]
    cues = (1, "quarantine", 1), (1, "add_focus", 4)
    assert recipients_of_30_km_shipment([*others, Unit("Swine", x=15)], *cues, zones=ZONE) == expected


def test_a_forbidden_unit_leaves_a_tie_even_if_listed_first():
    others = [Unit("Dairy", x=-30, size=10**6), Unit("Dairy", x=30), Unit("Swine", x=15)]
    assert recipients_of_30_km_shipment(others, (1, "add_focus", 3), zones=ZONE) == [2]


def test_ties_go_by_size_and_reach_ten_metres():
    places = [(30.5, 0, 100), (0, 30.5, 200), (-29.5, 0, 300), (0, -30.508, 400), (30.512, 0, 10**6)]
    units = [BEEF, *(Unit("Dairy", x, y, size) for x, y, size in places)]
    outbreak = sample(units, contact(distance=30, probability=0, rate={"Beef -> Dairy": 1000}), days=3)
    counts = np.bincount([event.unit for event in contacts(outbreak)], minlength=6)
    assert_frequencies(counts, 3000, [0, 0.1, 0.2, 0.3, 0.4, 0])


def test_recipients_follow_the_distance_distribution():
    units = [BEEF, *(Unit("Dairy", x=km) for km in (1, 3, 4, 10, 40))]
    distance = {"distribution": "gamma", "shape": 2, "scale": 4}
    outbreak = sample(units, disease(), contact(distance=distance, probability=0, rate={"Beef -> Dairy": 1000}), days=4)
    midpoints = [0, 2, 3.5, 7, 25, np.inf]
    counts = np.bincount([event.unit - 1 for event in contacts(outbreak)])
    assert_frequencies(counts, 4000, np.diff(stats.gamma(2, scale=4).cdf(midpoints)))


@pytest.mark.parametrize(
    ("kind", "switches", "sources"),
    [
        ("direct", {}, "LBC"),
        ("direct", {"latent_sources": False}, "BC"),
        ("direct", {"subclinical_sources": False}, "LC"),
        ("indirect", {}, "BC"),
        ("indirect", {"subclinical_sources": False}, "C"),
    ],
)
def test_which_states_are_sources(kind, switches, sources):
    units = [Unit(state=letter, x=x) for x, letter in enumerate("SLBCNVDX")]
    outbreak = simulate(units, disease(5, 5), {"vaccine": {"immune_days": 5}}, contact(kind, **switches), days=1)
    assert sorted(units[event.source].state for event in contacts(outbreak)) == sorted(sources)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("end", [0, 1], ids=["source", "recipient"])
def test_quarantine_stops_only_direct_contact_from_the_next_day(kind, end):
    outbreak = simulate([BEEF, Unit(x=1)], contact(kind, probability=0), script((2, "quarantine", end)), days=3)
    assert [event.day for event in contacts(outbreak)] == ([1, 2] if kind == "direct" else [1, 2, 3])


@pytest.mark.parametrize("kind", KINDS)
def test_a_dead_unit_receives_contacts_until_it_is_found(kind):
    units = [BEEF, Unit(x=1, state="X"), Unit(x=9)]
    outbreak = simulate(units, contact(kind, probability=0), script((2, "detect", 1)), days=3)
    assert [event.unit for event in contacts(outbreak)] == [1, 1, 2]


@pytest.mark.parametrize("rate", ["1", "1/2", "1/4", "9/4"])
def test_fixed_movement(rate):
    k = Fraction(rate)
    outbreak = sample([BEEF, Unit(x=1)], disease(), contact(rate=float(k), probability=0), days=12)
    expected = [floor((day + 1) * k) - floor(day * k) for day in range(1, 13)]
    assert [len(contacts(outbreak, day)) for day in range(1, 13)] == expected


@pytest.mark.parametrize("kind", KINDS)
def test_contacts_are_poisson_and_independent_between_recipient_types(kind):
    days, rates = 3000, {"Beef -> Dairy": 1.2, "Beef -> Swine": 0.4}
    spread = contact(kind, rate=rates, fixed_rate=False, probability={"default": 0.3, "Beef -> Swine": 0.8})
    made = contacts(sample([BEEF, Unit("Dairy", x=1), Unit("Swine", x=2)], only_infects("Beef"), spread, days=days))
    counts = Counter((event.day, event.unit) for event in made)
    joint = Counter((counts[day, 1], counts[day, 2]) for day in range(1, days + 1))
    cells = [(dairy, swine) for dairy in range(6) for swine in range(4)]
    chances = [stats.poisson.pmf(dairy, 1.2) * stats.poisson.pmf(swine, 0.4) for dairy, swine in cells]
    assert_frequencies([joint[cell] for cell in cells], days, chances)
    for unit, chance in ((1, 0.3), (2, 0.8)):
        adequate = [event.adequate for event in made if event.unit == unit]
        assert_frequencies(sum(adequate), len(adequate), chance)


def contacts_by_day(*cues, **controls):
    spread = contact(rate=4, probability=0, movement_control=[[0, 1], [4, 0]], **controls)
    outbreak = simulate([BEEF, Unit(x=1)], disease(), spread, script(*cues), days=7, zones=ZONE)
    return [len(contacts(outbreak, day)) for day in range(1, 8)]


def test_movement_control_goes_by_days_since_the_first_detection():
    assert contacts_by_day() == [4] * 7
    assert contacts_by_day((2, "detect", 1), (4, "detect", 0)) == [4, 4, 3, 2, 1, 0, 0]


def test_a_zones_movement_control_replaces_the_general_one():
    cues = (2, "detect", 1), (3, "add_focus", 1)
    assert contacts_by_day(*cues, zone_movement_control=[[4, 2], [5, 0.5]]) == [4, 4, 3, 8, 8, 8, 2]
    assert contacts_by_day(*cues) == [4, 4, 3, 2, 1, 0, 0]


def share_adequate(kind, size, prevalence, settings=None, **parameters):
    units = [Unit("Beef", size=size, state="C"), Unit("Dairy", x=1)]
    spread = contact(kind, rate={"Beef -> Dairy": 1000}, probability=0.95, **parameters)
    made = contacts(sample(units, only_infects("Beef", prevalence=prevalence), spread, days=2, **settings or {}))
    return sum(event.adequate for event in made), len(made)


@pytest.mark.parametrize(
    ("size", "prevalence", "share", "infected", "shipped"),
    [
        (20, 0.1, 0.25, 2, 5),
        (10, 0.26, 0.16, 3, 2),
        (10, 0.3, 0.01, 3, 1),
        (10, 0.04, 0.5, 0, 5),
        (10, 0.3, 0.8, 3, 8),
        (200_000, 0.001, 0.004, 200, 800),
    ],
)
def test_a_shipment_infects_if_it_holds_an_infected_animal(size, prevalence, share, infected, shipped):
    chance = stats.hypergeom(size, infected, shipped).sf(0)
    assert_frequencies(*share_adequate("direct", size, prevalence, share_shipped=share), chance)


def test_each_shipment_draws_its_own_size():
    chance = np.mean([stats.hypergeom(10, 1, max(1, round(share * 10))).sf(0) for share in np.arange(0.005, 1, 0.01)])
    uniform = {"distribution": "uniform", "min": 0, "max": 1}
    assert_frequencies(*share_adequate("direct", 10, 0.1, share_shipped=uniform), chance)


@pytest.mark.parametrize(
    ("kind", "version", "prevalence", "chance"),
    [("indirect", 4, 0.2, 0.95), ("indirect", 3, 0.2, 0.95), ("direct", 3, 0.2, 0.2), ("direct", 3, None, 0.95)],
)
def test_prevalence_is_the_chance_only_for_direct_contact_in_version_3(kind, version, prevalence, chance):
    assert_frequencies(*share_adequate(kind, 100, prevalence, {"model_version": version}), chance)


@pytest.mark.parametrize("kind", KINDS)
def test_a_shipping_delay_outlasts_the_source_and_ignores_quarantine(kind):
    units = [Unit(state="C", days_left_in_state=1), Unit(x=1)]
    spread = contact(kind, delay_days=3)
    outbreak = simulate(units, spread, script((2, "quarantine", 1)), days=5, model_version=3)
    assert history(outbreak, 1) == "SSSSL"
    assert [(event.day, event.source) for event in contacts(outbreak) if event.unit == 1] == [(4, 0)]


def test_a_detected_unit_still_ships_on_the_day_of_detection():
    outbreak = simulate([BEEF, Unit(x=1)], contact(probability=0), ALWAYS_NOTICED, {"quarantine": {}})
    assert happenings(outbreak, Exposure, "cause") == [(0, 0, "initial"), (1, 1, "direct_contact")]


def test_a_lone_unit_makes_no_contact():
    assert not contacts(tiny_scenario([BEEF], contact()).simulate())
