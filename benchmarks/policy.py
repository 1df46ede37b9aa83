"""What regions, changes of policy, lifting, limits and uncertain parameters cost: python benchmarks/policy.py [RUNS]

The foot-and-mouth example is run as it is, and with all of them. Times are CPU time, for runs and their tables.
An event is a row of the `events` table.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import naadsm_des as nd
from naadsm_des.core.simulation import collector_paused
from naadsm_des.experiment.running import stored_tables
from naadsm_des.scenario.loading import examples
from naadsm_des.tables.tables import tabulate

RUNS_PER_BATCH = 10
EVERYTHING = {
    "start_date": "2026-02-01",
    "regions": "side",
    "in_region.East": {
        "processes.ring_vaccination.radius_km": {"any -> Beef": 5},
        "processes.tracing.period_days": 21,
        "processes.destruction_programme.capacity_per_day": 5,
    },
    "policy_changes": [
        {"when": {"date": "2026-03-01"}, "set": {"processes.vaccination_programme.capacity_per_day": 50}},
        {"when": {"detections": {"count": 20, "region": "East"}}, "set": {"processes.ring_destruction": False}},
    ],
    "stop_when": {"all": [{"detections": 2000}, {"not": {"day": 30}}]},
    "uncertain": {
        "processes.indirect_contact.infection_probability": {"distribution": "uniform", "min": 0.08, "max": 0.12}
    },
    "processes.border_closure.remaining_share": 0.5,
    "processes.zone_foci.lifted_after_days": 28,
    "processes.quarantine.lifted_after_days": 28,
    "processes.restocking.after_days": 30,
    "processes.destroy_vaccinated.after_days": {"default": None, "Swine": 20},
    "processes.vaccination_programme.stock_doses": 400_000,
    "processes.diagnostic_tests.capacity_per_day": 30,
    "processes.trade_losses": {"cost_per_day": 1000, "after_case_days": 30, "after_vaccination_days": 30},
}


def scenarios(folder: Path) -> dict[str, nd.Scenario]:
    units = pd.read_csv(examples()["foot-and-mouth"].with_suffix(".csv"))
    units["side"] = np.where(units.longitude > units.longitude.median(), "East", "West")
    plain = nd.load("foot-and-mouth", units)
    pigs = np.flatnonzero((units.production_type == "Swine") & (plain.population.state == 0))[::4]
    starts = [(plain.population.id[unit], day + unit % 100) for unit in pigs for day in range(-100, 400, 100)]
    flocks = pd.DataFrame([(id, day, day + 85) for id, day in starts], columns=["unit", "start", "end"])
    flocks.to_csv(folder / "flocks.csv", index=False)
    return {
        "plain": plain,
        "everything": plain.changed(EVERYTHING | {"processes.stocked_periods.file": folder / "flocks.csv"}),
    }


@collector_paused()
def batch(scenario: nd.Scenario, first: int) -> np.ndarray:
    """Seconds, events and days."""
    start = time.process_time()
    outbreaks = [scenario.simulate(1, run) for run in range(first, first + RUNS_PER_BATCH)]
    tabulate(outbreaks, stored_tables(False, scenario))
    seconds = time.process_time() - start
    return np.array([seconds, len(tabulate(outbreaks, ["events"])["events"]), sum(run.last_day for run in outbreaks)])


def main(runs: int = 200) -> None:
    with tempfile.TemporaryDirectory() as folder:
        both = scenarios(Path(folder))
    totals = {name: 0 * batch(scenario, 1) for name, scenario in both.items()}  # to warm up
    firsts = range(1, runs + 1, RUNS_PER_BATCH)
    for first in firsts:  # in turn, so that both meet the same load on the machine
        for name, scenario in both.items():
            totals[name] += batch(scenario, first) / (len(firsts) * RUNS_PER_BATCH)
    for name, (seconds, events, days) in totals.items():
        print(f"{name:<11}{1e3 * seconds:6.1f} ms,{events:7,.0f} events and{days:4.0f} days a run;", end="")
        print(f"{1e6 * seconds / events:5.1f} µs an event")
    plain, everything = (seconds / events for seconds, events, _ in totals.values())
    print(f"Per event, everything takes {everything / plain:.2f} times as long.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
