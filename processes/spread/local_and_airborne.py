"""Local-area and airborne spread share one formula: P = 1 - exp(-k × shedding animals × recipient's size / km)."""

import math
from functools import partial
from typing import Any, Literal

import numpy as np
from attrs import frozen

from naadsm_des import (
    TOLERANCE_KM,
    ByPair,
    Distribution,
    InputError,
    Kernel,
    Process,
    Scenario,
    Sim,
    State,
    Steps,
    param,
)

from ..checks import idle_without
from .wind import in_sector

NEGLIGIBLE_HAZARD = -math.log1p(-1e-6)


@frozen
class Reach:
    """How one production type spreads. Pairs without reference sizes have a kernel of their own."""

    kernels: list[tuple[Kernel, bool]]  # with whether the number of shedding animals counts
    km_per_animal: float


@frozen
class _DistanceSpread(Process):
    probability: ByPair[float | None] = param(None, doc="The daily chance of spread between the two reference units.")
    at_km: ByPair[float] = param(1, doc="The distance between the reference units.")
    shedding_animals: ByPair[int] = param(
        0, minimum=0, doc="Shedding animals in the reference source. With both sizes 0, sizes play no part."
    )
    recipient_animals: ByPair[int] = param(0, minimum=0, doc="Animals in the reference recipient.")
    nearest_km: float = param(0, doc="Closer units count as this far apart. At 0 km the formula makes spread certain.")
    certain_within_km: float = param(0, doc="Spread to closer units is certain, whatever the probability.")
    cutoff: Literal["largest_units", "per_source"] = param(
        "largest_units",
        doc="Spread ends where its chance falls to one in a million: between the largest units, or from each source "
        "to the largest unit but no nearer than 1 km per animal in the source.",
    )
    exposes_any_state: bool = param(
        False, doc="Record exposures of units that are infected or immune too. They have no effect."
    )

    def check(self, scenario: Scenario) -> list[str]:
        types = scenario.population.types
        for pair, probability in self.probability.items():
            if probability and bool(self.shedding_animals[pair]) != bool(self.recipient_animals[pair]):
                name = f"{types[pair[0]]} -> {types[pair[1]]}"
                raise InputError(f"{name} needs both shedding_animals and recipient_animals, or neither")
        if any(probability and not self.at_km[pair] for pair, probability in self.probability.items()):
            return ["at_km is 0, so there is no spread at any distance"]
        is_set = any(probability is not None for probability in self.probability.values())
        return idle_without(scenario, "disease") if is_set else ["no pair has a probability"]

    def k(self, pair: tuple[int, int]) -> float:
        """The formula's constant, from the reference units."""
        probability = self.probability[pair] or 0.0
        hazard = math.inf if probability == 1 else -math.log1p(-probability)
        return hazard * self.at_km[pair] / ((self.shedding_animals[pair] * self.recipient_animals[pair]) or 1)

    def run(self, sim: Sim) -> Steps:
        units = sim.units
        reaches, cutoff_km = sim.once(lambda: self.reaches(sim))
        crowded = sim.once(lambda: _crowded(units.x, units.y, self.certain_within_km))
        while True:
            for source in units.shedding():
                if reach := reaches[units.type.item(source)]:
                    self.spread(sim, source, reach, cutoff_km, source in crowded)
            yield sim.days(1)

    def spread(self, sim: Sim, source: int, reach: Reach, cutoff_km: float, crowded: bool) -> None:
        units = sim.units
        size, prevalence = units.size.item(source), units.shedding_prevalence(source)
        shedding = size if prevalence is None else size * prevalence
        reached: list[int] = []
        for kernel, sized in reach.kernels:
            reached += kernel.reached(sim, source, shedding if sized else 1.0)
        if crowded:
            reached = list(dict.fromkeys(reached + units.within(self.certain_within_km, source).tolist()))
        for unit in reached:
            if self.cutoff == "per_source":
                cutoff_km = size * max(1.0, reach.km_per_animal) + TOLERANCE_KM
            pair, state = (units.type.item(source), units.type.item(unit)), units.state.item(unit)
            receptive = state < State.DESTROYED if self.exposes_any_state else state == State.SUSCEPTIBLE
            if receptive and self.probability[pair] is not None and units.distance(source, unit) <= cutoff_km:
                self.arrive(sim, source, unit, pair)

    def arrive(self, sim: Sim, source: int, unit: int, pair: tuple[int, int]) -> None:
        sim.expose(unit, source)

    def reaches(self, sim: Sim) -> tuple[list[Reach | None], float]:
        """Each source type's reach, and the cutoff between the largest units."""
        units, types = sim.units, range(len(sim.units.types))
        largest = [int(units.size[units.type == type].max()) for type in types]
        falloff = partial(_inverse, self.nearest_km)
        kernels: dict[tuple[bool, tuple[float, ...]], Kernel] = {}  # source types with equal constants share one
        reaches: list[Reach | None] = []
        for source in types:
            own = []
            for sized in (True, False):
                ks = tuple(
                    self.k((source, to)) if bool(self.shedding_animals[source, to]) == sized else 0 for to in types
                )
                if any(ks):
                    if (sized, ks) not in kernels:
                        kernels[sized, ks] = Kernel(
                            sim, np.array(ks)[units.type] * (units.size if sized else 1), falloff
                        )
                    own.append((kernels[sized, ks], sized))
            spreads = any(self.probability[source, to] is not None for to in types)
            farthest = max(self.k((source, to)) * largest[to] for to in types) / NEGLIGIBLE_HAZARD
            reaches.append(Reach(own, farthest) if spreads else None)
        strongest = max(
            self.k(pair) * (max(largest) ** 2 if self.shedding_animals[pair] else 1) for pair in self.probability
        )
        return reaches, max(strongest / NEGLIGIBLE_HAZARD, self.certain_within_km)


def _crowded(x: np.ndarray, y: np.ndarray, km: float) -> set[int]:
    """Units that may have another within `km`: two such share a cell in one of three staggered grids."""
    crowded: set[int] = set()
    for shift in (0, 1 / 3, 2 / 3) if km else ():
        cells = np.floor(x / (6 * km) + shift) * 2.0**26 + np.floor(y / (6 * km) + shift)
        order = cells.argsort()
        same = np.flatnonzero(np.diff(cells[order]) == 0)
        crowded.update(order[same].tolist(), order[same + 1].tolist())
    return crowded


def _inverse(nearest_km: float, km: Any) -> Any:
    return 1 / (np.maximum(km, nearest_km) if nearest_km else km)


@frozen
class LocalAreaSpread(_DistanceSpread):
    """Shedding units infect others in any direction, the more readily the larger and closer both are."""


@frozen
class AirborneSpread(_DistanceSpread):
    """Like local-area spread, but only downwind, and perhaps with a delay."""

    sector_degrees: ByPair[tuple[float, float]] = param(
        (0, 360), minimum=0, maximum=360, doc="The bearings at risk from a source, clockwise from north: [start, end]."
    )
    delay_days: ByPair[Distribution | None] = param(None, doc="Days in the air.")

    def arrive(self, sim: Sim, source: int, unit: int, pair: tuple[int, int]) -> None:
        if in_sector(sim.units.bearing(source, unit), self.sector_degrees[pair]):
            delay = self.delay_days[pair]
            sim.expose(unit, source, delay_days=sim.random("delay").days(delay, source) if delay else 0)
