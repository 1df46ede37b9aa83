"""Synthetic, clustered populations. `python benchmarks/populations.py` rewrites those of the bundled examples."""

from pathlib import Path

import numpy as np
import pandas as pd

KM_PER_DEGREE = 111.2
LIVESTOCK = {"Beef": (0.50, 55), "Dairy": (0.20, 160), "Swine": (0.15, 600), "Sheep": (0.15, 110)}  # share, median size
POULTRY = {"Broilers": (0.30, 22_000), "Layers": (0.15, 30_000), "Turkeys": (0.15, 9_000), "Backyard": (0.40, 25)}


def clustered(
    count: int, types: dict[str, tuple[float, int]] = LIVESTOCK, per_km2: float = 0.3, cases: int = 3, seed: int = 1
) -> pd.DataFrame:
    """Villages of about 100 units, and a fifth of units scattered. Those nearest the middle start latent."""
    random, side = np.random.default_rng(seed), (count / per_km2) ** 0.5
    villages = np.vstack([[0, 0], random.uniform(-side / 2, side / 2, (count // 100, 2))])
    points = villages[random.integers(len(villages), size=count)] + random.normal(0, 5, (count, 2))
    points[: count // 5] = random.uniform(-side / 2, side / 2, (count // 5, 2))
    random.shuffle(points)
    shares, medians = np.array(list(types.values())).T
    type = random.choice(len(types), count, p=shares)
    latitude = 43 + points[:, 1] / KM_PER_DEGREE
    state = np.full(count, "susceptible", object)
    state[np.hypot(*points.T).argsort()[:cases]] = "latent"
    return pd.DataFrame(
        {
            "id": np.arange(1, count + 1),
            "production_type": np.array(list(types))[type],
            "size": np.maximum(1, medians[type] * random.lognormal(0, 0.8, count)).round().astype(int),
            "latitude": latitude.round(5),
            "longitude": (-97 + points[:, 0] / (KM_PER_DEGREE * np.cos(np.radians(latitude)))).round(5),
            "state": state,
        }
    )


if __name__ == "__main__":
    examples = Path(__file__).parent.parent / "scenarios"
    clustered(3000, per_km2=0.2).to_csv(examples / "foot-and-mouth.csv", index=False, lineterminator="\n")
    flocks = clustered(1500, POULTRY, per_km2=0.12, cases=0, seed=2)
    flocks.drop(columns="state").to_csv(examples / "avian-influenza.csv", index=False, lineterminator="\n")
