import numpy as np
import pandas as pd
import pytest
from scipy import stats

from naadsm_des import InputError, forecast, open_results, run
from naadsm_des.cli import main
from naadsm_des.forecasting.scores import area_under_curve, weighted_interval_score
from naadsm_des.results.forecast import LEVELS


@pytest.fixture(scope="module")
def ahead(fitted, tmp_path_factory):
    return forecast(fitted, 10, 100, seed=1, jobs=1, out=tmp_path_factory.mktemp("forecast"))


def test_the_forecast_is_the_negative_binomial_of_the_textbook(ahead):
    expected = stats.nbinom.ppf([0.1, 0.5, 0.9], 21, 21 / 31)
    assert ahead.quantiles("units_detected").loc[10, [0.1, 0.5, 0.9]].tolist() == pytest.approx(expected, abs=2)


def test_the_hubverse_table_has_every_horizon_location_and_level(ahead):
    table = pd.read_csv(ahead.folder / "forecast.csv")
    assert list(table) == ["target", "horizon", "location", "output_type", "output_type_id", "value"]
    detected = table[table.target == "units_detected"].groupby(["location", "horizon"])
    assert set(detected.groups) == {(place, day) for place in ("all", "East", "West") for day in range(1, 11)}
    assert all(rows.output_type_id.tolist() == LEVELS and rows.value.is_monotonic_increasing for _, rows in detected)


def test_the_risks_add_up_to_the_runs_counts(ahead):
    risk = pd.read_csv(ahead.folder / "risk.csv", index_col="unit")
    assert list(risk) == ["infected_now", "detected_ahead"]
    assert risk.detected_ahead.sum() == pytest.approx(ahead.runs.units_detected.mean())
    assert risk.infected_now[28:].sum() == pytest.approx(ahead.runs.hidden_infections.mean())
    assert risk.loc[[0, 27]].to_numpy().tolist() == [[0, 0], [1, 0]]  # culled long ago; found today


def test_the_demand_on_teams(ahead):
    first = ahead.demand.query("horizon == 1").set_index("measure")
    assert first.loc[["capacity", "done"], ["low", "high"]].to_numpy().tolist() == [[50, 50], [1, 1]]


def test_a_folder_opens_whole_and_replays(ahead):
    again = open_results(ahead.folder)
    assert again.forecast.equals(ahead.forecast)
    assert again.replay(3).last_day == 40


@pytest.mark.slow
def test_the_commands_with_a_back_test(fitted, ahead, tmp_path, capsys):
    options = ["--ahead", "10", "--runs", "10", "--seed", "1", "--jobs", "1", "--no-report"]
    assert main(["forecast", str(fitted.folder), *options, "--back-test", "24", "--out", str(tmp_path)]) == 0
    assert "6 days after day 24" in capsys.readouterr().out
    results = open_results(tmp_path)
    assert results.runs.equals(ahead.runs[:10])
    assert results.back_test.observed.tolist() == [1, 2, 3, 4, 5, 6]
    assert open_results(tmp_path / "back-tests" / "day-24" / "fit").cases.day.max() == 24


def test_a_back_test_starts_within_the_record(fitted):
    with pytest.raises(InputError, match="back_test: day 30 is not from the first detection"):
        forecast(fitted, 5, back_test=[30])


def test_scores():
    """A forecast of one value scores its error."""
    assert weighted_interval_score(np.full((2, 23), 3.0), np.array([5, 3])).tolist() == pytest.approx([2, 0])
    assert area_under_curve(np.array([0.1, 0.5, 0.5, 0.9]), np.array([False, False, True, True])) == 3.5 / 4


def test_plain_runs_leave_alone_a_users_files_with_a_forecasts_names(tmp_path):
    (tmp_path / "risk.csv").write_text("mine")
    for seed in (1, 2):
        run("ten-units", 1, seed=seed, out=tmp_path, overwrite=True)
    assert (tmp_path / "risk.csv").read_text() == "mine"


def test_a_fit_cannot_forecast_from_a_day_whose_future_it_has_seen(fitted):
    with pytest.raises(InputError, match="has seen the cases up to day 30"):
        forecast(fitted.changed({"history.as_of": 20}), 5)


@pytest.mark.parametrize("day", ["35", 35])
def test_one_day_for_a_back_test_is_taken_whole(fitted, day):
    with pytest.raises(InputError, match="day 35 is not"):
        forecast(fitted, 5, back_test=day)
