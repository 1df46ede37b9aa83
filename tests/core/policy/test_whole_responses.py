"""Every process of an example is split by region, removed and brought back, and the books must still balance."""

import numpy as np
import pandas as pd
import pytest
from attrs import frozen

import naadsm_des as nd
from naadsm_des.scenario.loading import examples


@frozen
class Census(nd.Process):
    """Counts each day what the tables work out from events."""

    def run(self, sim):
        units = sim.units
        while True:
            held = np.where(units.destroyed, 0, units.size)
            assert held.sum() == units.animals_by_zone_and_type.sum()
            in_zone = units.zone < len(units.zones) - 1
            assert (held * in_zone).sum() == units.animals_by_zone_and_type[:-1].sum()
            sim.record("restricted", np.count_nonzero(held * (in_zone | units.quarantined)))
            sim.record("animals", held.sum())
            sim.record("empty", units.empty.sum())
            yield sim.days(1)


def in_thirds(example):
    units = pd.read_csv(examples()[example].with_suffix(".csv"))
    return units.assign(third=np.array(list("ABC"))[np.arange(len(units)) % 3])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3, 4))])
@pytest.mark.parametrize(
    ("example", "herds"), [("foot-and-mouth", "foot-and-mouth"), ("avian-influenza-wild-birds", "avian-influenza")]
)
def test_the_books_balance(example, herds, seed):
    base, random = nd.load(example, in_thirds(herds)), np.random.default_rng(seed)
    turning = random.choice(base.population.id[base.population.state == 0], 200, replace=False)
    periods = [(id, day, day + 14 + n % 9, 50 + day) for n, id in enumerate(turning) for day in range(n % 20, 99, 23)]
    more = {
        "processes.stocked_periods.file": pd.DataFrame(periods, columns=["unit", "start", "end", "size"]),
        "processes.zone_foci.lifted_after_days": 9,
        "processes.quarantine.lifted_after_days": 6,
        "processes.restocking.after_days": 4,
        "processes.standstill.duration_days": 20,
        "processes.border_closure.remaining_share": 0.7,
        "processes.active_surveillance": {"capacity_per_day": 9, "interval_days": 4, "takes_samples": True},
        "processes.diagnostic_tests.capacity_per_day": 8,
        "processes.destroy_vaccinated.after_days": 5,
        "processes.trade_losses.cost_per_day": 1,
    }
    base = base.changed({"days": 70, "min_days": 70, "regions": "third", **more})
    changes = []
    for name in sorted(set(base.processes) - {"initial_cases"}):
        away, back, off, on = sorted(random.choice(np.arange(15, 68), 4, replace=False).tolist())
        regional, common = f"in_region.{random.choice(list('AB'))}.processes.{name}", f"processes.{name}"
        steps = [(away, regional, False), (back, regional, True), (off, common, False), (on, common, True)]
        if name == "within_herd":
            steps = [(away, f"{regional}.case_fatality", 0.5), (on, f"{common}.case_fatality", 0.6)]
        if hasattr(base.processes[name], "capacity_per_day"):
            steps.append((back + 1, f"in_region.C.processes.{name}.capacity_per_day", 3))
        changes += [{"when": {"day": day}, "set": {key: value}} for day, key, value in steps]
    outbreak = base.changed({"policy_changes": changes}).with_processes(Census()).simulate(seed)

    census = outbreak.table("measures").pivot(index="day", columns="measure", values="value")
    by_day = outbreak.table("days_by_region").groupby("day")[["restricted", "empty"]].sum()
    assert census.restricted.tolist() == by_day.restricted.tolist() and by_day.restricted.any()
    assert census["empty"].tolist() == by_day["empty"].tolist()
    assert census.animals.tolist() == outbreak.table("zones").groupby("day").animals.sum().tolist()
    teams = outbreak.table("teams")
    assert (teams.used <= teams.capacity).all() and (teams.waiting >= 0).all()
    assert teams.groupby("team").waiting.last().sum() == sum(job.left_day is None for job in outbreak.of(nd.Job))
