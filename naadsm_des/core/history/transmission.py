"""A factor on all new infections that changes from period to period, for any process of spread."""

import math
from bisect import bisect_right
from statistics import NormalDist

import numpy as np

from naadsm_des.core.clock import Phase, Steps
from naadsm_des.core.events import Exposure
from naadsm_des.core.history.known import HISTORY, History
from naadsm_des.core.sim import Sim
from naadsm_des.population.states import State

LARGEST_FACTOR = 10


class Transmission:
    """Below 1, infections fail by chance. Above 1, each has echoes: units of its type, as far from its source."""

    def __init__(self, sim: Sim, history: History) -> None:
        self.echoes: set[int] = set()  # today's
        self._sim, self._history = sim, history
        given = sorted(history.transmission.items()) or [(history.as_of + 1 - history.period_days, 1.0)]
        self._starts, self._logs = [day for day, _ in given], [math.log(max(factor, 1e-12)) for _, factor in given]

    @property
    def factor(self) -> float:
        """Today's."""
        return min(math.exp(self._logs[max(bisect_right(self._starts, self._sim.day) - 1, 0)]), LARGEST_FACTOR)

    def passes(self, units: list[int]) -> list[int]:
        return units if self.factor >= 1 else self._sim.random("thinning").subset(units, self.factor)

    def days(self) -> Steps:
        sim = self._sim
        while True:
            yield sim.until(Phase.CLOSE)
            while self._history.drifts and sim.day >= self._starts[-1] + self._history.period_days:
                self._drift()
            self.echoes = self._echo() if self.factor > 1 else set()

    def _drift(self) -> None:
        """The logarithm changes by the trend, and by a departure from it that keeps a share of the one before."""
        history, logs = self._history, self._logs
        kept, departure = history.drift_persistence, logs[-1] - logs[-2] - history.drift_trend if logs[1:] else 0
        shock = NormalDist().inv_cdf(min(max(self._sim.random("drift").uniform(), 1e-9), 1 - 1e-9))
        change = history.drift_trend + kept * departure + history.drift_sd * math.sqrt(1 - kept**2) * shock
        logs.append(min(logs[-1] + change, math.log(LARGEST_FACTOR)))
        self._starts.append(self._starts[-1] + history.period_days)

    def _echo(self) -> set[int]:
        sim, units, echoes = self._sim, self._sim.units, set[int]()
        fields = (sim.today(Exposure, name) for name in ("unit", "source", "cause", "contact", "adequate"))
        infections = {
            unit: (source, route, contact)
            for unit, source, route, contact, adequate in zip(*fields, strict=True)
            if adequate and route != HISTORY and units.is_in(unit, State.SUSCEPTIBLE)
        }
        if not infections:
            return echoes
        taken = units.state != 0
        taken[list(infections)] = True
        for unit, (source, route, contact) in sorted(infections.items()):
            for _ in range(int(self.factor - 1 + sim.random("echoes").uniform(unit))):
                for echo in self._like(unit, source, taken):
                    taken[echo] = True
                    echoes.add(echo)
                    sim.expose(echo, None if source < 0 else source, route=route, contact=contact)
        return echoes

    def _like(self, unit: int, source: int, taken: np.ndarray) -> list[int]:
        units, type = self._sim.units, int(self._sim.units.type[unit])
        if source < 0:
            return self._sim.random("echoes").pick(np.flatnonzero((units.type == type) & ~taken), 1, unit)
        return units.closest_to_distance(float(units.distance(source, unit)), source, type, [taken])[:1]
