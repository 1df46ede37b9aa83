import json
import math

import pandas as pd
import pyproj
import pytest
import shapely
from report_examples import COWS, IDS, ZONE
from shapely.geometry import shape

from naadsm_des import Scenario, load_population
from naadsm_des.report import write_geojson
from naadsm_des.testing import Unit, tiny_scenario

ZONED = {"clinical_detection": {"notice_signs": 1}, "zone_foci": {}}
TWENTY_GON = 10 * math.sin(math.pi / 10)  # its area, for a radius of 1


def features(paths):
    return [json.loads(path.read_bytes())["features"] for path in paths]


def km2(feature):
    """On the globe; positive only if the rings go anticlockwise."""
    return pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape(feature["geometry"]))[0] / 1e6


def test_units_and_zones_on_a_day(awkward, tmp_path):
    units, (zone,) = features(write_geojson(awkward.replay(1), tmp_path / "new", day=4))
    assert [unit["properties"]["unit"] for unit in units] == IDS
    assert units[1]["geometry"] == {"type": "Point", "coordinates": [10.02, 50]}
    assert {key: value for key, value in units[1]["properties"].items() if value is not None} == {
        **{"unit": "007", "production_type": COWS, "size": 20, "day": 4, "state": "clinical", "zone": ZONE},
        **{"infected_day": 3, "route": "gossip_van", "source": IDS[0]},
    }
    assert units[2]["properties"]["infected_day"] is None  # not until day 6
    assert zone["properties"]["zone"] == ZONE
    assert km2(zone) == pytest.approx(4 * TWENTY_GON, rel=1e-3)
    assert [shape(zone["geometry"]).contains(shape(unit["geometry"])) for unit in units] == [True, True, False, False]


def test_a_zone_shows_from_the_day_after_its_focus(awkward, tmp_path):
    assert features(write_geojson(awkward.replay(1), tmp_path, day=3))[1] == []


def test_risk(awkward, tmp_path):
    (units,) = features(write_geojson(awkward, tmp_path))
    assert [unit["properties"]["infection_risk"] for unit in units] == [0, 1, 1, 0]
    assert [unit["properties"]["initial_case_share"] for unit in units] == [1, 0, 0, 0]


def test_map_coordinates_become_degrees(tmp_path):
    units, _ = features(write_geojson(tiny_scenario([Unit(x=40075.017 / 360)]).simulate(), tmp_path))
    assert units[0]["geometry"]["coordinates"] == pytest.approx([1, 0], abs=1e-6)


def test_a_zone_is_cut_at_the_180th_meridian(tmp_path):
    columns = {
        "production_type": "Cattle",
        "size": 9,
        "latitude": -17,
        "longitude": [179.99, -179.9],
        "state": ["C", "S"],
    }
    disease = {"latent_days": 1, "subclinical_days": 0, "clinical_days": 4, "immune_days": 9}
    scenario = Scenario(pd.DataFrame(columns), {"disease": disease, **ZONED}, zones={"Near": {"radius_km": 5}})
    _, (zone,) = features(write_geojson(scenario.simulate(), tmp_path))
    parts = shapely.get_parts(shape(zone["geometry"]))
    assert sorted(round(part.centroid.x) for part in parts) == [-180, 180]
    assert abs(shapely.get_coordinates(parts)[:, 0]).max() == 180
    assert km2(zone) == pytest.approx(25 * TWENTY_GON, rel=1e-3)


def test_a_national_grid_is_shifted_to_wgs84(tmp_path):
    """Airy's transit circle at Greenwich is at longitude 0 on the old datum, and about 100 m west of it for a GPS."""
    farms = pd.DataFrame({"type": "Cows", "size": 1, "x": [538882.9], "y": [177321.6], "state": "C"})
    disease = {"latent_days": 1, "clinical_days": 9, "immune_days": 9}
    zones = {"Near": {"radius_km": 1}}
    scenario = Scenario(load_population(farms, crs="EPSG:27700"), {"disease": disease, **ZONED}, zones=zones, days=4)
    (unit,), (zone,) = features(write_geojson(scenario.simulate(), tmp_path))
    for place in (unit["geometry"]["coordinates"], shape(zone["geometry"]).centroid.coords[0]):
        assert place == pytest.approx([-0.0015, 51.4778], abs=2e-4)
