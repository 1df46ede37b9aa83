"""How often the 90% intervals of `fit` and `forecast` hold the truth, over outbreaks drawn from the prior.

python benchmarks/forecasts/calibration.py kernel|contacts|exact [OUTBREAKS] [SEED]

`exact` compares the posterior with that of the exact likelihood, on the kernel scenario with fixed durations.
"""

import logging
import sys
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import numpy as np
import pandas as pd

import naadsm_des
from naadsm_des import Outbreak, Scenario, State

AHEAD, RUNS = 14, 59  # a 60th draw falls between the 3rd and the 57th of these 9 times in 10
LEAST_CASES, MOST_CASES = 15, 80
DAYS_OF_RECORD = {"kernel": 28, "exact": 28, "contacts": 21}  # after the first detection, or until MOST_CASES
LATENT, SHEDDING_UNSEEN = 4, 4  # the fixed durations, in days


def farms(units: int = 1500, side_km: float = 50) -> pd.DataFrame:
    """Half are spread evenly, and half lie in 25 clusters."""
    random = np.random.default_rng(0)
    places, centres = random.uniform(0, side_km, (units, 2)), random.uniform(0, side_km, (25, 2))
    places[::2] = centres[random.integers(25, size=len(places[::2]))] + random.normal(0, 3, places[::2].shape)
    return pd.DataFrame(
        {"id": range(units), "x": places[:, 0], "y": places[:, 1], "type": random.choice(["Cattle", "Sheep"], units)}
    )


def scenario_for(name: str) -> Scenario:
    if name == "contacts":
        return naadsm_des.load(Path(__file__).with_name("contacts.yaml"))
    population = naadsm_des.load_population(farms(), coordinates_in="km", size=100)
    fixed = {
        "processes.disease": {"latent_days": LATENT, "subclinical_days": SHEDDING_UNSEEN},
        "processes.clinical_detection.notice_signs": 1,
        "processes.destruction_programme.capacity_per_day": 1000,
    }
    return naadsm_des.load(
        Path(__file__).with_name("kernel.yaml"), population, changes=fixed if name == "exact" else {}
    )


def outbreaks(scenario: Scenario, days: int, seed: int) -> Iterator[tuple[Outbreak, pd.DataFrame, int]]:
    """Each with its record and `as_of`. They are chosen by their record alone, which leaves the posterior as it is."""
    for run in count(1):
        units = (outbreak := scenario.simulate(seed, run)).table("units")
        detected = np.sort(units.detected_day.dropna().to_numpy(int))
        as_of = int(min([*detected[:1] + days, *detected[MOST_CASES - 1 :], scenario.days - AHEAD]))
        if (detected <= as_of).sum() >= LEAST_CASES:
            record = units.set_index("unit")[["detected_day", "destroyed_day", "vaccinated_day"]]
            yield outbreak, record.where(record <= as_of).dropna(how="all").reset_index(), as_of


def checked(scenario: Scenario, outbreak: Outbreak, record: pd.DataFrame, as_of: int) -> dict[str, tuple]:
    """For each quantity, its true value and the draws that should surround it."""
    fit = naadsm_des.fit(scenario.changed({"history": {"file": record, "as_of": as_of}}), seed=outbreak.run, jobs=1)
    runs = naadsm_des.forecast(fit, AHEAD, RUNS, seed=outbreak.run, jobs=1).runs
    states = outbreak.states()[min(as_of, outbreak.last_day) - 1]
    infected = scenario.population.id[(states >= State.LATENT) & (states <= State.CLINICAL)]
    hidden = set(infected) - set(record.unit[record.detected_day.notna() | record.destroyed_day.notna()])
    ahead = outbreak.table("units").detected_day.between(as_of + 1, as_of + AHEAD).sum()
    return {
        **{key: (value, fit.posterior[key]) for key, value in outbreak.model.drawn.items()},
        "hidden infections": (len(hidden), runs.hidden_infections),
        f"detections in {AHEAD} days": (ahead, runs.units_detected),
    }


def coverage(name: str, wanted: int, seed: int) -> Iterator[dict]:
    scenario = scenario_for(name)
    for outbreak, record, as_of in islice(outbreaks(scenario, DAYS_OF_RECORD[name], seed), wanted):
        for quantity, (truth, draws) in checked(scenario, outbreak, record, as_of).items():
            low, high = np.quantile(draws, [0.05, 0.95], method="inverted_cdf")
            yield {
                "quantity": quantity,
                "cases": record.detected_day.count(),
                "held": low <= truth <= high,
                "below": truth < low,
                "above": truth > high,
                "rank": np.mean(draws < truth) + np.mean(draws == truth) / 2,
            }


def exact_posterior(scenario: Scenario, record: pd.DataFrame, as_of: int) -> pd.DataFrame:
    """Draws from a grid. With fixed durations each detection dates an exposure, and hidden units cause no case yet."""
    space, ids, delay = scenario.space, pd.Index(scenario.population.id), LATENT + SHEDDING_UNSEEN + 1
    cases, last_day = ids.get_indexer(record.unit), as_of - delay
    exposed = np.full(len(ids), np.inf)
    exposed[cases] = record.detected_day - delay
    first, last = exposed[cases] + LATENT + 1, record.destroyed_day.fillna(np.inf).to_numpy()
    km = np.hypot(space.x[cases, None] - space.x, space.y[cases, None] - space.y)
    escaped = np.maximum(np.minimum(last[:, None], np.minimum(exposed - 1, last_day)) - first[:, None] + 1, 0)
    caught = np.isfinite(exposed) & (exposed > 0)
    shedding = (first[:, None] <= exposed[caught]) & (exposed[caught] <= last[:, None])
    is_sheep = scenario.population.type == scenario.population.types.index("Sheep")

    priors = scenario.uncertain.distributions
    rates, scales, sheep = (prior.quantile((np.arange(50) + 0.5) / 50) for prior in priors.values())
    logs = np.empty((50, 50, 50))
    for at, scale in enumerate(scales):
        kernel, factors = 1 / (1 + (km / scale) ** 3), np.where(is_sheep, sheep[:, None], 1)
        hazards = rates[:, None, None] * factors[:, caught] * (kernel[:, caught] * shedding).sum(axis=0)
        logs[:, at] = np.log(-np.expm1(-hazards)).sum(axis=2) - np.outer(
            rates, factors @ (kernel * escaped).sum(axis=0)
        )
    weights = np.exp(logs - logs.max()).ravel()
    chosen = np.random.default_rng(0).choice(len(weights), 4000, p=weights / weights.sum())
    positions = np.unravel_index(chosen, logs.shape)
    return pd.DataFrame(
        {key: grid[at] for key, grid, at in zip(priors, (rates, scales, sheep), positions, strict=True)}
    )


def agreement(name: str, wanted: int, seed: int) -> Iterator[dict]:
    """On the scale of logarithms. Transmission is held constant, as the exact likelihood has it."""
    scenario = scenario_for(name)
    for outbreak, record, as_of in islice(outbreaks(scenario, DAYS_OF_RECORD[name], seed), wanted):
        under_way = scenario.changed({"history": {"file": record, "as_of": as_of, "drift": {"sd": 0}}})
        ours = np.log(naadsm_des.fit(under_way, seed=outbreak.run, jobs=1).posterior[scenario.uncertain.keys])
        for key, exact in np.log(exact_posterior(scenario, record, as_of)).items():
            shift = (ours[key].mean() - exact.mean()) / exact.std()
            yield {
                "quantity": key,
                "shift in exact sd": shift,
                "size of shift": abs(shift),
                "ratio of sd": ours[key].std() / exact.std(),
                "exact mean held": ours[key].quantile(0.05) <= exact.mean() <= ours[key].quantile(0.95),
            }


if __name__ == "__main__":
    logging.getLogger("naadsm_des").setLevel(logging.ERROR)
    name, wanted, seed = [*sys.argv[1:], *["kernel", "100", "1"][len(sys.argv) - 1 :]]
    rows = []
    for row in (agreement if name == "exact" else coverage)(name, int(wanted), int(seed)):
        rows.append(row)
        print(*row.values(), sep="\t", file=sys.stderr, flush=True)
    print(pd.DataFrame(rows).groupby("quantity", sort=False).mean().round(2).to_string())
