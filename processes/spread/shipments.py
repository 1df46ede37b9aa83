"""Whether a shipment of animals may go, and the chance that it carries infection."""

import math

import numpy as np

from naadsm_des import Sim


def may_move(
    sim: Sim, source: np.ndarray, recipient: np.ndarray, may_enter_zones: bool = True, may_cross_levels: bool = False
) -> np.ndarray:
    quarantined = sim.units.quarantined[source] | sim.units.quarantined[recipient]
    gone = sim.units.destroyed[recipient] | sim.units.detected_dead[recipient]
    zones_allow = sim.units.zones_allow(source, recipient, may_enter_zones, may_cross_levels)
    return (source != recipient) & ~quarantined & ~gone & zones_allow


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
