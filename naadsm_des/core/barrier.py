"""What `sim.stop_contacts` sets up: a chance that a journey from one unit to another goes ahead."""

from collections.abc import Callable
from typing import Any

import numpy as np

from naadsm_des.core.clock import Clock
from naadsm_des.core.draws import spun_off_each
from naadsm_des.core.random import Random
from naadsm_des.core.several import one_each


class Barrier:
    def __init__(self, share_going: Callable[[Any, Any], Any], random: Random, clock: Clock, units: int) -> None:
        self._share_going, self._random, self._clock, self._units = share_going, random, clock, units
        self._lot, self._lot_day = 0.0, -1

    def lets_pass(self, route: str, sources: np.ndarray, units: np.ndarray, via: int | None) -> np.ndarray:
        if via is not None:
            market = np.full(len(units), via)
            return self._made_today(sources, market) & self._made_today(market, units)
        shares = one_each(self._share_going(sources, units), len(units))
        goes = shares >= 1
        if len(doubtful := (~goes).nonzero()[0]):
            journeys = sources[doubtful] * self._units + units[doubtful]
            goes[doubtful] = self._random(route).chance(shares[doubtful], journeys)
        return goes

    def _made_today(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Many contacts share a journey to or from a market, so it is made or not once a day."""
        if self._lot_day != self._clock.day:
            self._lot, self._lot_day = self._random("journeys").uniform(), self._clock.day
        lots = self._lot if self._random.is_fixed else spun_off_each(self._lot, starts * self._units + ends)
        return (lots < self._share_going(starts, ends)) | (starts == ends)
