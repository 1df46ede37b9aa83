"""Distances against geodesics, and the spatial searches against brute force."""

import numpy as np
import pandas as pd
import pytest
from model_probes import contact, daily, look, only_infects, script
from pyproj import Geod, Proj

from naadsm_des import Exposure, Scenario
from naadsm_des.testing import Unit, tiny_scenario

EARTH = Geod(ellps="WGS84")


def region(latitude, longitude, degrees=4, count=40):
    random = np.random.default_rng(2)
    north, east = random.uniform(-degrees / 2, degrees / 2, (2, count))
    north[:2] = -degrees / 2, degrees / 2
    place = {"latitude": latitude + north, "longitude": (longitude + east + 180) % 360 - 180}
    return pd.DataFrame({"production_type": "Cattle", "size": 100, **place})


def ask(population, question, **settings):
    answers = []
    Scenario(population, [daily(lambda sim: answers.append(question(sim)))], days=1, **settings).simulate()
    return answers[0]


def measured(population, measure="distance", **settings):
    everyone = np.arange(len(population))
    return np.array(
        ask(population, lambda sim: [getattr(sim.units, measure)(u, everyone) for u in everyone], **settings)
    )


def geodesics(population):
    lon, lat = (np.tile(population[name], (len(population), 1)) for name in ("longitude", "latitude"))
    bearings, _, metres = EARTH.inv(lon.T, lat.T, lon, lat)
    return metres / 1000, bearings


PLACES = {
    "Iowa": (42, -93),
    "Finland": (64, 26),
    "Argentina": (-35, -61),
    "on the equator": (0, 36),
    "across the equator": (0.7, 36),
    "across Greenwich": (52, 0),
    "across the 180th meridian": (-17, 180),
    "across both": (0.3, 179.5),
}


@pytest.mark.parametrize("place", PLACES)
def test_distances_and_bearings_are_close_to_the_true_ones(place):
    population = region(*PLACES[place])
    km, bearings = geodesics(population)
    # Within 2° of its middle an Albers map's scale is off by less than half the square of that angle.
    assert measured(population) == pytest.approx(km, rel=np.radians(2) ** 2 / 2)
    # Map north and true north part by up to the longitude from the central meridian.
    turned = (measured(population, "bearing") - bearings + 180) % 360 - 180
    assert np.abs(turned[km > 0]).max() < 2.1


def test_the_standard_parallels_lie_at_one_and_five_sixths():
    population = region(40, -100, degrees=24)
    x, y = Proj("+proj=aea +ellps=WGS84 +units=km +lon_0=-100 +lat_1=32 +lat_2=48")(
        population.longitude, population.latitude
    )
    assert measured(population) == pytest.approx(np.hypot(x - x[:, None], y - y[:, None]), rel=1e-9)


def test_units_on_one_parallel_or_at_one_place():
    population = region(50, 10).assign(latitude=50.0)
    assert measured(population) == pytest.approx(geodesics(population)[0], rel=2e-4)
    assert not measured(population.assign(longitude=10.0)).any()


@pytest.mark.parametrize(("latitude", "cylindrical"), [(8, True), (12, False)])
def test_naadsms_own_map_is_cylindrical_across_the_equator(latitude, cylindrical):
    population = region(latitude, 30, degrees=20)
    x, y = Proj("+proj=cea +ellps=WGS84 +units=km")(population.longitude, population.latitude)
    expected = np.hypot(x - x[:, None], y - y[:, None]) if cylindrical else measured(population)
    assert measured(population, projection="naadsm") == pytest.approx(expected, rel=1e-5)


def flat_earth(population):
    """The 3.0 description's formula, which takes the cosine of the source's latitude."""
    lat, lon = population.latitude.to_numpy(), population.longitude.to_numpy()
    y, x = lat - lat[:, None], ((lon - lon[:, None] + 180) % 360 - 180) * np.cos(np.radians(lat))[:, None]
    return 2 * np.pi * EARTH.a / 1000 / 360 * np.hypot(x, y), np.degrees(np.arctan2(x, y)) % 360


@pytest.mark.parametrize("place", ["Finland", "across both"])
def test_the_flat_earth_formula(place):
    population, settings = region(*PLACES[place], degrees=10), {"projection": "flat_earth", "model_version": 3}
    km, bearings = flat_earth(population)
    assert measured(population, **settings) == pytest.approx(km, rel=1e-7)
    assert measured(population, "bearing", **settings) == pytest.approx(bearings, abs=1e-6)


def test_flat_earth_spread_is_judged_from_the_source():
    """Seen from 60° north, 10° east and 10° south is 1,245 km away. Seen from there, it is 1,323 km back."""
    places = {"latitude": [60, 50, 48.5], "longitude": [0, 10, 0], "state": ["C", "S", "S"]}
    population = pd.DataFrame({"production_type": "Cattle", "size": 100, **places})
    shipment = only_infects("Cattle") | contact(distance=1250)
    outbreak = Scenario(population, shipment, days=1, projection="flat_earth", model_version=3).simulate()
    assert [event.unit for event in outbreak.of(Exposure) if event.contact] == [1]  # not the unit 1,280 km south


def layout(name, count=2400):
    random = np.random.default_rng(3)
    if name == "grid":  # full of exact ties
        places = np.indices((60, count // 60)).reshape(2, -1).T * 1.0
    elif name == "clusters":  # with empty rings between them
        places = random.uniform(0, 300, (5, 2))[random.integers(5, size=count)] + random.normal(0, 2, (count, 2))
    elif name == "line":
        places = np.column_stack([random.uniform(0, 100, count), np.zeros(count)])
    elif name == "stacked":
        places = random.uniform(0, 50, (30, 2))[random.integers(30, size=count)]
    else:
        places = np.vstack([random.uniform(0, 80, (count - 1, 2)), [4000, 4000]])
    types = random.choice(["Cattle", "Sheep", "Goats"], count, p=[0.8, 0.19, 0.01])
    return places, [Unit(type, x, y) for type, (x, y) in zip(types.tolist(), places.tolist(), strict=True)]


LAYOUTS = ["scattered", "grid", "clusters", "line", "stacked"]


def best_matches(km, wanted, candidates):
    mismatch = np.where(candidates, np.abs(km - wanted), np.inf)
    return np.flatnonzero(candidates & (mismatch <= mismatch.min() + 0.01)).tolist()


def assert_searches_match_brute_force(sim, distances_from):
    random, units = np.random.default_rng(4), sim.units
    for source in random.integers(len(units), size=40).tolist():
        km = distances_from(source)
        others = np.arange(len(units)) != source
        for wanted in (0.0, *np.exp(random.uniform(-2, 6, 6)).tolist(), 1e5):
            type = int(random.integers(len(units.types)))
            eligible = random.random(len(units)) < random.choice([1, 0.5, 0.003, 0], p=[0.45, 0.35, 0.15, 0.05])
            found = units.closest_to_distance(wanted, source, type, eligible.item, 0.01)
            assert sorted(found) == best_matches(km, wanted, eligible & others & (units.type == type))
            near = units.within(wanted, source)
            assert sorted(near.tolist()) == np.flatnonzero(others & (km <= wanted)).tolist()
            assert (np.diff(km[near]) > -1e-6).all()
    return True


@pytest.mark.parametrize("name", LAYOUTS)
def test_searches_match_brute_force(name):
    places, units = layout(name)
    assert look(units, lambda sim: assert_searches_match_brute_force(sim, lambda u: np.hypot(*(places - places[u]).T)))


def test_searches_match_brute_force_on_a_flat_earth():
    population = region(60, 10, degrees=12, count=1200)
    km = flat_earth(population)[0] * 40075.017 / (2 * np.pi * EARTH.a / 1000)
    assert ask(population, lambda sim: assert_searches_match_brute_force(sim, km.__getitem__), projection="flat_earth")


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("kind", ["direct", "indirect"])
def test_contacts_go_to_the_best_match_as_units_drop_out(name, kind):
    places, units = layout(name, 1500)
    sources, wanted = range(0, 1500, 150), {"Cattle": 7.0, "Sheep": 61.3, "Goats": 9000.0}
    for source in sources:
        units[source] = Unit("Source", units[source].x, units[source].y, state="C")
    random = np.random.default_rng(6)
    quarantined_on, destroyed_on = random.integers(1, 7, 1500), random.integers(1, 12, 1500)
    quarantined_on[sources] = destroyed_on[sources] = 99
    cues = [(day, "quarantine", unit) for unit, day in enumerate(quarantined_on.tolist())]
    cues += [(day, "destroy", unit) for unit, day in enumerate(destroyed_on.tolist())]
    pairs = {f"Source -> {type}": km for type, km in wanted.items()}
    spread = contact(kind, distance=pairs, rate=dict.fromkeys(pairs, 1), probability=0)
    outbreak = tiny_scenario(units, only_infects("Source"), spread, script(*cues), days=8).simulate()
    made = {(e.day, e.source, units[e.unit].type): e.unit for e in outbreak.of(Exposure) if e.contact}
    types = np.array([unit.type for unit in units])
    for day in range(1, 9):
        eligible = (destroyed_on >= day) & ((quarantined_on >= day) | (kind == "indirect"))
        for source in sources:
            for type, km in wanted.items():
                best = best_matches(np.hypot(*(places - places[source]).T), km, eligible & (types == type))
                assert made.get((day, source, type)) in (best or [None])
