"""The cost formulas (section 10 of both descriptions)."""

import pytest
from model_probes import disease, herds, script, simulate

from naadsm_des.testing import Unit

PRICES = {
    "appraisal_per_unit": 300,
    "cleaning_per_unit": 5000,
    "euthanasia_per_animal": 7,
    "indemnity_per_animal": 900,
    "disposal_per_animal": 20,
}
FOR_100_ANIMALS = {"appraisal": 300, "cleaning": 5000, "euthanasia": 700, "indemnity": 90_000, "disposal": 2000}


def totals(outbreak, by="kind"):
    return outbreak.table("costs").groupby(by).amount.sum().to_dict()


@pytest.mark.parametrize("version", [3, 4])
def test_destruction(version):
    units = [Unit(size=10), Unit(size=25, state="C"), Unit("Swine", size=400), Unit()]
    prices = {"costs": PRICES | {"indemnity_per_animal": {"Cattle": 900, "Swine": 110}}}
    cues = script((1, "destroy", 0), (2, "destroy", 1), (2, "destroy", 2), (3, "destroy", 2))
    assert totals(simulate(units, cues, prices, days=4, model_version=version), "production_type") == {
        "Cattle": 2 * (300 + 5000) + 35 * (7 + 900 + 20),
        "Swine": (300 + 5000) + 400 * (7 + 110 + 20),
    }


@pytest.mark.parametrize("threshold", [0, 150, 200, 299, 300, 1000])
def test_vaccination_costs_more_beyond_each_types_threshold(threshold):
    prices = {"vaccination_per_unit": 50, "vaccination_per_animal": 3, "vaccination_extra_per_animal": 2}
    cues = script((1, "vaccinate", 0), (1, "vaccinate", 3), (2, "vaccinate", 1), (2, "vaccinate", 2))
    units = [*herds(3), Unit("Swine", size=160)]
    outbreak = simulate(units, cues, {"costs": prices | {"vaccination_baseline_animals": threshold}}, days=3)

    def formula(count, animals):
        if animals <= threshold:
            return count * 50 + animals * 3
        return count * 50 + threshold * 3 + (animals - threshold) * (3 + 2)

    assert totals(outbreak, "production_type") == {"Cattle": formula(3, 300), "Swine": formula(1, 160)}


def test_surveillance_is_paid_by_the_animal_day_until_the_zone_changes_or_the_unit_is_destroyed():
    units = [Unit(size=1), Unit(x=4, size=10), Unit(x=-4, size=100), Unit("Swine", size=1000), Unit(x=50, size=9999)]
    cues = script((2, "add_focus", 0), (5, "add_focus", 1), (6, "destroy", 2))
    prices = {"costs": {"surveillance_per_animal_day": {"Cattle": {"Inner": 5, "Outer": 2}, "Swine": {"Inner": 3}}}}
    outbreak = simulate(units, cues, prices, days=10, zones={"Inner": {"radius_km": 1}, "Outer": {"radius_km": 5}})
    assert totals(outbreak, "production_type") == {
        "Cattle": 1 * 8 * 5 + 10 * (3 * 2 + 5 * 5) + 100 * 4 * 2,
        "Swine": 1000 * 8 * 3,
    }


def cost_of_a_death(rules, marked_on=None, teams_start=99, processes=None):
    """The unit is dead from day 3."""
    cues = [(1, "detect", 1)] + [(marked_on, "request_destruction", 0)] * bool(marked_on)
    teams = {"destruction_programme": {"capacity_per_day": 1, "delay_days": teams_start - 2}}
    stages, prices = disease(clinical=2, mortality=1), {"costs": PRICES | rules}
    return totals(simulate([Unit(state="C"), Unit()], stages, script(*cues), teams, prices, processes or {}, days=8))


@pytest.mark.parametrize("kind", ["appraisal", "cleaning", "indemnity", "disposal"])
@pytest.mark.parametrize(
    ("applies", "marked_on", "paid"),
    [
        ("always", None, True),
        ("never", 1, False),
        ("if_marked", 2, True),
        ("if_marked", 3, False),
        ("if_marked", None, False),
    ],
)
def test_each_cost_but_euthanasia_may_apply_to_a_death(kind, applies, marked_on, paid):
    assert cost_of_a_death({f"{kind}_if_dead": applies}, marked_on) == ({kind: FOR_100_ANIMALS[kind]} if paid else {})


def test_the_rules_for_deaths_still_hold_when_the_teams_reach_the_dead_unit():
    rules = {"cleaning_if_dead": "always", "indemnity_if_dead": "never"}
    assert cost_of_a_death(rules, marked_on=1, teams_start=5) == {"cleaning": 5000}


def test_a_unit_destroyed_on_its_last_day_alive_costs_a_destruction_only():
    assert cost_of_a_death({"cleaning_if_dead": "always"}, marked_on=1, teams_start=2) == FOR_100_ANIMALS


def test_deaths_can_be_charged_when_found_and_again_when_cleared():
    rules = {"cleaning_if_dead": "always", "dead_units_charged": "at_detection"}
    assert cost_of_a_death(rules) == {}
    assert cost_of_a_death(rules, processes={"clinical_detection": {}}) == {"cleaning": 5000}
    cleared = cost_of_a_death(rules, teams_start=5, processes={"clinical_detection": {}, "carcass_disposal": {}})
    assert cleared == FOR_100_ANIMALS | {"cleaning": 10_000}


@pytest.mark.parametrize(("charged", "times"), [("at_death", 1), ("at_detection", 2)])
def test_a_dead_unit_that_is_found_twice_in_a_day(charged, times):
    prices = {"costs": PRICES | {"cleaning_if_dead": "always", "dead_units_charged": charged}}
    cues = script((4, "detect", 0), (4, "detect", 0))
    outbreak = simulate([Unit(state="C")], disease(clinical=2, mortality=1), cues, prices, days=8)
    assert totals(outbreak) == {"cleaning": times * 5000}
