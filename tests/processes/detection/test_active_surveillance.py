import pytest
from extending_helpers import Reports, process_from, when

from naadsm_des import Detection, InputError
from naadsm_des.processes import SurveillanceVisit
from naadsm_des.testing import Unit, tiny_scenario

ZONES = {"Inner": {"radius_km": 3}, "Outer": {"radius_km": 10}}
HERD = [Unit(), Unit(x=1), Unit(x=8), Unit(x=50)]  # the focus, then one in each zone and one outside
SLOW_DISEASE = {"disease": {"latent_days": 3, "subclinical_days": 0, "clinical_days": 20, "immune_days": 99}}


def scenario(*others, herd=HERD, reports=None, zones=ZONES, **surveillance):
    surveillance = {"capacity_per_day": 9, "ends_after_days": 7, **surveillance}
    settings = {"zone_foci": {}, "active_surveillance": surveillance}
    return tiny_scenario(herd, SLOW_DISEASE, Reports(reports or {1: [0]}), settings, *others, zones=zones, days=60)


def visits(*others, **keywords):
    return when(scenario(*others, **keywords).simulate(), SurveillanceVisit)


def test_each_zone_has_its_interval():
    assert visits(interval_days={"Inner": 3, "Outer": 5}) == [(2, 1), (2, 2), (5, 1), (7, 2), (8, 1)]


def test_zones_and_types_without_an_interval_are_not_visited():
    herd = [*HERD, Unit("Pigs", x=2), Unit("Pigs", x=9)]
    assert visits(herd=herd, interval_days={"Pigs": {"Inner": 9}}) == [(2, 4)]


def test_a_scarce_team_serves_the_strictest_zone_first_and_intervals_run_from_the_visit():
    assert visits(interval_days=3, capacity_per_day=1) == [(2, 1), (3, 2), (5, 1), (6, 2), (8, 1)]


def test_among_equals_the_longest_wait_goes_first():
    herd = [Unit(), *(Unit(x=n / 2) for n in (1, 2, 3))]
    served = [unit for _, unit in visits(herd=herd, interval_days=1, capacity_per_day=1, ends_after_days=6)]
    assert sorted(served[:3]) == [1, 2, 3]
    assert served[3:] == served[:3]


def test_a_unit_that_enters_a_stricter_zone_takes_its_interval():
    herd = [Unit(), Unit(x=8), Unit(x=10.5)]  # unit 2 is found on day 3, which puts unit 1 in the inner zone
    made = visits(herd=herd, reports={1: [0], 3: [2]}, interval_days={"Inner": 3, "Outer": 5})
    assert made == [(2, 1), (5, 1), (8, 1)]


def test_a_waiting_unit_that_enters_a_stricter_zone_moves_up():
    herd = [Unit(), Unit(x=8), Unit(x=10.5), *(Unit(x=-5, y=n) for n in range(5))]
    capacity = [[2, 0], [3, 1]]  # nothing until day 5
    assert visits(herd=herd, reports={1: [0], 3: [2]}, interval_days=30, capacity_per_day=capacity)[0] == (5, 1)


def test_a_visit_detects_signs_and_the_unit_is_not_visited_again():
    herd = [Unit(), Unit(x=1, state="L")]  # clinical from day 4
    outbreak = scenario(herd=herd, interval_days=3).simulate()
    assert [(visit.day, visit.found_signs) for visit in outbreak.of(SurveillanceVisit)] == [(2, False), (5, True)]
    assert [(found.day, found.cause) for found in outbreak.of(Detection)] == [
        (1, "reports"),
        (5, "active_surveillance"),
    ]


@pytest.mark.parametrize(("chance", "found"), [(0.4, []), (0.6, [(2, 1)])])
def test_signs_may_be_missed(chance, found):
    herd = [Unit(), Unit(x=1, state="C")]
    outbreak = scenario(herd=herd, interval_days=9, notice_probability=chance).simulate(fixed_value=0.5)
    assert when(outbreak, Detection)[1:] == found


def test_samples_find_a_unit_without_signs():
    herd, tests = [Unit(), Unit(x=1, state="L")], {"diagnostic_tests": {"delay_days": 1}}
    found = scenario(tests, herd=herd, interval_days=9, takes_samples=True).simulate().of(Detection)[-1]
    assert (found.day, found.unit, found.cause) == (3, 1, "test")


def test_destroyed_units_are_not_visited():
    def cull(sim):
        yield sim.days(1)
        sim.destroy(1)  # visited today
        sim.destroy(2)  # still waiting

    assert visits(process_from(cull), interval_days=1, capacity_per_day=1) == [(2, 1)]


def test_it_ends_after_a_quiet_spell_and_the_run_with_it():
    outbreak = scenario({"diagnostic_tests": {"delay_days": 2}}, interval_days=1, takes_samples=True).simulate()
    assert when(outbreak, SurveillanceVisit)[-1][0] == 8
    assert outbreak.ending == "outbreak_end"


def test_a_new_detection_after_the_end_starts_it_again():
    herd = [*HERD[:2], Unit(x=50, state="C")]
    assert visits(herd=herd, reports={1: [0], 15: [2]}, interval_days=5) == [(2, 1), (7, 1), (16, 1), (21, 1)]


def test_visits_are_charged_and_the_team_is_in_the_tables():
    outbreak = scenario(interval_days=3, capacity_per_day=1, cost_per_visit=50).simulate()
    assert outbreak.table("costs").groupby("kind").amount.sum().to_dict() == {"active_surveillance": 250}
    team = outbreak.table("teams").query("team == 'active_surveillance'")
    assert team.done.tolist()[:8] == [0, 1, 1, 0, 1, 1, 0, 1]
    assert (outbreak.table("events").event == "surveillance_visit").sum() == 5


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"zones": {}, "interval_days": 3}, "the scenario has no `zones`"),
        ({}, "no zone has an interval_days"),
        ({"interval_days": 3, "takes_samples": True}, "without `diagnostic_tests`"),
    ],
)
def test_settings_without_effect_get_a_warning(settings, warning):
    assert any(text.startswith("active_surveillance") and warning in text for text in scenario(**settings).warnings)


def test_the_background_cannot_be_given_an_interval():
    with pytest.raises(InputError, match="only units in zones are visited"):
        scenario(interval_days={"Background": 3})
