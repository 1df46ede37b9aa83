"""What the tests of runs, experiments and results folders share."""

import subprocess
import sys
import time

from pandas.testing import assert_frame_equal

from naadsm_des import open_results

TABLES = ("runs", "days", "days_by_type", "zones", "counts", "infections", "units", "costs", "teams", "measures")

TANKER = """
from attrs import frozen
from naadsm_des import Process

RADIUS_KM = 50

@frozen
class Tanker(Process):
    probability: float = 0.05

    def run(self, sim):
        while True:
            sim.record("rounds", 1)
            for source in sim.units.shedding():
                for unit in sim.random.subset(sim.units.within(RADIUS_KM, of=source), self.probability, key=source):
                    sim.expose(unit, source=source)
            yield sim.days(1)
"""

# Changes no result. At the start of one run, and while a file exists, it does what that file says.
# Each strategy has that run, so several workers may be here at once.
MISHAP = """
import os, pathlib, time
from attrs import frozen
from naadsm_des import Process

@frozen
class Mishap(Process):
    orders: str
    in_run: int

    def run(self, sim):
        yield sim.days(2)
        if sim._run.number != self.in_run:
            return
        orders = pathlib.Path(self.orders)
        try:
            what = orders.read_text()
            if what == "die once":
                orders.unlink()
        except OSError:  # there are no orders, or another worker has just taken them
            return
        if what == "fail":
            raise ValueError("out of order")
        if what == "interrupt":
            raise KeyboardInterrupt
        if what == "wait":
            orders.with_name(f"{os.getpid()}.pid").touch()
            time.sleep(15)
            return
        os._exit(9)
"""


def plugin(folder, source, name="plugin.py"):
    (folder / name).write_text(source, encoding="utf-8")
    return folder / name


def assert_same(one, other):
    """Results, or their folders."""
    one, other = (results if hasattr(results, "runs") else open_results(results) for results in (one, other))
    if hasattr(one, "strategies"):
        assert_frame_equal(one.compare(), other.compare(), check_exact=True)
        for name in one:
            assert_same(one[name], other[name])
        return
    for table in TABLES:
        assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def start(*arguments, **options):
    command = [sys.executable, "-m", "naadsm_des", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def waiting_workers(orders):
    """The process ids of the workers that have obeyed "wait"."""
    return [int(file.stem) for file in orders.parent.glob("*.pid")]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
