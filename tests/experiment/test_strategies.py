import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from naadsm_des import Experiment, InputError, load, open_results, run
from naadsm_des.results.statistics import interval

CAPACITY, RADIUS = "processes.destruction_programme.capacity_per_day", "processes.ring_destruction.radius_km"


def test_strategies_have_identical_events_until_the_day_they_first_differ():
    """The only difference is that one strategy's teams wait five more days."""
    experiment = Experiment("ten-units", grid={"processes.destruction_programme.delay_days": [0, 5]})
    results, diverged = experiment.run(8, seed=1, jobs=1, events=True), 0
    prompt, late = (results[name] for name in results)
    for number in range(1, 9):
        one, other = (each.events[each.events.run == number].reset_index(drop=True) for each in (prompt, late))
        first_cull = one.day[one.event == "destruction"].min()
        assert (one.day < first_cull).sum() > 3
        assert_frame_equal(one[one.day < first_cull], other[other.day < first_cull])
        diverged += not one.equals(other)
    assert diverged == 8


def test_the_comparison_is_what_the_runs_give(tmp_path):
    base = load("ten-units", changes={"days": 16})
    blind = {"processes.clinical_detection": False}
    Experiment(base, {"rings": {RADIUS: 3}, "plain": {}, "blind": blind}, baseline="plain").run(
        20, seed=2, jobs=1, out=tmp_path
    )
    results = open_results(tmp_path)
    assert (results.strategies, results.baseline) == (["rings", "plain", "blind"], "plain")
    rings, plain = (run(each, 20, seed=2, jobs=1).runs for each in (base.changed({RADIUS: 3}), base))
    table = results.compare(["units_destroyed", "first_detection_day", "units_destroyed.ring"])
    table = table.set_index(["strategy", "outcome"])
    row, differences = table.loc["rings", "units_destroyed"], rings.units_destroyed - plain.units_destroyed
    assert differences.any()
    assert [row["median"], row.p5, row.p95] == pytest.approx(list(rings.units_destroyed.quantile([0.5, 0.05, 0.95])))
    assert row.difference == pytest.approx(differences.mean())
    assert (row.difference_low, row.difference_high) == pytest.approx(interval(differences))
    assert (row.wins, row.ties) == ((differences < 0).mean(), (differences == 0).mean())
    assert row.cut_off == (rings.ending == "day_limit").sum() > 0
    never = table.loc["blind", "first_detection_day"]
    assert (never.runs, never.undetected, np.isnan(never["median"]), np.isnan(never.wins)) == (0, 20, True, True)
    by_ring = table.loc["rings", "units_destroyed.ring"]
    assert by_ring.difference == pytest.approx((results["rings"].units.reason == "ring").sum() / 20)
    assert results.compare("units_destroyed", baseline="rings").difference[1] == pytest.approx(-differences.mean())
    assert len(pd.read_parquet(tmp_path / "runs.parquet")) == len(pd.read_csv(tmp_path / "runs.csv")) == 60
    assert open_results(results["rings"].folder).replay(3).last_day == rings.last_day[2]
    with pytest.raises(InputError, match="Did you mean 'rings'"):
        results["ring"]


def test_strategies_are_crossed_with_the_grid():
    strategies = {"none": {}, "rings": {RADIUS: 1}}
    experiment = Experiment("ten-units", strategies, {CAPACITY: np.array([1, 4]), RADIUS: [2, 3]}, baseline="rings")
    results = experiment.run(1, seed=1)
    assert results.baseline == "rings, capacity_per_day=1, radius_km=2"
    assert results.parameters.drop(columns="strategy").to_numpy().tolist() == [
        [variant, capacity, radius] for variant in strategies for capacity in (1, 4) for radius in (2, 3)
    ]
    for name, variant, capacity, radius in results.parameters.to_numpy().tolist():
        processes = results[name].settings["processes"]
        assert processes["destruction_programme"]["capacity_per_day"] == capacity
        assert processes.get("ring_destruction") == ({"radius_km": radius} if variant == "rings" else None)


def test_a_strategy_can_be_a_scenario_with_the_same_population():
    base = load("ten-units")
    assert Experiment(base, {"again": load("ten-units")}).scenarios["again"].population is base.population
    with pytest.raises(InputError, match="could not be paired"):
        Experiment(base, {"other": load("avian-influenza")})


def test_runs_are_added_until_the_interval_is_narrow_enough(tmp_path, simulated):
    experiment = Experiment("ten-units", {"plain": {}, "rings": {RADIUS: 3}}, outcomes=["units_infected"])

    def margin(results):
        row = results.compare().iloc[1]
        return (row.difference_high - row.difference_low) / 2

    target = 0.85 * margin(experiment.run(30, seed=1, jobs=1, out=tmp_path))
    precise = experiment.run(30, jobs=1, out=tmp_path, precision={"units_infected": target}, max_runs=400)
    assert 30 < len(precise["plain"]) == len(precise["rings"]) < 400
    assert margin(precise) <= target
    simulated.clear()
    experiment.run(30, jobs=1, out=tmp_path, precision={"units_infected": target}, max_runs=400)
    assert not simulated


def test_a_precision_that_is_not_reached_is_said(tmp_path):
    run("ten-units", 5, seed=1, jobs=1, out=tmp_path, precision={"total_cost": 1}, max_runs=12)
    results = open_results(tmp_path)
    assert len(results) == 12
    assert "not the 1 asked for" in results.warnings[-1]


def test_the_shipped_experiment_has_three_strategies_at_two_capacities():
    scenarios = Experiment.load("strategies").scenarios.values()
    found = [
        (sorted({"ring_destruction", "ring_vaccination"} & set(each.processes)), each.settings["processes"])
        for each in scenarios
    ]
    assert [rings for rings, _ in found[::2]] == [[], ["ring_destruction"], ["ring_vaccination"]]
    assert [processes["destruction_programme"]["capacity_per_day"] for _, processes in found] == [3, 15] * 3
    assert not any(each.warnings for each in scenarios)


def test_a_grid_does_not_bring_back_what_a_strategy_switches_off():
    strategies = {"No ring": {"processes.ring_destruction": False}, "Fast": {CAPACITY: 5}}
    experiment = Experiment("ten-units", strategies, {RADIUS: [1, 5]})
    assert ["ring_destruction" in each.processes for each in experiment.scenarios.values()] == [
        False,
        False,
        True,
        True,
    ]
    assert not experiment.warnings


def test_strategies_that_the_grid_makes_alike_are_warned_of():
    (warning,) = Experiment("ten-units", {"Small": {RADIUS: 1}, "Large": {RADIUS: 8}}, {RADIUS: [1, 5]}).warnings
    assert "'Small' and 'Large' are the same" in warning


def test_a_part_of_an_outcome_that_never_comes_up_is_warned_of(tmp_path):
    outcomes = ["total_cost.indemity", "units_destroyed.ring"]
    Experiment("ten-units", {"A": {}, "B": {RADIUS: 3}}, outcomes=outcomes).run(2, seed=1, jobs=1, out=tmp_path)
    (warning,) = open_results(tmp_path).warnings
    assert warning.endswith("counts as 0. Did you mean 'total_cost.indemnity'?")
    (warning,) = run("ten-units", seed=1, jobs=1, precision={"units_infected.direct": 0.01}, max_runs=5).warnings
    assert "'units_infected.direct' never came up" in warning
