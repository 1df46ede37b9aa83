"""Version 3's airborne spread: P = chance at a distance × prevalence × a size factor for each of the two units."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, Distribution, Process, Sim, State, Steps, param

from .wind import in_sector

NEGLIGIBLE_CHANCE = 2.5e-7
MOST_PAIRS_KEPT = 5_000_000


def size_factors(sizes: np.ndarray) -> np.ndarray:
    """Twice the share of units that are smaller, counting half of those of equal size."""
    ordered = np.sort(sizes)
    return (ordered.searchsorted(sizes, "left") + ordered.searchsorted(sizes, "right")) / len(sizes)


@frozen
class Plume:
    """The units in a source's reach and sector, and the chance for each at full prevalence."""

    units: np.ndarray
    chances: np.ndarray
    chance_of_any: float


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

    def reach_km(self, pair: tuple[int, int]) -> float:
        raise NotImplementedError

    def chance_at(self, pair: tuple[int, int], km: np.ndarray) -> Any:
        raise NotImplementedError

    def run(self, sim: Sim) -> Steps:
        plumes: dict[int, Plume] = sim.once(dict)
        while True:
            for source in sim.units.shedding():
                plume = plumes.get(source)
                if plume is None:
                    plume = self.plume(sim, source)
                    if len(plumes) * len(plume.units) > MOST_PAIRS_KEPT:
                        plumes.clear()
                    plumes[source] = plume
                self.spread(sim, source, plume)
            yield sim.days(1)

    def spread(self, sim: Sim, source: int, plume: Plume) -> None:
        hits = self.hits(sim, source, plume)
        for unit in plume.units.tolist() if self.records_every_unit else hits:
            state, adequate = sim.units.state.item(unit), unit in hits
            if state == State.SUSCEPTIBLE or (self.records_every_unit and state != State.DESTROYED):
                delay = self.delay_days[sim.units.type.item(source), sim.units.type.item(unit)]
                days = sim.random("delay").days(delay, (source, unit)) if delay else 0
                if adequate and days and state != State.SUSCEPTIBLE:
                    sim.start(self.arrive_in_vain(sim, source, unit, days))
                else:
                    sim.expose(unit, source, adequate=adequate, delay_days=days)

    def arrive_in_vain(self, sim: Sim, source: int, unit: int, days: int) -> Steps:
        """To be infected, a unit must be susceptible when the plume sets out as well as when it arrives."""
        yield sim.days(days)
        sim.expose(unit, source, adequate=sim.units.state.item(unit) != State.SUSCEPTIBLE)

    def hits(self, sim: Sim, source: int, plume: Plume) -> list[int]:
        """One draw settles most days, on which no unit would be reached even at full prevalence."""
        random = sim.random
        draw = random.uniform(source)
        if draw >= plume.chance_of_any:
            return []
        prevalence = sim.units.prevalence(source)
        chances = plume.chances * (1.0 if prevalence is None else prevalence)
        if random.is_fixed:
            return random.subset(plume.units, chances)
        # The same draw finds the first unit reached; those after it get a draw each.
        first = int((1 - np.cumprod(1 - np.minimum(chances, 1))).searchsorted(draw, "right"))
        if first == len(chances):
            return []
        return [plume.units.item(first), *random.subset(plume.units[first + 1 :], chances[first + 1 :], source)]

    def plume(self, sim: Sim, source: int) -> Plume:
        units, factors = sim.units, sim.once(lambda: size_factors(sim.units.size))
        pairs = [(units.type.item(source), recipient) for recipient in range(len(units.types))]
        pairs = [pair for pair in pairs if self.probability[pair] is not None and self.reach_km(pair) > 0]
        near = units.within(max([1.0, *map(self.reach_km, pairs)]) + TOLERANCE_KM, source)
        km, bearings, types = units.distance(source, near), units.bearing(source, near), units.type[near]
        chances, downwind = np.zeros(len(near)), np.zeros(len(near), bool)
        for pair in pairs:
            these = (types == pair[1]) & in_sector(bearings, self.sector_degrees[pair])
            chances[these], downwind[these] = self.chance_at(pair, km[these]), True
        chances = (chances * factors[source] * factors[near])[downwind]
        return Plume(near[downwind], chances, 1 - float(np.prod(1 - np.minimum(chances, 1))))


@frozen
class LinearAirborneSpread(_Version3Airborne):
    """Version 3's airborne spread, whose chance falls in a straight line to nothing at a maximum distance."""

    maximum_km: ByPair[float] = param(0, doc="Where the chance reaches 0. There is no spread unless it exceeds 1 km.")

    def reach_km(self, pair: tuple[int, int]) -> float:
        return self.maximum_km[pair] if self.maximum_km[pair] > 1 else 0.0

    def chance_at(self, pair: tuple[int, int], km: np.ndarray) -> Any:
        maximum = self.maximum_km[pair]
        return (self.probability[pair] or 0.0) * np.maximum(maximum - km, 0) / (maximum - 1)


@frozen
class ExponentialAirborneSpread(_Version3Airborne):
    """Version 3's airborne spread, whose chance is the probability at 1 km to the power of the distance."""

    def reach_km(self, pair: tuple[int, int]) -> float:
        probability = self.probability[pair]
        if not probability:
            return 0.0
        return 1.0 if probability == 1 else math.log(NEGLIGIBLE_CHANCE) / math.log(probability)

    def chance_at(self, pair: tuple[int, int], km: np.ndarray) -> Any:
        return (self.probability[pair] or 0.0) ** km
