"""Local-area and airborne spread (sections 4.3 and 4.4), and version 3's airborne spread, against their formulas."""

import math

import numpy as np
import pytest
from model_probes import assert_frequencies, disease, herds, history, only_infects, sample, script, simulate
from scipy import stats

from naadsm_des import Exposure
from naadsm_des.testing import Unit, tiny_scenario

FIGURE_4_5 = {"probability": 0.25, "at_km": 1, "shedding_animals": 20_000, "recipient_animals": 20_000}
FIGURE_4_5_K = 7.19205e-10
REFERENCE = {"at_km": 2, "shedding_animals": 50, "recipient_animals": 200}
SOURCE = Unit("Source", state="C")


def exposures(outbreak):
    return [event for event in outbreak.of(Exposure) if event.day]


def exposed(outbreak):
    return sorted(event.unit for event in exposures(outbreak))


def at_bearing(degrees, km=1.0):
    return Unit(x=km * math.sin(math.radians(degrees)), y=km * math.cos(math.radians(degrees)))


def geometry(units, source):
    east, north = (np.array([getattr(unit, axis) - getattr(units[source], axis) for unit in units]) for axis in "xy")
    return np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360


def assert_pair_frequencies(outbreak, chances_by_source):
    """Each pair on its own; and pooled by size of chance, which shows a small bias among the many rare pairs."""
    days, sources = outbreak.last_day, list(chances_by_source)
    chances = np.clip([chances_by_source[source] for source in sources], 0, 1)
    counts = np.zeros(chances.shape, int)
    for event in exposures(outbreak):
        counts[sources.index(event.source), event.unit] += event.adequate
    assert len({(event.day, event.source, event.unit) for event in exposures(outbreak)}) == len(exposures(outbreak))
    assert_frequencies(counts.ravel(), days, chances.ravel())
    # A sum of unequal chances varies less than a binomial with their mean, so this errs on the side of passing.
    for group in np.array_split(np.argsort(chances.ravel()), 5):
        assert_frequencies(counts.ravel()[group].sum(), days * len(group), chances.ravel()[group].mean())
    return counts


@pytest.mark.parametrize("process", ["local_area_spread", "airborne_spread"])
@pytest.mark.parametrize(("size", "km"), [(20_000, 1), (10_000, 0.5), (5000, 4)])
def test_figure_4_5(process, size, km):
    """The draw at which spread stops gives away its chance, and so k."""
    scenario = tiny_scenario([Unit(size=20_000, state="C"), Unit(size=size, x=km)], {process: FIGURE_4_5}, days=1)
    chance = 1 - math.exp(-FIGURE_4_5_K * 20_000 * size / km)
    assert exposed(scenario.simulate(fixed_value=chance * (1 - 1e-5))) == [1]
    assert exposed(scenario.simulate(fixed_value=chance * (1 + 1e-5))) == []


def landscape(layout, count):
    """Three sources among recipients of very unequal sizes, with some at a source's location and some far away."""
    random = np.random.default_rng(5)
    if layout == "grid":  # many units share a coordinate, and so lie on the edges of cells
        side = int(count**0.5)
        places = np.indices((side, side)).reshape(2, -1).T * 2.0
    elif layout == "clusters":
        places = random.uniform(0, 150, (6, 2))[random.integers(6, size=count)] + random.normal(0, 1.5, (count, 2))
    else:
        places = random.uniform(0, 60, (count, 2))
    places = np.vstack([places, places[0], places[1] + 0.001, [900, -400]])
    sizes = np.exp(random.uniform(0, 9, len(places))).astype(int)
    units = [
        Unit(("Cattle", "Sheep", "Horses")[kind], x, y, size)
        for (x, y), size, kind in zip(
            places.tolist(), sizes.tolist(), random.integers(3, size=len(places)), strict=True
        )
    ]
    for place, size in ((0, 300), (1, 20), (count // 2, 4000)):
        units[place] = Unit("Source", *places[place].tolist(), size, "C")
    units[-3:-1] = [Unit("Cattle", *place, 5) for place in places[-3:-1].tolist()]
    return units, [0, 1, count // 2]


def version_4_chances(units, source, probabilities, prevalence):
    km, _ = geometry(units, source)
    k = np.array([-math.log(1 - probabilities.get(unit.type, 0)) * 2 / (50 * 200) for unit in units])
    strength = k * units[source].size * prevalence * np.array([unit.size for unit in units])
    return np.where(km > 0, 1 - np.exp(-strength / np.maximum(km, 1e-12)), strength > 0)


def by_pair(values):
    return {f"Source -> {type}": value for type, value in values.items()}


@pytest.mark.parametrize("layout", ["scattered", "clusters", "grid"])
@pytest.mark.parametrize("days", [500, pytest.param(8000, marks=pytest.mark.slow)])
def test_local_area_spread_matches_the_formula_for_every_pair(layout, days):
    units, sources = landscape(layout, 400)
    probabilities = {"Cattle": 0.02, "Sheep": 0.004}
    spread = {"local_area_spread": {"probability": by_pair(probabilities), **REFERENCE}}
    outbreak = sample(units, only_infects("Source", shedding_prevalence=0.4), spread, days=days)
    assert_pair_frequencies(outbreak, {s: version_4_chances(units, s, probabilities, 0.4) for s in sources})


@pytest.mark.parametrize("sector", [(30, 200), (290, 75)])
def test_airborne_spread_matches_the_formula_for_every_pair(sector):
    units, sources = landscape("scattered", 400)
    spread = {"airborne_spread": {"probability": by_pair({"Cattle": 0.01}), "sector_degrees": sector, **REFERENCE}}
    chances = {}
    for source in sources:
        bearing = geometry(units, source)[1]
        after, before = bearing >= sector[0], bearing <= sector[1]
        downwind = after & before if sector[0] < sector[1] else after | before
        chances[source] = version_4_chances(units, source, {"Cattle": 0.01}, 1) * downwind
    assert_pair_frequencies(sample(units, only_infects("Source"), spread, days=400), chances)


@pytest.mark.parametrize(
    "spread",
    [
        {"local_area_spread": {"probability": 1 - 0.99**10}},
        {"linear_airborne_spread": {"probability": 0.01, "maximum_km": 10**6}},
    ],
    ids=["version 4", "version 3"],
)
def test_recipients_are_reached_independently_of_each_other(spread):
    units = [SOURCE, *(at_bearing(degrees, 10) for degrees in range(0, 360, 3))]
    outbreak = sample(units, only_infects("Source"), spread, days=3000)
    per_day = np.bincount([event.day for event in exposures(outbreak)], minlength=3001)[1:]
    assert_frequencies(np.bincount(per_day, minlength=8)[:8], 3000, stats.binom.pmf(range(8), 120, 0.01))


def test_without_reference_sizes_only_distance_counts():
    units = [SOURCE, Unit(x=2, size=1), Unit(x=-2, size=9000), Unit(y=8), Unit("Sheep", y=-2, size=400)]
    sizes = {name: {"default": 0, "Source -> Sheep": 100} for name in ("shedding_animals", "recipient_animals")}
    spread = {"local_area_spread": {"probability": 0.3, "at_km": 2, **sizes}}
    outbreak = sample(units, only_infects("Source", shedding_prevalence=0.5), spread, days=1500)
    assert_pair_frequencies(outbreak, {0: [0, 0.3, 0.3, 1 - 0.7**0.25, 1 - 0.7**2]})


CERTAIN = [
    {"local_area_spread": {"probability": 1}},
    {"airborne_spread": {"probability": 1}},
    {"linear_airborne_spread": {"probability": 1, "maximum_km": 1000}},
    {"exponential_airborne_spread": {"probability": 1}},
]


@pytest.mark.parametrize("spread", CERTAIN, ids=lambda spread: next(iter(spread)))
def test_shedding_units_are_sources_and_susceptible_ones_recipients_whatever_the_controls(spread):
    units = [Unit(state=letter, x=place / 10) for place, letter in enumerate("SLBCNVDX")]
    controls = script((1, "quarantine", 0), (1, "quarantine", 2), (1, "add_focus", 2))
    stages = disease({"default": 5, "Horses": None}, 5)
    units[0] = Unit("Horses")
    outbreak = sample(
        units, stages, {"vaccine": {"immune_days": 5}}, spread, controls, days=2, zones={"Z": {"radius_km": 0.05}}
    )
    assert sorted((event.source, event.unit) for event in exposures(outbreak) if event.day == 2) == [(2, 0), (3, 0)]
    assert not any(event.contact for event in exposures(outbreak))  # so they cannot be traced


@pytest.mark.parametrize(
    ("spread", "expected"),
    [
        ({"local_area_spread": {"probability": 1, "exposes_any_state": True}}, [1, 2, 3]),
        ({"linear_airborne_spread": {"probability": 1e-9, "maximum_km": 9, "records_every_unit": True}}, [1, 2, 3]),
        ({"linear_airborne_spread": {"probability": 1e-9, "maximum_km": 9}}, []),
    ],
)
def test_exposures_without_effect_can_be_recorded(spread, expected):
    units = [Unit(state=letter, x=x) for x, letter in enumerate("CSLND")]
    assert exposed(simulate(units, spread, days=1)) == expected


@pytest.mark.parametrize("process", ["airborne_spread", "exponential_airborne_spread"])
@pytest.mark.parametrize(
    ("sector", "expected"),
    [
        ((0, 360), [0, 44.9, 45, 90, 135, 135.1, 180, 270, 359.9]),
        ((45, 135), [45, 90, 135]),
        ((135, 45), [0, 44.9, 45, 135, 135.1, 180, 270, 359.9]),
        ((270, 360), [0, 270, 359.9]),
        ((270, 0), [0, 270, 359.9]),
        ((90, 90), [90]),
        ((0, 0), []),
    ],
)
def test_the_wind_sector_runs_clockwise_from_north_and_includes_its_edges(process, sector, expected):
    bearings = [0, 44.9, 45, 90, 135, 135.1, 180, 270, 359.9]
    spread = {process: {"probability": 1, "sector_degrees": sector}}
    outbreak = sample([SOURCE, *map(at_bearing, bearings)], spread, days=1)
    assert [bearings[unit - 1] for unit in exposed(outbreak)] == expected


@pytest.mark.parametrize("process", ["airborne_spread", "exponential_airborne_spread"])
def test_a_plume_arrives_after_its_delay_and_must_find_the_unit_susceptible_at_both_ends(process):
    units = [
        Unit(state="C", days_left_in_state=1),
        Unit(x=1),
        Unit(x=-1),
        Unit(y=1, state="N", days_left_in_state=1),
    ]
    spread = {process: {"probability": 1, "delay_days": 2}, "vaccine": {"immune_days": 9}}
    outbreak = simulate(units, spread, script((1, "vaccinate", 2)), days=4)
    assert [history(outbreak, unit) for unit in (1, 2, 3)] == ["SSSL", "SVVV", "NSSS"]


def test_version_3_counts_a_delayed_exposure_of_an_immune_unit_as_adequate():
    immune = [Unit(x=1, state="N"), Unit(y=1, state="N", days_left_in_state=1)]
    spread = {"exponential_airborne_spread": {"probability": 1, "delay_days": 2, "records_every_unit": True}}
    outbreak = simulate([Unit(state="C", days_left_in_state=1), *immune], spread, days=4)
    assert sorted((e.unit, e.day, e.adequate) for e in outbreak.of(Exposure) if e.day) == [(1, 3, True), (2, 3, False)]
    assert history(outbreak, 2) == "NSSS"


@pytest.mark.parametrize(
    ("rule", "expected"), [({}, [1]), ({"nearest_km": 0.1}, []), ({"certain_within_km": 0.01}, [1, 2])]
)
def test_very_near_units(rule, expected):
    units = [SOURCE, Unit(), Unit(x=0.008), Unit(x=0.012)]
    assert exposed(sample(units, {"local_area_spread": {"probability": 1e-9, **rule}}, days=1)) == expected


@pytest.mark.parametrize(("cutoff", "reach_km"), [("largest_units", 5), ("per_source", 2)])
def test_spread_ends_where_its_chance_is_one_in_a_million(cutoff, reach_km):
    # Between units of 10 animals the chance at 5 km is one in a million. From 2 animals it is at 1 km, less than
    # the per-source floor of 1 km an animal.
    units = [Unit(state="C", size=2), Unit(x=reach_km - 0.05, size=10), Unit(x=-reach_km - 0.05, size=10)]
    reference = {"probability": 1e-6, "at_km": 5, "shedding_animals": 10, "recipient_animals": 10}
    scenario = tiny_scenario(units, {"local_area_spread": {**reference, "cutoff": cutoff}}, days=1)
    assert exposed(scenario.simulate(fixed_value=0)) == [1]


def size_factor(units):
    sizes = np.array([unit.size for unit in units])
    return np.array([2 * ((sizes < size).mean() + (sizes == size).mean() / 2) for size in sizes])


@pytest.mark.parametrize("shape", ["linear", "exponential"])
@pytest.mark.parametrize("prevalence", [None, 0.35])
@pytest.mark.parametrize("days", [500, pytest.param(8000, marks=pytest.mark.slow)])
def test_version_3_matches_its_formula_for_every_pair(shape, prevalence, days):
    units, sources = landscape("clusters", 150)
    probabilities, maximum = {"Cattle": 0.45, "Sheep": 0.1}, {"Cattle": 4, "Sheep": 7}
    parameters = {"probability": by_pair(probabilities), "sector_degrees": (350, 250)}
    parameters |= {"maximum_km": by_pair(maximum)} if shape == "linear" else {}
    at_1_km = np.array([probabilities.get(unit.type, 0) for unit in units])
    limit, factor, chances = np.array([maximum.get(unit.type, 2) for unit in units]), size_factor(units), {}
    for source in sources:
        km, bearing = geometry(units, source)
        falloff = at_1_km * (limit - km) / (limit - 1) if shape == "linear" else at_1_km**km * (at_1_km > 0)
        chances[source] = falloff * factor * factor[source] * (prevalence or 1) * ((bearing >= 350) | (bearing <= 250))
    stages = only_infects("Source", prevalence=prevalence)
    outbreak = sample(units, stages, {f"{shape}_airborne_spread": parameters}, days=days, model_version=3)
    assert assert_pair_frequencies(outbreak, chances).sum() > days


def test_version_3_needs_a_maximum_distance_above_1_km():
    spread = {"linear_airborne_spread": {"probability": 1, "maximum_km": 1}}
    assert exposed(sample([SOURCE, *herds(5, x=0.2)], spread, model_version=3)) == []
