"""A seed gives the same runs in every release.

The digests were made by the first release, 0.1.0, whose engine shares no search, draw or table with today's. Never
make them again from the code under test: change one only where a wrong result has been corrected, and say which.
"""

import hashlib

import pytest
from model_scenarios import random_scenario

from naadsm_des import load
from naadsm_des.testing import tiny_scenario

# The last day of run 1 with seed 7, and the digest of its events until then.
RELEASED = {
    "ten-units": (13, "9624c44fc79c445a"),
    "foot-and-mouth": (44, "665c44600f83e06d"),
    "avian-influenza": (24, "0ac2a06622c6969a"),
    0: (45, "03bbfc85c25da464"),
    1: (45, "70c14c7341c2598e"),
    2: (40, "8c32e2758d60f87e"),
    3: (45, "bd6622e7eec5e65f"),
    4: (45, "deeab07772e14dff"),
    5: (45, "9f389b1bc84f1600"),
    6: (45, "2d92fd57c60e727a"),
    7: (45, "9048a7ab7dfe8966"),
    8: (23, "f8dc734f9aa6c660"),
}


def scenario_for(name):
    if isinstance(name, str):
        return load(name)
    units, processes, settings = random_scenario(name)
    processes["vaccine"]["renews_immunity"] = False  # version 3's default has been corrected
    return tiny_scenario(units, processes, projection="naadsm", **settings)


def digest(outbreak, last_day):
    events = outbreak.table("events").query(f"day <= {last_day}")
    columns = ["day", "event", "unit", "source", "cause", "detail", "production_type", "zone"]
    lines = events[columns].to_csv(index=False).splitlines()
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]


@pytest.mark.parametrize("name", RELEASED)
def test_a_seed_gives_the_events_that_it_gave_in_the_first_release(name):
    last_day, expected = RELEASED[name]
    assert digest(scenario_for(name).simulate(seed=7), last_day) == expected
