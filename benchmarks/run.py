"""Speed and memory: `python benchmarks/run.py [literal] [population] [million] [jobs] [startup] [variants]`.

Times are CPU seconds, except where a section says otherwise. Memory is reported where the system can tell.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from populations import clustered

import naadsm_des as nd
from naadsm_des.core.units import Units

CONTACT_ONLY = {"processes.local_area_spread": False, "processes.airborne_spread": False}
COMMAND = [sys.executable, "-m", "naadsm_des"]


def timed(
    work: Callable[..., Any], *arguments: Any, clock: Callable[[], float] = time.process_time
) -> tuple[Any, float]:
    start = clock()
    return work(*arguments), clock() - start


def peak_memory() -> str:
    try:
        import resource
    except ImportError:
        return "not known"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / (2**20 if sys.platform == 'darwin' else 2**10):,.0f} MB"


def per_run(scenario: nd.Scenario, runs: int) -> tuple[float, float]:
    """Mean seconds and exposures, after one run that builds the indexes."""
    scenario.simulate(0)
    exposures, seconds = timed(lambda: sum(len(scenario.simulate(1, run).of(nd.Exposure)) for run in range(runs)))
    return seconds / runs, exposures / runs


def every_pair(kernel: nd.Kernel, sim: nd.Sim, sources: np.ndarray, strength: Any) -> tuple[np.ndarray, np.ndarray]:
    everyone, pairs = np.arange(len(sim.units)), []
    for source, its_strength in zip(sources.tolist(), np.broadcast_to(strength, len(sources)), strict=True):
        reached = sim.random.subset(everyone, kernel.chances(source, its_strength), source)
        pairs += [(source, unit) for unit in reached if unit != source]
    return as_arrays(pairs)


def every_recipient(
    units: Units, distances: np.ndarray, sources: np.ndarray, types: Any, ruled_out: list[np.ndarray], tie_km: float
) -> tuple[np.ndarray, np.ndarray]:
    eligible, pairs = ~np.any(ruled_out, axis=0), []
    for km, source, type in zip(distances, sources, np.broadcast_to(types, len(sources)), strict=True):
        candidates = np.flatnonzero(eligible & (units.type == type))
        candidates = candidates[candidates != source]
        mismatch = np.abs(units.distance(source, candidates) - km)
        pairs += [(source, unit) for unit in candidates[mismatch <= mismatch.min(initial=np.inf) + tie_km]]
    return as_arrays(pairs)


def as_arrays(pairs: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    sources, units = np.array(pairs, int).reshape(-1, 2).T
    return sources, units


def literal() -> None:
    """The foot-and-mouth example for 12 days, against the same engine trying every pair of units with NumPy."""
    for count, runs in ((1_000, 400), (4_000, 400), (40_000, 100), (400_000, 10)):
        scenario = nd.load("foot-and-mouth", clustered(count), changes={"days": 12})
        fast, fast_exposures = per_run(scenario, runs)
        with (
            patch.object(nd.Kernel, "reached", every_pair),
            patch.object(Units, "closest_to_distance", every_recipient),
        ):
            slow, slow_exposures = per_run(scenario, runs)
        ratio = slow / slow_exposures / (fast / fast_exposures)
        print(
            f"{count:>9,} units, {fast_exposures:,.0f} exposures: {fast * 1e3:.1f} ms a run, "
            f"literal {slow * 1e3:.1f} ms; {ratio:.1f}x per exposure"
        )


def population() -> None:
    """Contact spread alone: cost should follow the outbreak, not the population."""
    for count in (4_000, 40_000, 400_000):
        seconds, exposures = per_run(nd.load("foot-and-mouth", clustered(count), changes=CONTACT_ONLY), 400)
        print(f"{count:>9,} units: {seconds * 1e3:.1f} ms a run, {seconds / exposures * 1e6:.0f} us per exposure")


def herd_xml(units: pd.DataFrame) -> str:
    herd = (
        "<herd><id>{}</id><production-type>{}</production-type><size>{}</size><location><latitude>{}</latitude>"
        "<longitude>{}</longitude></location><status>{}</status></herd>\n"
    )
    return f"<herds>\n{''.join(herd.format(*row) for row in units.itertuples(index=False))}</herds>\n"


def million() -> None:
    """Loading a million units, and an outbreak among them that outgrows its control."""
    units = clustered(1_000_000, cases=20)
    with tempfile.TemporaryDirectory() as folder:
        units.to_csv(Path(folder, "units.csv"), index=False)
        Path(folder, "units.xml").write_text(herd_xml(units), encoding="utf-8")
        del units
        for name in ("units.xml", "units.csv"):
            loaded, seconds = timed(nd.load_population, Path(folder, name))
            print(f"loading {name}: {seconds:.1f} s")
    scenario = nd.load("foot-and-mouth", loaded)
    scenario.changed({"days": 12}).simulate(1)  # builds the indexes
    for days in (18, 21, 24):
        variant = scenario.changed({"days": days})
        _, set_up = timed(scenario.changed({"days": 1}).simulate, 1)
        outbreak, seconds = timed(variant.simulate, 1)
        events = sum(map(len, outbreak.log.values()))
        print(
            f"{days} days: {len(outbreak.of(nd.Infection)):,} infected, {len(outbreak.of(nd.Focus)):,} foci, "
            f"{events:,} events, {seconds:.1f} s, {(seconds - set_up) / events * 1e6:.0f} us per event"
        )
        del outbreak
    print(f"peak memory, with making and loading the files: {peak_memory()}")


def command_seconds(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        out = ["--out", folder, "--no-report", "--seed", "1"] if arguments[0] == "run" else []
        command = [*COMMAND, *arguments, *out]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), clock=time.perf_counter)[1]


def jobs() -> None:
    """Wall time of 1,000 runs of the foot-and-mouth example."""
    one, two = (command_seconds("run", "foot-and-mouth", "--runs", "1000", "--jobs", count) for count in "12")
    print(f"one job {one:.1f} s, two jobs {two:.1f} s: {one / two:.2f}x, on {os.cpu_count()} cores")


def startup() -> None:
    """Wall time: compiling into an empty cache, and then the median of five."""
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first, second = (command_seconds("run", "ten-units", "--runs", "1") for _ in range(2))
    print(f"compiling: {first - second:.1f} s")
    for arguments in (["--help"], ["run", "ten-units", "--runs", "1"]):
        print(f"naadsm-des {' '.join(arguments)}: {np.median([command_seconds(*arguments) for _ in range(5)]):.2f} s")


def variants() -> None:
    """`changed` with one number, alone and with the first day of a run, which builds what the change has dropped."""
    scenario = nd.load("foot-and-mouth", changes={"days": 1})
    scenario.simulate()
    for key in ("indirect_contact.infection_probability", "local_area_spread.probability"):
        made, seconds = timed(lambda key: [scenario.changed({f"processes.{key}": n / 1e4}) for n in range(1, 101)], key)
        _, first_days = timed(lambda made: [variant.simulate() for variant in made], made)
        print(f"{key}: {seconds * 10:.1f} ms, and {first_days * 10:.1f} ms for the first day")


if __name__ == "__main__":
    sections = {section.__name__: section for section in (literal, population, million, jobs, startup, variants)}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(sections)}.")
    for name in sys.argv[1:] or sections:
        print(f"\n{name}: {sections[name].__doc__}", flush=True)
        sections[name]()
