import math
from datetime import date

import pandas as pd
import pytest
from attrs import frozen

import naadsm_des as nd
from naadsm_des.parameters.distributions import LogUniform
from naadsm_des.testing import Unit, tiny_scenario


@frozen
class Season(nd.Process):
    risk: nd.ByType[nd.Series] = nd.param(0, minimum=0)
    opens: nd.Day = 1

    def run(self, sim):
        while True:
            sim.record("month", sim.date.month if sim.date else 0)
            if sim.day < self.risk[0].last_day:
                sim.keep_going()
            yield sim.days(1)


def scenario(risk=0, opens=1, **settings):
    return tiny_scenario([Unit("Hens"), Unit("Ducks")], Season(risk=risk, opens=opens), **settings)


def series(risk, type=0):
    return scenario(risk, start_date="2024-02-27").processes["season"].risk[type]


def test_each_value_holds_until_the_next():
    steps = series([[1, 0], ["2024-03-01", 2], [6, 0]])  # a leap year: 1 March is day 4
    assert [steps(day) for day in range(8)] == [0, 0, 0, 0, 2, 2, 0, 0]
    assert (steps.last_day, series(0).last_day, series(3).last_day) == (5, 0, math.inf)


def test_a_yearly_pattern_wraps_round_and_keeps_its_dates_in_leap_years():
    winter = series({"each_year": [["10-15", 1], ["03-01", 0]]})
    days = [
        (date(*when) - date(2024, 2, 26)).days for when in [(2024, 2, 29), (2024, 3, 1), (2025, 2, 28), (2025, 3, 1)]
    ]
    assert [winter(day) for day in days] == [1, 0, 1, 0]
    assert winter.last_day == math.inf


def test_series_differ_by_type_and_come_from_tables(tmp_path):
    (file := tmp_path / "risk.csv").write_text("Date,hens,ducks\n2024-02-29,3,4\n2024-01-01,1,2\n")
    risk = {"Hens": {"file": str(file), "column": "hens"}, "Ducks": pd.DataFrame({"day": [1, 2], "rate": [7, 8]})}
    both = scenario(risk, start_date=date(2024, 2, 27))
    again = nd.load(both.save(tmp_path / "saved"), plugins=[Season])
    for each in (both, again):
        assert [each.processes["season"].risk.at(day).tolist() for day in (1, 3)] == [[1, 7], [3, 8]]
    later = both.changed({"start_date": "2024-02-29"})
    assert later.processes["season"].risk[0](1) == 3


def test_a_variant_splits_a_yearly_pattern_by_type():
    base = scenario({"each_year": [["01-01", 1]]}, start_date="2024-01-01")
    assert base.changed({"processes.season.risk.Ducks": 5}).processes["season"].risk.at(1).tolist() == [1, 5]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"risk": [[5, 1]]}, "Give one for day 1 too"),
        ({"risk": [[1, 1], [1, 2]]}, "two values for one day"),
        ({"risk": [[1, -1]]}, "too small"),
        ({"risk": pd.DataFrame({"day": [1], "rate": [-1]})}, "not within 0"),
        ({"risk": pd.DataFrame({"day": [1, 2], "rate": [1, None]})}, "every row needs"),
        ({"risk": {"each_year": [["01-01", 1]]}}, "needs the scenario's `start_date`"),
        ({"risk": {"each_year": [["13-01", 1]]}, "start_date": "2024-01-01"}, "a month and a day"),
        ({"opens": "2024-01-01"}, "opens: a date needs"),
        ({"start_date": "1/2/2024"}, "start_date: expected a date"),
        ({"start_date": "2024-01-02", "days": "2023-12-01"}, "before the start_date"),
    ],
)
def test_mistakes(given, complaint):
    with pytest.raises(nd.InputError, match=complaint):
        scenario(**given)


def test_dates_stand_for_days_and_are_in_the_tables():
    dated = scenario(opens="2026-02-01", start_date="2026-01-30", min_days="2026-02-02", days="2026-12-31")
    assert (dated.processes["season"].opens, dated.days) == (3, 336)
    measures = dated.simulate().table("measures")
    assert measures.value.tolist() == [1, 1, 2, 2]
    assert measures.date.dt.day.tolist() == [30, 31, 1, 2]
    assert "date" not in scenario().simulate().table("days")


def test_a_process_can_keep_the_run_going():
    assert scenario([[1, 1], [9, 0]]).simulate().last_day == 8


def test_log_uniform_is_even_in_the_logarithm():
    assert [LogUniform(0.01, 100).quantile(p) for p in (0, 0.25, 1)] == pytest.approx([0.01, 0.1, 100])


def test_a_series_passes_over_remarks_and_on_its_tables_warnings(tmp_path):
    (file := tmp_path / "risk.csv").write_text("date,rate,remarks\n46023,0.5,checked\n46033,0,\n")
    made = scenario(str(file), start_date="2026-01-01")  # a spreadsheet's day 46023
    assert made.processes["season"].risk[0].starts == (1, 11)
    assert ["46023 is 2026-01-01" in warning for warning in made.warnings if "risk.csv" in warning] == [True]


@pytest.mark.parametrize(
    ("days", "values", "is_warned"),
    [
        ([1, 2, 3], [5, 6, 7], True),
        ([1, 2, 3], [5, 6, 0], False),
        ([1, 5], [5, 6], False),
        ([1, 8, 9], [5, 6, 7], False),
    ],
)
def test_a_daily_record_that_ends_too_soon_gets_a_warning(days, values, is_warned):
    made = scenario(pd.DataFrame({"day": days, "rate": values}), days=9)
    assert any("ends on day 3" in warning or "holds for good" in warning for warning in made.warnings) == is_warned
