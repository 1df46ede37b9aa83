from collections import Counter

import numpy as np
import pytest
from model_probes import assert_frequencies, only_infects, sample

from naadsm_des import Exposure, Infection, InputError
from naadsm_des.testing import Unit, tiny_scenario


def test_the_rate_is_shared_out_by_type_and_column_whatever_the_states():
    risks = [("Source", 2, "D"), ("Ducks", 1, "S"), ("Ducks", 0, "S"), ("Hens", 1, "S"), ("Hens", 4, "S")]
    units = [Unit(type, state=state, columns={"risk": risk}) for type, risk, state in risks]
    process = {"introductions": {"rate_per_day": 2, "weight": {"Ducks": 3}, "weight_column": "risk"}}
    outbreak = sample(units, only_infects("Source"), process, days=1500)
    days_hit = Counter(unit for _, unit in {(exposure.day, exposure.unit) for exposure in outbreak.of(Exposure)})
    rates = 2 * np.array([0, 3, 0, 1, 4]) / 10  # what falls on the destroyed unit is lost
    assert_frequencies([days_hit[unit] for unit in range(5)], 1500, -np.expm1(-rates))


def test_a_run_waits_for_a_later_season_and_ends_after_it():
    rate = [["2026-01-01", 0], ["2026-02-01", 50], ["2026-02-02", 0]]
    scenario = tiny_scenario([Unit()], {"introductions": {"rate_per_day": rate}}, start_date="2026-01-01")
    outbreak = scenario.simulate()
    assert [(case.day, case.cause, case.source) for case in outbreak.of(Infection)] == [(33, "introductions", -1)]
    assert (outbreak.last_day, outbreak.ending, scenario.warnings) == (37, "outbreak_end", [])


@pytest.mark.parametrize("stop", [[], ["disease_end"]])
def test_a_steady_rate_keeps_a_run_going_to_its_limit(stop):
    outbreak = sample([Unit()], {"introductions": {"rate_per_day": 1e-9}}, days=30, stop=stop)
    assert (outbreak.last_day, outbreak.ending) == (30, "day_limit")


@pytest.mark.parametrize(
    ("risk", "column", "message"),
    [
        (1, "rsk", "Did you mean 'risk'"),
        (-1, "risk", "unit 0 has -1"),
        ("high", "risk", "unit 0 has 'high'"),
        (np.nan, "risk", "unit 0 has nothing"),
        (0, "risk", "every unit has a weight of 0"),
    ],
)
def test_a_bad_column_is_refused(risk, column, message):
    with pytest.raises(InputError, match=message):
        tiny_scenario([Unit(columns={"risk": risk})], {"introductions": {"rate_per_day": 1, "weight_column": column}})
