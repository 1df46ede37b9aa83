import matplotlib
import pytest
from matplotlib.figure import Figure
from report_examples import awkward_scenario

import naadsm_des

matplotlib.use("Agg")


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture(scope="package")
def ten_units():
    return naadsm_des.run("ten-units", 30, seed=1, jobs=1)


@pytest.fixture(scope="package")
def awkward():
    return naadsm_des.run(awkward_scenario(), 3, seed=1, jobs=1)


@pytest.fixture(scope="package")
def awkward_page(awkward, tmp_path_factory):
    from naadsm_des.report import write_report

    return write_report(awkward, tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="package")
def experiment():
    strategies = {"_slow $1$": {}, "<i>none</i>": {"processes.destroy_detected": False}}
    grid = {"processes.destruction_programme.capacity_per_day": [0.2, 1]}
    return naadsm_des.Experiment("ten-units", strategies, grid, outcomes=["units_infected"]).run(12, seed=1, jobs=1)


@pytest.fixture(scope="package")
def experiment_page(experiment, tmp_path_factory):
    from naadsm_des.report import write_report

    return write_report(experiment, tmp_path_factory.mktemp("report"))
