"""A market is a unit that holds no animals overnight: what its sellers bring, its buyers take home the same day."""

from typing import NamedTuple

import numpy as np

from naadsm_des import ByPair, Sim, State

INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


class Lots(NamedTuple):
    """What comes to one market today: from whom, and whether each lot carries infection."""

    seller: np.ndarray
    infected: np.ndarray


def is_open(sim: Sim, markets: np.ndarray) -> np.ndarray:
    in_a_zone = sim.units.zone[markets] < len(sim.units.zones) - 1
    return ~in_a_zone & ~sim.units.quarantined[markets] & sim.units.alive(markets)


def mix(sim: Sim, market: int, lots: Lots, buyers: np.ndarray, infection_probability: ByPair[float]) -> None:
    """Every seller has direct contact with every buyer. All have it with the market, so that tracing finds that too."""
    sim.expose([market] * len(lots.seller), lots.seller, adequate=False, route="market_visit", contact="direct")
    sim.expose(buyers, market, adequate=False, route="market_visit", contact="direct")
    for seller, infected in zip(lots.seller.tolist(), lots.infected.tolist(), strict=True):
        others = buyers[buyers != seller]
        chance = infected * infection_probability.array[sim.units.type[seller], sim.units.type[others]]
        adequate = sim.random("mixing").chance(chance, seller * len(sim.units) + others)
        sim.expose(others, seller, adequate=adequate, route="markets", contact="direct", via=market)
