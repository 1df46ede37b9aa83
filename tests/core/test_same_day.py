"""Conflicts within a day (section 9 of both descriptions), and when a run stops."""

import pytest
from model_probes import (
    ALWAYS_NOTICED,
    assert_frequencies,
    contact,
    disease,
    happenings,
    herds,
    history,
    sample,
    script,
    shipment,
    simulate,
)

from naadsm_des import Destruction, Exposure, Infection, State, Vaccination
from naadsm_des.testing import Unit

COUNT = 600
TOSSES = 20_000  # enough to tell a fair coin from one of 47 to 53
both_versions = pytest.mark.parametrize("version", [3, 4])


def to_all(*actions):
    return script(*((1, action, unit) for unit in range(COUNT) for action in actions))


def to_very_many(*actions):
    return script(*((1, action, list(range(TOSSES))) for action in actions))


def vaccine(delay=0, days=9):
    return {"vaccine": {"delay_days": delay, "immune_days": days}}


@both_versions
def test_several_exposures_make_one_infection_with_a_cause_chosen_at_random(version):
    def expose_four_times(sim, unit):
        for source, route, adequate in [(0, "air", True), (1, "lorry", True), (2, "lorry", True), (3, "dog", False)]:
            sim.expose(unit, source, route=route, adequate=adequate)

    outbreak = sample(herds(COUNT), to_all(expose_four_times), days=2, model_version=version)
    causes = [(event.source, event.cause) for event in outbreak.of(Infection)]
    assert len(outbreak.of(Exposure)) == 4 * COUNT
    assert sorted(event.unit for event in outbreak.of(Infection)) == list(range(COUNT))
    assert set(causes) == {(0, "air"), (1, "lorry"), (2, "lorry")}
    assert_frequencies([causes.count(cause) for cause in set(causes)], COUNT, 1 / 3)


@pytest.mark.parametrize(("version", "day"), [(4, 3), (3, 2)])
def test_the_day_on_which_an_infection_is_counted(version, day):
    outbreak = simulate([Unit()], script((2, "expose", 0)), days=3, model_version=version)
    assert (happenings(outbreak, Infection), history(outbreak, 0)) == ([(day, 0)], "SSL")


@both_versions
@pytest.mark.parametrize(("delay", "chance"), [(0, 0.5), (1, 1)])
def test_infection_against_vaccination(version, delay, chance):
    outbreak = sample(herds(COUNT), vaccine(delay), to_all("expose", "vaccinate"), days=2, model_version=version)
    latent, immune = ((outbreak.states()[1] == state).sum() for state in (State.LATENT, State.VACCINE_IMMUNE))
    assert_frequencies(latent, COUNT, chance)
    assert latent + immune == len(outbreak.of(Vaccination)) == COUNT
    assert len(outbreak.of(Infection)) == latent


@pytest.mark.parametrize(("version", "chance"), [(4, 0), (3, 0.5)])
@pytest.mark.parametrize("actions", [("expose", "destroy"), ("vaccinate", "destroy", "expose")])
def test_destruction_prevails_though_version_3_may_count_the_infection(version, chance, actions):
    outbreak = sample(herds(COUNT), vaccine(), to_all(*actions), days=3, model_version=version)
    assert (outbreak.states()[1:] == State.DESTROYED).all()
    assert_frequencies(len(outbreak.of(Infection)), COUNT, chance)


@both_versions
@pytest.mark.parametrize("rival", ["vaccinate", "destroy"])
def test_the_coin_is_fair(version, rival):
    outbreak = sample(herds(TOSSES), vaccine(), to_very_many("expose", rival), days=2, model_version=version)
    assert_frequencies(len(outbreak.of(Infection)), TOSSES, 0 if (version, rival) == (4, "destroy") else 0.5)


@both_versions
def test_an_exposure_meets_the_state_of_its_own_day(version):
    def exposed_on(day):
        cues = script((1, "vaccinate", 0), (day, "expose", 0))
        return history(simulate([Unit()], disease(9), vaccine(1, 2), cues, days=6, model_version=version), 0)

    assert exposed_on(2) == "SSLLLL"  # due to become immune
    assert exposed_on(4) == "SSVVSS"  # due to become susceptible
    assert exposed_on(5) == "SSVVSL"


def both_queues(destruction_delay, version):
    """Unit 0 is in both queues, and ahead of unit 1 for the day's one vaccination."""
    cues = (1, "detect", 2), (1, "request_destruction", 0), (1, "request_vaccination", [0, 1])
    programmes = {
        "destruction_programme": {"capacity_per_day": 1, "delay_days": destruction_delay},
        "vaccination_programme": {"capacity_per_day": 1, "priority": [{"production_type": ["Swine"]}]},
    }
    outbreak = simulate([Unit("Swine"), *herds(2)], script(*cues), programmes, days=6, model_version=version)
    return happenings(outbreak, Destruction), happenings(outbreak, Vaccination)


@both_versions
def test_destruction_cancels_that_days_vaccination_at_no_cost_in_capacity(version):
    assert both_queues(0, version) == ([(2, 0)], [(2, 1)])


@both_versions
def test_a_unit_that_waits_for_destruction_can_be_vaccinated(version):
    assert both_queues(2, version) == ([(4, 0)], [(2, 0), (3, 1)])


def test_a_unit_spreads_on_the_day_of_its_destruction():
    outbreak = simulate([Unit(state="C"), Unit(x=1)], contact(), script((1, "destroy", 0)), days=2)
    assert (history(outbreak, 0), history(outbreak, 1)) == ("CD", "SL")


def test_a_zone_does_not_stop_contact_on_the_day_of_detection():
    units, zones = [Unit(state="C"), Unit(x=9)], {"Z": {"radius_km": 1}}
    outbreak = simulate(units, contact(probability=0), ALWAYS_NOTICED, {"zone_foci": {}}, zones=zones)
    assert happenings(outbreak, Exposure)[1:] == [(1, 1)]


def culling(capacity=1):
    return {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": capacity, "delay_days": 5}}


LATE = {"clinical_detection": {"notice_signs": [[0, 0], [1, 1]]}}
SLOW_TRACE = {"tracing": {"period_days": 9, "delay_days": 8}}


@pytest.mark.parametrize(
    ("processes", "settings", "last_day", "ending"),
    [
        ([], {}, 4, "outbreak_end"),
        ([], {"days": 3}, 3, "day_limit"),
        ([], {"days": 4}, 4, "outbreak_end"),
        ([], {"stop": ["first_detection"]}, 4, "outbreak_end"),
        ([LATE], {"stop": ["first_detection"]}, 2, "first_detection"),
        ([LATE, culling()], {}, 9, "outbreak_end"),
        ([LATE, culling()], {"days": 6}, 6, "day_limit"),
        ([LATE, culling()], {"stop": ["disease_end"]}, 4, "disease_end"),
        ([LATE, culling(0)], {}, 9, "outbreak_end"),
        ([LATE, culling([[0, 0.01], [10, 0]])], {}, 13, "outbreak_end"),
        ([LATE, contact(probability=0), SLOW_TRACE], {}, 11, "outbreak_end"),
        ([disease(1, 0, 3, mortality=1)], {}, 4, "outbreak_end"),
    ],
    ids=[
        "immunity does not prolong a run",
        "the day limit",
        "ending on the last day allowed",
        "never detected",
        "first detection",
        "a queue prolongs it",
        "the day limit with a queue",
        "disease_end ignores the queue",
        "no capacity ever",
        "capacity that ends at nothing",
        "a trace that is out prolongs it",
        "an undetected dead unit does not",
    ],
)
def test_stop_rules(processes, settings, last_day, ending):
    """One unit is clinical on days 1 to 3. If it is detected, that is on day 2; the teams start on day 8."""
    outbreak = simulate([Unit(state="C"), Unit(x=1)], *processes, **settings)
    assert (outbreak.last_day, outbreak.ending) == (last_day, ending)
    assert outbreak.last_disease_day == min(3, last_day)


def test_a_run_without_disease_lasts_two_days():
    assert simulate(herds(2)).last_day == 2


@pytest.mark.parametrize("stop", [[], ["disease_end"]])
def test_an_exposure_in_transit_keeps_the_run_going_until_its_infection_is_over(stop):
    units = [Unit(state="C", days_left_in_state=1), Unit(x=1)]
    plume = {"airborne_spread": {"probability": 0.9, "delay_days": 3}}
    assert history(simulate(units, plume, stop=stop), 1).startswith("SSSSLCCCN")


def test_a_contact_on_the_last_day_is_traced_that_day():
    cues = script((1, shipment, 0, 1), (1, "detect", 0))
    outbreak = simulate(herds(2), cues, {"tracing": {"period_days": 0}, "quarantine": {}}, stop=["first_detection"])
    assert outbreak.table("runs").units_quarantined.item() == 2
