import math

import numpy as np
import pytest

from naadsm_des.legacy.zone_borders import measured
from naadsm_des.space.outlines import merged, polygons

LAYOUTS = {
    "scattered": lambda random: random.uniform(0, 40, (2, 70)),
    "on a grid, with repeats": lambda random: random.integers(0, 9, (2, 70)) * 3.7,
    "along shared sides": lambda random: np.tile(random.integers(0, 30, 70) * 0.9, (2, 1)),
    "round an island": lambda _: np.append(
        [[0], [0]], 15 * np.array([f(np.arange(69) / 5) for f in (np.cos, np.sin)]), axis=1
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_drawing_the_polygons(layout, seed):
    random = np.random.default_rng(seed)
    (x, y), shown_from = LAYOUTS[layout](random) + 900.0, random.integers(1, 9, 70)
    for day, figures in enumerate(measured(x, y, shown_from, 3.0, 8).T, 1):
        areas, _ = merged(polygons(x[shown_from <= day], y[shown_from <= day], 3.0))
        expected = sum(area.area for area in areas), sum(area.length for area in areas), len(areas)
        assert figures == pytest.approx(expected, rel=1e-6)


def test_one_focus():
    figures = measured(np.array([5.0]), np.array([-7.0]), np.array([2]), 2.0, 3)
    regular = [40 * math.sin(math.pi / 10), 80 * math.sin(math.pi / 20), 1]
    assert pytest.approx(np.array([[0, 0, 0], regular, regular])) == figures.T
