from collections import Counter

import numpy as np
import pandas as pd
import pytest
from model_probes import assert_frequencies, happenings, only_infects, sample

from naadsm_des import Exposure, InputError
from naadsm_des.testing import Unit, tiny_scenario

SOURCE = Unit("Source", state="C")
NORTH, NORTH_EAST, EAST, SOUTH, WEST = range(1, 6)
COMPASS = [SOURCE, Unit(y=1), Unit(x=1, y=1), Unit(x=1), Unit(y=-1), Unit(x=-1)]


def test_each_days_plume_lies_opposite_to_where_its_wind_comes_from():
    dates = ["2026-03-01", "2026-03-02", "2026-03-03", "2026-03-04"]
    table = pd.DataFrame({"date": dates, "direction": [270, 180, 20, 90], "strength": [1, 1, 1, 0]})
    wind = {
        "wind_from_degrees": {"file": table, "column": "direction"},
        "wind_strength": {"file": table, "column": "strength"},
    }
    spread = {"airborne_spread": {"probability": 1, "plume_degrees": 90, **wind}}
    outbreak = sample(COMPASS, only_infects("Source"), spread, start_date=dates[0], days=4)
    assert happenings(outbreak, Exposure)[1:] == [(1, NORTH_EAST), (1, EAST), (2, NORTH), (2, NORTH_EAST), (3, SOUTH)]


@pytest.mark.parametrize("sizes", [{}, {"shedding_animals": 100, "recipient_animals": 100}])
def test_strength_multiplies_the_hazard(sizes):
    wind = {"wind_from_degrees": 270, "plume_degrees": 30, "wind_strength": [[1, 1], [2, 3], [3, 0.25]]}
    spread = {"airborne_spread": {"probability": 0.5, **wind, **sizes}}
    outbreak = sample([SOURCE, *[Unit(x=2)] * 2000], only_infects("Source"), spread, days=3)
    counts = Counter(exposure.day for exposure in outbreak.of(Exposure))
    assert_frequencies([counts[day] for day in (1, 2, 3)], 2000, 1 - 0.5 ** (np.array([1, 3, 0.25]) / 2))


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"wind_from_degrees": 90}, "needs plume_degrees"),
        ({"wind_from_degrees": 990, "plume_degrees": 30}, "360"),
        ({"wind_from_degrees": 90, "plume_degrees": 30, "sector_degrees": [0, 90]}, "either sector_degrees"),
    ],
)
def test_bad_parameters_are_refused(wind, message):
    with pytest.raises(InputError, match=message):
        tiny_scenario(COMPASS, {"airborne_spread": {"probability": 0.1, **wind}})
