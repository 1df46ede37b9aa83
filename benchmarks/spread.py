"""Speed of the mechanisms beyond NAADSM: `python benchmarks/spread.py [kernel] [plug_in] [within_herd]`, in CPU time.

`plug_in` uses only what the first release had, so it also runs under an interpreter that has that installed.
"""

import sys
import time
from itertools import groupby, takewhile

import numpy as np
from attrs import frozen
from populations import POULTRY, clustered

import naadsm_des as nd
from naadsm_des.testing import Unit, tiny_scenario

RATE, SCALE_KM, POWER = 0.01293833, 2.116798, 2.38


@frozen
class PerUnitKernel(nd.Process):
    def run(self, sim: nd.Sim) -> nd.Steps:
        kernel = sim.once(
            lambda: nd.Kernel(sim, np.ones(len(sim.units)), lambda km: 1 / (1 + (km / SCALE_KM) ** POWER))
        )
        while True:
            for source in sim.units.shedding():
                for unit in kernel.reached(sim, source, RATE):
                    if sim.units.state[unit] == 0:
                        sim.expose(unit, source)
            yield sim.days(1)


def timed(scenario: nd.Scenario, run: int) -> tuple[float, int]:
    """A run's seconds, without tables, and its infections. Run 0 builds the indexes, and is not counted."""
    start = time.process_time()
    outbreak = scenario.simulate(1, run)
    return time.process_time() - start, len(outbreak.of(nd.Infection))


def kernel_100k(spread: object, runs: int) -> None:
    places = np.random.default_rng(1).uniform(0, 500, (100_000, 2)).tolist()
    units = [Unit(x=x, y=y, state="L" if number < 20 else "S") for number, (x, y) in enumerate(places)]
    disease = {"disease": {"latent_days": 4, "clinical_days": 5, "immune_days": 1000}}
    scenario = tiny_scenario(units, disease, spread, days=59)
    seconds, infected = np.array([timed(scenario, run) for run in range(runs + 1)][1:]).T
    print(
        f"{1e3 * seconds.mean():.1f} ms a run; {infected.mean():,.0f} infected, standard deviation {infected.std():.0f}"
    )


def kernel() -> None:
    """kernel-100k: 100,000 equal units in a square of 500 km, for 59 days without control."""
    kernel_100k({"kernel_spread": {"rate_per_day": RATE, "scale_km": SCALE_KM, "power": POWER}}, 60)


def plug_in() -> None:
    """The same rule as a plug-in that takes one source at a time."""
    kernel_100k(PerUnitKernel(), 60)


def courses_in(scenario: nd.Scenario, run: int) -> dict[tuple[int, int], nd.Course]:
    """Each infection of a run as a fixed course, by its unit and first day."""
    shares: dict[tuple[int, int], tuple[float, float]] = {}

    class Recorder(nd.Process):
        def run(self, sim: nd.Sim) -> nd.Steps:
            while True:
                for unit in sim.units.in_state(nd.State.LATENT, nd.State.SUBCLINICAL, nd.State.CLINICAL):
                    shares[unit, sim.day] = sim.units.prevalence(unit), sim.units.shedding_prevalence(unit)
                yield sim.days(1)

    outbreak = scenario.with_processes(Recorder()).simulate(1, run)
    states, courses = outbreak.states(), {}
    for case in outbreak.of(nd.Infection):
        later = takewhile(
            lambda state: state not in (0, nd.State.DESTROYED), states[case.day - 1 :, case.unit].tolist()
        )
        stages = [(nd.State(state), len(list(days))) for state, days in groupby(later)]
        daily = [shares.get((case.unit, case.day + day), (0, 0)) for day in range(sum(days for _, days in stages))]
        prevalence, shedding = zip(*daily, strict=True)
        courses[case.unit, case.day] = nd.Course(stages, nd.State(0), 0, prevalence.__getitem__, shedding.__getitem__)
    return courses


def within_herd() -> None:
    """The wild-bird example, against the very same outbreaks with every course of disease known beforehand."""
    courses: dict[tuple[int, int], nd.Course] = {}

    class Replay(nd.Process):
        def setup(self, sim: nd.Sim) -> None:
            sim.define_disease(lambda unit, _: courses.get((unit, sim.day + 1)) or nd.Course([(nd.State.LATENT, 1)]))

    for factor in (0.01, 1, 100):
        flocks = clustered(1500, POULTRY, per_km2=0.12, cases=0, seed=2)
        flocks["size"] = np.ceil(flocks["size"] * factor).astype(int)
        changes = {"processes.kernel_spread.rate_per_day": 0.001 / factor**0.6, "processes.costs.death_per_animal": 0}
        scenario = nd.load("avian-influenza-wild-birds", flocks, changes=changes)
        replay = scenario.changed({"processes.within_herd": False}).with_processes(Replay())
        seconds, infected = np.zeros((21, 2)), np.zeros((21, 2))
        for run in range(21):
            courses.clear()
            courses.update(courses_in(scenario, run))
            for way, variant in enumerate((scenario, replay)):
                seconds[run, way], infected[run, way] = timed(variant, run)
        (ours, fixed), cases = 1e3 * seconds[1:].mean(axis=0), infected[1:].mean(axis=0)
        print(
            f"flocks of up to {flocks['size'].max():>10,}: {ours:.1f} ms a run against {fixed:.1f}, "
            f"{ours / fixed - 1:.0%} more; {cases[0]:.1f} and {cases[1]:.1f} infected"
        )


if __name__ == "__main__":
    sections = {section.__name__: section for section in (kernel, plug_in, within_herd)}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(sections)}.")
    for name in sys.argv[1:] or sections:
        print(f"\n{name}: {sections[name].__doc__}", flush=True)
        sections[name]()
