"""A setting that cannot have its effect is warned of."""

import pytest
from extending_helpers import KeepGoing

from naadsm_des import load
from naadsm_des.testing import Unit, tiny_scenario


@pytest.fixture(scope="module")
def every_control():
    scenario = load("foot-and-mouth")
    assert not scenario.warnings
    return scenario


@pytest.mark.parametrize(
    ("key", "value", "warning"),
    [
        ("zone_foci", False, "direct_contact: zone_movement_control has no effect without `zone_foci`"),
        ("zone_foci", False, "clinical_detection: zone_multiplier has no effect"),
        ("zone_foci", False, "costs: surveillance_per_animal_day has no effect"),
        ("tracing", False, "destroy_traced: it has no effect without `tracing`"),
        ("tracing", False, "trace_exams: it has no effect without `tracing`"),
        ("trace_exams", False, "diagnostic_tests: it has no effect without `trace_exams`"),
        ("disease", False, "local_area_spread: it has no effect without `disease`"),
        ("quarantine", False, "detected units go on shipping animals"),
        ("disease.latent_days.Swine", None, "no unit of Swine can be infected"),
        ("disease.prevalence", 0.5, None),
        ("vaccine.immune_days", None, "it protects no unit"),
        ("direct_contact.infection_probability", 0.5, "infection_probability has no effect"),
        ("direct_contact.movement_control", [[0, 100], [5, 40]], "by 100. It is not a percentage"),
        ("direct_contact.movement_control", [[0, 1.5], [5, 0.4]], None),
        ("direct_contact.zone_movement_control.Background", 0, "the background. Use movement_control"),
        ("clinical_detection.zone_multiplier.Background", 5, "the background. Use report_signs"),
        ("clinical_detection.zone_multiplier", 5, None),
        ("local_area_spread.at_km", 0, "no spread at any distance"),
        ("costs.vaccination_per_unit.Beef", 5, None),
        ("costs.indemnity_per_animal.Beef", 0, None),
        ("destruction_programme.priority", [{"reason": ["quarantine"]}], "the reason 'quarantine'. Choose from: det"),
        ("vaccination_programme.start_when", [], "it never starts"),
        ("vaccination_programme.restart_capacity_per_day", 5, "restart_capacity_per_day has no effect"),
    ],
)
def test_a_change_that_leaves_a_setting_idle(every_control, key, value, warning):
    said = "\n".join(every_control.changed({f"processes.{key}": value}).warnings)
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("key", "warning"),
    [
        ("disease.prevalence", "Beef has share_shipped but not a prevalence chart"),
        ("direct_contact.share_shipped", "Beef has a prevalence chart but not share_shipped"),
    ],
)
def test_half_of_the_shipment_rule(every_control, key, warning):
    changes = {f"processes.{key}": None, "processes.direct_contact.infection_probability": 0.5}
    said = "\n".join(every_control.changed(changes).warnings)
    assert warning in said
    assert "has no effect" not in said


def test_a_plug_in_might_do_the_missing_work(every_control):
    assert not every_control.changed({"processes.zone_foci": False}).with_processes(KeepGoing()).warnings


@pytest.mark.parametrize(
    ("vaccine", "is_immune"),
    [(False, False), ({"immune_days": {"default": 9, "Pigs": None}}, False), ({"immune_days": 9}, True)],
)
@pytest.mark.parametrize("drawn", [False, {"clinical": 1, "vaccine_immune": 1, "types": ["Pigs"]}])
def test_units_start_vaccine_immune_or_there_is_a_warning(vaccine, is_immune, drawn):
    units = [Unit("Pigs", state="C"), Unit("Pigs", state="V"), Unit("Cattle")]
    scenario = tiny_scenario(units, {"vaccine": vaccine, "initial_cases": drawn})
    assert scenario.simulate().table("days").vaccine_immune[0] == is_immune
    assert any("units of Pigs start susceptible" in warning for warning in scenario.warnings) != is_immune


@pytest.mark.parametrize("rest", [{}, {"default": 0}])
def test_a_type_that_a_list_of_prices_leaves_out(rest):
    costs = {"costs": {"indemnity_per_animal": {"cattle": 900, **rest}}}
    warnings = tiny_scenario([Unit("Cattle", state="C"), Unit("Goats")], costs).warnings
    assert any("indemnity_per_animal is 0 for Goats." in warning for warning in warnings) == (not rest)
