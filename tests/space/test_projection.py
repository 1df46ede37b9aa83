"""Bearings are from true north, and degrees can be had in WGS84, whatever the map."""

import numpy as np
import pyproj
import pytest

from naadsm_des import InputError
from naadsm_des.space.projection import map_of_degrees, map_of_grid

BEARINGS = np.array([1.0, 45, 90, 179, 270, 359])
PLACES = {
    "EPSG:2053": (29.5, -26),  # westings and southings
    "EPSG:5070": (-121, 47),  # the top of the map is 15 degrees from north
    "EPSG:5513": (15, 50),  # southings and westings
    "EPSG:31467": (10, 50),  # the northing comes first
    "EPSG:27572": (2, 47),  # from the meridian of Paris
    "EPSG:2264": (-77, 35),  # in feet
}


def compass_rose(longitude, latitude):
    """A unit, and one 5 km from it on each bearing."""
    ones = np.ones(len(BEARINGS))
    east, north, _ = pyproj.Geod(ellps="WGS84").fwd(longitude * ones, latitude * ones, BEARINGS, 5000 * ones)
    return np.r_[longitude, east], np.r_[latitude, north]


def bearings(map):
    return map.bearing(0, map.x[1:] - map.x[0], map.y[1:] - map.y[0])


@pytest.mark.parametrize("crs", PLACES)
def test_bearings_are_from_true_north(crs):
    longitude, latitude = compass_rose(*PLACES[crs])
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(longitude, latitude)
    on_grid = map_of_grid(x, y, crs, "albers")
    for map in (on_grid, map_of_degrees(latitude, longitude, crs, "albers")):
        assert bearings(map) == pytest.approx(BEARINGS, abs=0.01)
        east, north = map.x[0] - map.x[1:], map.y[0] - map.y[1:]
        assert map.bearing(np.arange(1, 7), east, north) == pytest.approx((BEARINGS + 180) % 360, abs=0.1)
        assert float(map.bearing(0, -east[2], -north[2])) == pytest.approx(90, abs=0.01)
        assert map.bearing(0, 0.0, 0.0) == 0
        assert map.bearing(0, east[:0], north[:0]).shape == (0,)
    assert np.array(on_grid.to_wgs84(on_grid.x, on_grid.y)) == pytest.approx(np.array([longitude, latitude]), abs=1e-6)


def test_naadsm_takes_the_top_of_a_map_for_north_unless_it_is_upside_down():
    upright = map_of_grid(np.array([-1.9e6, -1.9e6]), np.array([2.9e6, 2.91e6]), "EPSG:5070", "naadsm")
    upside_down = map_of_grid(np.array([0.0, 0.0]), np.array([2.9e6, 2.91e6]), "EPSG:2053", "naadsm")
    assert [*bearings(upright), *bearings(upside_down)] == pytest.approx([0, 180])


def test_the_old_british_meridian_lies_west_of_that_of_wgs84():
    map = map_of_degrees(np.array([51.4773]), np.array([0.0]), "EPSG:4277", "albers")
    assert np.ravel(map.to_wgs84(map.x, map.y)) == pytest.approx([-0.0016, 51.4778], abs=1e-4)


def test_a_plain_map_has_bearings_but_no_degrees():
    map = map_of_grid(np.array([0.0, 3.0]), np.array([0.0, 3.0]), None, "albers")
    assert bearings(map) == pytest.approx([45])
    with pytest.raises(InputError, match="crs"):
        map.to_wgs84(map.x, map.y)
