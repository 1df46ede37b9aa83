"""Version 3's airborne spread: P = chance at a distance × prevalence × a size factor for each of the two units."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, Distribution, Process, Sim, State, Steps, param

from .wind import downwind

NEGLIGIBLE_CHANCE = 2.5e-7
Pair = tuple[int, int]  # a source, and a unit that it reaches
Plume = tuple[list[int], np.ndarray]  # the units in a source's reach and sector, and their chances at full prevalence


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
        while True:
            if sources := sim.units.shedding():
                hits = self.hits(sim, sources)
                if self.records_every_unit:
                    plumes = zip(sources, self.plumes(sim, sources), strict=True)
                    self.send(sim, [(source, unit) for source, (units, _) in plumes for unit in units], set(hits))
                elif hits:
                    self.send(sim, hits, set(hits))
            yield sim.days(1)

    def plumes(self, sim: Sim, sources: list[int]) -> list[Plume]:
        return sim.once_each(lambda source: self.plume(sim, source), sources)

    def plume(self, sim: Sim, source: int) -> Plume:
        factors, reach_km = sim.once(lambda: (size_factors(sim.units.size), self.reach_km()))
        type = sim.units.type[source]
        near = sim.units.within(max(1.0, *reach_km[type].tolist()) + TOLERANCE_KM, source)
        near = near[(reach_km[type][sim.units.type[near]] > 0) & downwind(sim, source, near, self.sector_degrees)]
        chances = self.chance_at((type, sim.units.type[near]), sim.units.distance(source, near))
        return near.tolist(), chances * factors[source] * factors[near]

    def hits(self, sim: Sim, sources: list[int]) -> list[Pair]:
        """One draw settles most of a source's days, on which no unit would be reached even at full prevalence."""
        most = sim.once_each(lambda source: max(_chance_of_any(self.plume(sim, source)[1]), default=0), sources)
        draws = zip(sources, sim.random.uniform(sources).tolist(), most, strict=True)
        return [(source, unit) for source, draw, most in draws if draw < most for unit in self.hit(sim, source, draw)]

    def hit(self, sim: Sim, source: int, draw: float) -> list[int]:
        [(units, chances)] = self.plumes(sim, [source])
        chances = chances * sim.units.prevalence(source, default=1)
        if sim.random.is_fixed:
            return sim.random.subset(units, chances)
        # The same draw finds the first unit reached; those after it get a draw each.
        first = int(_chance_of_any(chances).searchsorted(draw, "right"))
        if first == len(units):
            return []
        return [units[first], *sim.random.subset(units[first + 1 :], chances[first + 1 :], source)]

    def send(self, sim: Sim, pairs: list[Pair], hits: set[Pair]) -> None:
        if self.records_every_unit or self.state_on_arrival_decides:
            pairs = [(source, unit) for source, unit in pairs if not sim.units.destroyed[unit]]
        else:
            pairs = [(source, unit) for source, unit in pairs if sim.units.is_in(unit, State.SUSCEPTIBLE)]
        days = self.days_in_air(sim, pairs, hits) if any(self.delay_days.values()) else dict.fromkeys(pairs, 0)
        if days:
            sources, units = map(list, zip(*days, strict=True))
            sim.expose(units, sources, adequate=[pair in hits for pair in days], delay_days=list(days.values()))

    def days_in_air(self, sim: Sim, pairs: list[Pair], hits: set[Pair]) -> dict[Pair, int]:
        """Without the hits that set out in vain, which go their own way."""
        days = {}
        for source, unit in pairs:
            delay = self.delay_days[sim.units.type[source], sim.units.type[unit]]
            days[source, unit] = sim.random("delay").days(delay, (source, unit)) if delay else 0
            may_infect = self.state_on_arrival_decides or sim.units.is_in(unit, State.SUSCEPTIBLE)
            if days[source, unit] and (source, unit) in hits and not may_infect:
                sim.start(self.arrive_in_vain(sim, source, unit, days.pop((source, unit))))
        return days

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
