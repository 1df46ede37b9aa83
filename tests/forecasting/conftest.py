import numpy as np
import pandas as pd
import pytest

from naadsm_des import Scenario, fit, load_population

RATE = "processes.introductions.rate_per_day"


@pytest.fixture(scope="session")
def steady():
    """A record of one case a day from day 3 to day 30, each found 2 days after it came in from outside."""
    places = np.random.default_rng(1).uniform(0, 30, (2000, 2))
    farms = pd.DataFrame({"id": range(2000), "x": places[:, 0], "y": places[:, 1], "type": "Hens"})
    farms["county"] = np.where(farms.x < 15, "West", "East")
    processes = {
        "introductions": {"rate_per_day": 1},
        "disease": {"latent_days": 1, "clinical_days": 3, "immune_days": 99},
        "clinical_detection": {"notice_signs": 1},
        "destroy_detected": {},
        "destruction_programme": {"capacity_per_day": 50},
    }
    return Scenario(
        load_population(farms, coordinates_in="km", size=10),
        processes,
        regions="county",
        history={"file": pd.DataFrame({"id": range(28), "detected": range(3, 31)}), "drift": {"sd": 0}},
        uncertain={
            RATE: {"distribution": "log_uniform", "min": 0.1, "max": 10},
            "processes.introductions.weight.default": {"distribution": "uniform", "min": 1, "max": 2},  # no effect
        },
    )


@pytest.fixture(scope="session")
def fitted(steady, tmp_path_factory):
    return fit(steady, seed=1, jobs=1, out=tmp_path_factory.mktemp("fit"))
