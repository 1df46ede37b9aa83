"""The chance that a shipment of animals carries infection."""

import math

import numpy as np


def chance_of_infected_shipment(sizes: np.ndarray, prevalences: np.ndarray, shares: np.ndarray) -> list[float]:
    """Infected and shipped animals are rounded, and at least one is shipped."""
    return [
        chance_of_infected_animal(size, int(size * prevalence + 0.5), max(1, int(size * share + 0.5)))
        for size, prevalence, share in zip(sizes.tolist(), prevalences.tolist(), shares.tolist(), strict=True)
    ]


def chance_of_infected_animal(animals: int, infected: int, shipped: int) -> float:
    """The hypergeometric chance that a shipment holds at least one infected animal."""
    healthy = animals - infected
    if shipped > healthy:
        return 1.0
    if shipped == 1:
        return infected / animals
    ways = math.lgamma(healthy + 1) - math.lgamma(healthy - shipped + 1)
    return -math.expm1(ways - (math.lgamma(animals + 1) - math.lgamma(animals - shipped + 1)))
