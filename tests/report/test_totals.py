import numpy as np
import pandas as pd
import pytest

from naadsm_des.report import totals, words
from naadsm_des.report.replay import chosen_runs


class InBatches:
    """Results that come a few runs at a time."""

    def __init__(self, results):
        self.results, self.runs, self.population = results, results.runs, results.population

    def batches(self, name, columns):
        table = getattr(self.results, name)
        return (rows[columns] for _, rows in table.groupby(table.run // 7))


@pytest.mark.parametrize("window", [1, 7, 1000])
def test_bands_are_the_percentiles_of_all_runs_with_ended_ones_as_zero(ten_units, window, monkeypatch):
    monkeypatch.setattr(totals, "_MOST_CELLS", 200)
    daily = ten_units.days.pivot(index="day", columns="run", values="units_infected")
    assert daily.isna().any(axis=None)
    expected = np.percentile(daily.fillna(0).rolling(window, min_periods=1).sum(), [5, 25, 50, 75, 95], axis=1).T
    got = totals.daily_percentiles(InBatches(ten_units), "days", "units_infected", window=window)
    np.testing.assert_allclose(got, expected, atol=1e-9)


def test_bands_can_leave_out_the_runs_that_have_ended(ten_units):
    expected = ten_units.days.groupby("day").susceptible.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).unstack()
    got = totals.daily_percentiles(InBatches(ten_units), "days", "susceptible", while_running=True)
    np.testing.assert_allclose(got, expected)


def test_risk_is_the_share_of_runs_without_the_initial_cases(ten_units):
    cases = ten_units.infections
    expected = [
        cases[(cases.unit == id) & (cases.route != "initial")].run.nunique() / 30 for id in ten_units.population.id
    ]
    risk, initial = totals.infection_risk(InBatches(ten_units))
    assert risk.tolist() == expected
    assert initial.tolist() == [1] + [0] * 9


def test_the_parts_add_up_to_the_totals(ten_units):
    means, results = ten_units.runs.mean(numeric_only=True), InBatches(ten_units)
    for event, column in [("infection", "infected"), ("detection", "detected"), ("destruction", "destroyed")]:
        assert totals.mean_counts(results, event).sum() == pytest.approx(means[f"units_{column}"])
    assert totals.mean_costs(results).sum() == pytest.approx(means.total_cost)
    assert totals.mean_by_day(results, "units_infected").sum() == pytest.approx(means.units_infected)


def test_replays_are_of_the_median_and_the_95th_percentile():
    runs = pd.DataFrame({"run": range(1, 101), "units_infected": range(100, 0, -1), "last_day": 9})
    assert chosen_runs(runs) == {"Typical run": 51, "Severe run": 6}
    assert chosen_runs(runs[:1]) == {"Typical run": 1}


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.034, "0.034"), (12.34, "12.3"), (99.96, "100"), (-1234.4, "−1,234"), (999_900, "1 million")],
)
def test_numbers(value, text):
    assert words.number(value) == text


def test_a_share_never_rounds_to_none_or_all():
    assert [words.percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_names_of_outcomes():
    names = [words.outcome_name(name) for name in ("last_day", "total_cost.over_time", "measure.phone_calls")]
    assert names == ["Last day of the run", "Total cost (over time)", "Phone calls, in total"]
