"""A market is a unit that holds no animals overnight: what its sellers bring, its buyers take home the same day."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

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


def open_sales(
    sim: Sim, markets: np.ndarray, buyers_at: Callable[[int], np.ndarray]
) -> dict[int, Callable[[], np.ndarray]]:
    """Today's sales in all regions, each with a way to ask for its buyers. They are complete after `sim.days(0)`.

    A market's own region opens it and finds its buyers, once, so that sellers from anywhere meet the same ones.
    """

    def buyers(market: int) -> np.ndarray:
        visit(sim, market, market, found := buyers_at(market))
        return found

    by_day = sim.memory("sales")
    by_day.pop(sim.day - 1, None)
    sales = by_day.setdefault(sim.day, {})
    for market in markets[sim.covers(markets) & is_open(sim, markets)].tolist():
        sales[market] = cache(partial(buyers, market))
    return sales


def visit(sim: Sim, market: int, source: Any, recipient: Any) -> None:
    """Sellers and buyers have direct contact with the market, so that tracing finds that too."""
    sim.expose(recipient, source, adequate=False, route="market_visit", contact="direct", via=market)


def sell(sim: Sim, market: int, lots: Lots, buyers: np.ndarray, infection_probability: ByPair[float]) -> None:
    """Every seller has direct contact with every buyer."""
    visit(sim, market, lots.seller, [market] * len(lots.seller))
    for seller, infected in zip(lots.seller.tolist(), lots.infected.tolist(), strict=True):
        others = buyers[buyers != seller]
        chance = infected * infection_probability.array[sim.units.type[seller], sim.units.type[others]]
        adequate = sim.random("mixing").chance(chance, seller * len(sim.units) + others)
        sim.expose(others, seller, adequate=adequate, route="markets", contact="direct", via=market)
