"""Version 3's airborne spread: P = chance at a distance × prevalence × a size factor for each of the two units."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, Distribution, PolicyChange, Process, Sim, State, Steps, param

from .wind import downwind

NEGLIGIBLE_CHANCE = 2.5e-7


def size_factors(sizes: np.ndarray) -> np.ndarray:
    """Twice the share of units that are smaller, counting half of those of equal size."""
    ordered = np.sort(sizes)
    return (ordered.searchsorted(sizes, "left") + ordered.searchsorted(sizes, "right")) / len(sizes)


@frozen
class _Version3Airborne(Process):
    probability: ByPair[float | None] = param(
        None, doc="The daily chance of spread at 1 km, between median-sized units."
    )
    sector_degrees: ByPair[tuple[float, float]] = param(
        (0, 360), minimum=0, maximum=360, doc="The bearings at risk from a source, clockwise from north: [start, end]."
    )
    delay_days: ByPair[Distribution | None] = param(None, doc="Days in the air.")
    records_every_unit: bool = param(
        False, doc="Record an exposure, adequate or not, for every unit in reach. This is slow, and infects no more."
    )
    state_on_arrival_decides: bool = param(False, doc="A unit need not be susceptible when the plume sets out.")

    def reach_km(self) -> np.ndarray:
        """By pair; 0 where there is no spread."""
        raise NotImplementedError

    def chance_at(self, pairs: Any, km: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def run(self, sim: Sim) -> Steps:
        exposed: dict[int, list[int]] = {}  # by each source, for as long as it sheds
        while True:
            sources = sim.units.shedding()
            if self.records_every_unit:
                exposed = {} if sim.today(PolicyChange) else exposed
                exposed = {s: exposed[s] if s in exposed else self.plume(sim, s)[0].tolist() for s in sources}
            for source, draw in zip(sources, sim.random.uniform(sources).tolist(), strict=True):
                hits = self.hits(sim, source, draw)
                for unit in exposed.get(source, hits):
                    self.send(sim, source, unit, adequate=unit in hits)
            yield sim.days(1)

    def plume(self, sim: Sim, source: int) -> tuple[np.ndarray, np.ndarray]:
        """The units in a source's reach and sector, and the chance for each at full prevalence."""
        factors, reach_km = sim.once(lambda: (size_factors(sim.units.size), self.reach_km()))
        type = sim.units.type[source]
        near = sim.units.within(max(1.0, *reach_km[type].tolist()) + TOLERANCE_KM, source)
        near = near[(reach_km[type][sim.units.type[near]] > 0) & downwind(sim, source, near, self.sector_degrees)]
        chances = self.chance_at((type, sim.units.type[near]), sim.units.distance(source, near))
        return near, chances * factors[source] * factors[near]

    def hits(self, sim: Sim, source: int, draw: float) -> list[int]:
        """One draw settles most days, on which no unit would be reached even at full prevalence."""
        if draw >= sim.once(lambda: max(_chance_of_any(self.plume(sim, source)[1]).tolist(), default=0)):
            return []
        units, chances = self.plume(sim, source)
        chances = chances * sim.units.prevalence(source, default=1)
        if sim.random.is_fixed:
            return sim.random.subset(units, chances)
        # The same draw finds the first unit reached; those after it get a draw each.
        first = int(_chance_of_any(chances).searchsorted(draw, "right"))
        if first == len(units):
            return []
        return [int(units[first]), *sim.random.subset(units[first + 1 :], chances[first + 1 :], source)]

    def send(self, sim: Sim, source: int, unit: int, adequate: bool) -> None:
        susceptible = sim.units.is_in(unit, State.SUSCEPTIBLE)
        any_state = self.records_every_unit or self.state_on_arrival_decides
        if susceptible or (any_state and not sim.units.destroyed[unit]):
            delay = self.delay_days[sim.units.type[source], sim.units.type[unit]]
            days = sim.random("delay").days(delay, (source, unit)) if delay else 0
            if adequate and days and not (susceptible or self.state_on_arrival_decides):
                sim.start(self.arrive_in_vain(sim, source, unit, days))
            else:
                sim.expose(unit, source, adequate=adequate, delay_days=days)

    def arrive_in_vain(self, sim: Sim, source: int, unit: int, days: int) -> Steps:
        """To be infected, a unit must be susceptible when the plume sets out as well as when it arrives."""
        yield sim.days(days)
        sim.expose(unit, source, adequate=not sim.units.is_in(unit, State.SUSCEPTIBLE))


def _chance_of_any(chances: np.ndarray) -> np.ndarray:
    """Among the first unit, the first two, and so on."""
    return 1 - (1 - np.minimum(chances, 1)).cumprod()


@frozen
class LinearAirborneSpread(_Version3Airborne):
    """Version 3's airborne spread, whose chance falls in a straight line to nothing at a maximum distance."""

    maximum_km: ByPair[float] = param(0, doc="Where the chance reaches 0. There is no spread unless it exceeds 1 km.")

    def reach_km(self) -> np.ndarray:
        return np.where((self.maximum_km.array > 1) & (self.probability.array >= 0), self.maximum_km.array, 0)

    def chance_at(self, pairs: Any, km: np.ndarray) -> np.ndarray:
        maximum = self.maximum_km.array[pairs]
        return self.probability.array[pairs] * np.maximum(maximum - km, 0) / (maximum - 1)


@frozen
class ExponentialAirborneSpread(_Version3Airborne):
    """Version 3's airborne spread, whose chance is the probability at 1 km to the power of the distance."""

    def reach_km(self) -> np.ndarray:
        probability = self.probability.array
        with np.errstate(divide="ignore"):
            return np.where(probability == 1, 1, np.nan_to_num(math.log(NEGLIGIBLE_CHANCE) / np.log(probability)))

    def chance_at(self, pairs: Any, km: np.ndarray) -> np.ndarray:
        return self.probability.array[pairs] ** km
