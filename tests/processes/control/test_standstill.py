import pytest
from extending_helpers import KeepGoing, Reports

from naadsm_des import Exposure, InputError, Process
from naadsm_des.testing import Unit, tiny_scenario

DISEASE = {"latent_days": 0, "subclinical_days": 0, "clinical_days": 999, "immune_days": 1}
DAILY = {"rate_per_day": 1, "fixed_rate": True, "distance_km": 1, "infection_probability": 0}
HERD = [Unit(state="C"), Unit(x=1)]


def scenario(reports, herd=HERD, contact=DAILY, days=9, **standstill):
    settings = {"disease": DISEASE, "direct_contact": contact, "indirect_contact": contact, "standstill": standstill}
    return tiny_scenario(herd, settings, Reports(reports), days=days)


def contacts(outbreak, route="direct_contact"):
    return [exposure for exposure in outbreak.of(Exposure) if exposure.cause == route]


def still_days(scenario, route="direct_contact"):
    return sorted(set(range(1, 10)) - {exposure.day for exposure in contacts(scenario.simulate(), route)})


def test_it_lasts_a_set_time_after_the_first_detection_only():
    assert still_days(scenario({2: [1], 4: [0], 7: [0]}, duration_days=3)) == [3, 4, 5]


def test_a_delay():
    assert still_days(scenario({2: [0]}, duration_days=3, delay_days=2)) == [5, 6, 7]


def test_nothing_stops_without_a_detection():
    assert still_days(scenario({}, duration_days=3)) == []


def test_indirect_contact_stops_only_if_listed():
    assert still_days(scenario({2: [0]}, duration_days=1), "indirect_contact") == []
    assert still_days(scenario({2: [0]}, duration_days=1, routes="indirect_contact"), "indirect_contact") == [3]


def test_a_share_goes_ahead_by_the_sources_type():
    herd = [Unit(state="C"), Unit("Pigs", x=1, state="C")]
    contact = {**DAILY, "rate_per_day": {"Cattle -> Pigs": 4, "Pigs -> Cattle": 4}}
    outbreak = scenario({1: [0]}, herd, contact, duration_days=2, remaining_share={"Pigs": 0.25}).simulate()
    assert [exposure.source for exposure in contacts(outbreak) if exposure.day == 2] == [1]


def test_its_days_are_recorded_and_charged_even_after_the_disease_has_gone():
    standstill = {"standstill": {"duration_days": 6, "cost_per_day": 10}}
    outbreak = tiny_scenario(HERD, standstill, Reports({2: [0]})).simulate()
    assert outbreak.table("measures").value.tolist()[:9] == [0, 0, 1, 1, 1, 1, 1, 1, 0]
    assert outbreak.table("costs").groupby("kind").amount.sum().to_dict() == {"standstill": 60}


@pytest.mark.parametrize(
    ("routes", "message"), [(["direct"], "no contact process called 'direct'"), ([], "at least one")]
)
def test_routes_are_checked(routes, message):
    with pytest.raises(InputError, match=message):
        scenario({}, duration_days=1, routes=routes)


def test_a_standstill_with_nothing_to_stop_gets_a_warning():
    warnings = tiny_scenario(HERD, {"standstill": {"duration_days": 1}}, KeepGoing()).warnings
    assert "standstill: it has no effect without direct_contact or recorded_movements or markets" in warnings


def test_a_route_that_never_asks_for_its_scale_is_a_warning():
    class Deaf(Process):
        def run(self, sim):
            yield sim.days(1)

    class Heedful(Process):
        def run(self, sim):
            yield sim.days(1)
            sim.units.contact_scale(sim.name)

    standstill = {"standstill": {"duration_days": 1, "routes": ["deaf", "heedful"]}}
    (warning,) = tiny_scenario(HERD, Deaf(), Heedful(), standstill).warnings
    assert "will not restrict deaf" in warning
