import pytest
from job_helpers import MISHAP, TANKER, plugin

from naadsm_des import Scenario, load


@pytest.fixture
def orders(tmp_path):
    return tmp_path / "orders.txt"


@pytest.fixture
def scenario(tmp_path, orders):
    """With processes from a plug-in file, one of which can spoil run 12."""
    changes = {"processes.tanker": {}, "processes.mishap": {"orders": str(orders), "in_run": 12}}
    return load("ten-units", changes=changes, plugins=[plugin(tmp_path, TANKER + MISHAP)])


@pytest.fixture
def simulated(monkeypatch):
    """The numbers of the runs that this process simulates."""
    numbers, simulate = [], Scenario.simulate

    def counting(self, seed=0, run=1, **options):
        numbers.append(run)
        return simulate(self, seed, run, **options)

    monkeypatch.setattr(Scenario, "simulate", counting)
    return numbers
