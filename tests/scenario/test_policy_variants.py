"""What a strategy leaves out stays out, whichever region, change or draw names it."""

import pytest
from policy_helpers import scenario, unit, when

import naadsm_des as nd

RADIUS, WIDE = "processes.ring_destruction.radius_km", {"distribution": "uniform", "min": 2, "max": 3}
CULLING = {"destruction_programme": {"capacity_per_day": 9}, "ring_destruction": {"radius_km": 0.1}}
REGIONAL = {"in_region": {"N": {RADIUS: 2}}}
LATER = {"policy_changes": [{"when": {"day": 2}, "set": {RADIUS: 2}}]}
NO_RINGS = {"processes.ring_destruction": False}


@pytest.mark.parametrize(
    ("settings", "strategy"),
    [
        (LATER, NO_RINGS),
        ({"policy_changes": [{"when": {"day": 2}, "set": {f"in_region.N.{RADIUS}": 2}}]}, NO_RINGS),
        (LATER, {"policy_changes": False}),
        (REGIONAL, {"in_region": False}),
        *(
            (REGIONAL | {"uncertain": {f"in_region.N.{RADIUS}": WIDE}}, strategy)
            for strategy in (NO_RINGS, {"in_region.N.processes.ring_destruction": False}, {"in_region.N": False})
        ),
        (REGIONAL | {"uncertain": {f"in_region.N.{RADIUS}": WIDE}}, {"in_region": False}),
        (LATER | {"uncertain": {f"policy_changes.0.set.{RADIUS}": WIDE}}, NO_RINGS),
        (LATER | {"uncertain": {"policy_changes.0.when.day": WIDE}}, {"policy_changes": []}),
    ],
)
def test_a_strategy_without_wide_rings_culls_no_neighbour(settings, strategy):
    base = scenario([unit(state="C"), unit(x=1)], CULLING, [4, "detect", 0], **settings)
    assert when(base.simulate(), nd.Destruction) == [(5, 1)]
    assert when(base.changed(strategy).simulate(), nd.Destruction) == []


@pytest.mark.parametrize(
    ("settings", "strategy", "key"),
    [
        (REGIONAL, NO_RINGS, f"in_region.N.{RADIUS}"),
        (REGIONAL, {"in_region": False}, f"in_region.N.{RADIUS}"),
        (LATER, NO_RINGS, f"policy_changes.0.set.{RADIUS}"),
        (LATER, {"policy_changes": []}, "policy_changes.0.when.day"),
    ],
)
def test_nor_does_a_grid_bring_them_back(settings, strategy, key):
    base = scenario([unit(state="C"), unit(x=1)], CULLING, [4, "detect", 0], **settings)
    points = nd.Experiment(base, {"with": {}, "without": strategy}, grid={key: [3]}).scenarios.values()
    assert [when(each.simulate(), nd.Destruction) for each in points] == [[(5, 1)], []]


def test_a_trigger_for_a_lull_warns_that_it_holds_before_the_outbreak_is_found():
    lull = {"few_detections": {"count": 0, "days": 14}}
    for trigger, warnings in [(lull, 1), ({"all": [{"detections": 1}, lull]}, 0)]:
        made = scenario([unit(state="C")], policy_changes=[{"when": trigger, "set": {"processes.quarantine": True}}])
        assert len(made.warnings) == warnings


def test_a_strategy_can_remove_a_process_and_bring_it_in_by_a_change_of_its_own():
    base = scenario([unit(state="C"), unit(x=1)], CULLING, [4, "detect", 0], **LATER)
    assert when(base.changed(NO_RINGS | LATER).simulate(), nd.Destruction) == [(5, 1)]


@pytest.mark.parametrize(
    ("regional", "warning"),
    [
        ({"processes.disease": False}, "no unit can then be infected"),
        ({"processes.trade_losses.after_case_days": 4}, "whole cost_per_day is charged for it as well"),
        ({"processes.trade_losses.cost_per_day": 40}, None),
    ],
)
def test_regional_settings_that_are_easily_mistaken_get_a_warning(regional, warning):
    made = scenario([unit(state="C"), unit("S")], {"trade_losses": {"cost_per_day": 100}}, in_region={"S": regional})
    assert [warning in text for text in made.warnings] == [True] * bool(warning)
