import math
from collections import Counter

import numpy as np
import pytest
from model_probes import assert_frequencies, only_infects, sample, script

from naadsm_des import Exposure, InputError
from naadsm_des.testing import Unit, tiny_scenario

DAYS = 500
POWER_LAW = {"scale_km": 2, "power": 2.5}
SHAPES = [
    (POWER_LAW, lambda km: 1 / (1 + (km / 2) ** 2.5)),
    ({"shape": "exponential", "scale_km": 4}, lambda km: math.exp(-km / 4)),
    ({"shape": "gaussian", "scale_km": 6}, lambda km: math.exp(-km * km / 36)),
    ({"shape": "table", "table": [[0, 0], [10, 1], [15, 0]]}, lambda km: max(0, min(km / 10, (15 - km) / 5))),
]


def exposures(outbreak):
    return [exposure for exposure in outbreak.of(Exposure) if exposure.cause == "kernel_spread"]


@pytest.mark.parametrize(("shape", "kernel"), SHAPES)
def test_every_pair_has_the_chance_that_the_formula_gives(shape, kernel):
    random = np.random.default_rng(1)
    sources = [Unit("Source", 3, 4, 50, "C"), Unit("Source", 18, 9, 400, "C")]
    others = [Unit(type, *random.uniform(0, 25, 2), random.integers(1, 300)) for type in ["Cattle", "Sheep"] * 60]
    factors = {
        "rate_per_day": 0.01,
        "infectiousness": {"Source": 1.5},
        "infectiousness_size_power": {"Source": 0.4},
        "susceptibility": {"Sheep": 0.3},
        "susceptibility_size_power": {"Cattle": 0.2, "Sheep": 0.5},
    }
    outbreak = sample(sources + others, only_infects("Source"), {"kernel_spread": shape | factors}, days=DAYS)
    counts = Counter((exposure.source, exposure.unit) for exposure in exposures(outbreak))
    for number, source in enumerate(sources):
        hazards = [
            0.015
            * source.size**0.4
            * (unit.size**0.2 if unit.type == "Cattle" else 0.3 * unit.size**0.5)
            * kernel(math.hypot(unit.x - source.x, unit.y - source.y))
            for unit in others
        ]
        chances, found = -np.expm1(-np.array(hazards)), [counts[number, 2 + unit] for unit in range(len(others))]
        assert_frequencies(found, DAYS, chances)
        assert abs(sum(found) - DAYS * chances.sum()) < 5 * math.sqrt(DAYS * chances.sum())


def test_the_shedding_share_the_zone_and_the_day_multiply_the_hazard():
    spread = {"rate_per_day": 2, "by_shedding_share": True, "zone_multiplier": 0.5, **POWER_LAW}
    outbreak = sample(
        [Unit("Source", state="C"), *[Unit(x=2)] * 3000],
        only_infects("Source", shedding_prevalence=0.4),
        {"kernel_spread": spread | {"daily_multiplier": [[1, 1], [3, 0], [4, 3]]}},
        script((1, "add_focus", 0)),
        zones={"Ring": {"radius_km": 1}},
        days=4,
    )
    counts = Counter(exposure.day for exposure in exposures(outbreak))
    assert_frequencies([counts[day] for day in (1, 2, 3, 4)], 3000, -np.expm1(-np.array([0.4, 0.2, 0, 0.6])))


def test_only_shedding_units_are_sources_and_only_susceptible_ones_are_exposed():
    units = [Unit(state="L"), Unit(state="C"), Unit(state="N"), Unit(state="D"), Unit()]
    outbreak = sample(units, {"kernel_spread": {"rate_per_day": 1000, **POWER_LAW}}, days=1)
    assert [(exposure.source, exposure.unit) for exposure in exposures(outbreak)] == [(1, 4)]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"scale_km": 1}, "needs `power`"),
        ({"shape": "gaussian", "scale_km": 0}, "needs `scale_km`, above 0"),
        ({"shape": "table"}, "needs `table`"),
        ({"table": [[0, 1], [1, 0]]}, "needs `shape: table`"),
        ({"shape": "gausian"}, "gaussian"),
        (POWER_LAW | {"susceptibility": -1}, "susceptibility"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        tiny_scenario([Unit(state="C")], {"kernel_spread": {"rate_per_day": 1} | parameters})


def test_a_table_that_never_ends_gets_a_warning():
    spread = {"rate_per_day": 1, "shape": "table", "table": [[0, 1], [9, 0.1]]}
    assert "beyond 9 km" in tiny_scenario([Unit(state="C")], {"kernel_spread": spread}).warnings[0]
