"""Local-area and airborne spread share one formula: P = 1 - exp(-k × shedding animals × recipient's size / km)."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from naadsm_des import (
    TOLERANCE_KM,
    ByPair,
    Distribution,
    Kernel,
    Process,
    Scenario,
    Series,
    Sim,
    State,
    Steps,
    param,
)

from .checks import check_distance_spread, check_wind
from .wind import downwind, in_plume

NEGLIGIBLE_HAZARD = -math.log1p(-1e-6)
NOBODY = np.empty(0, int)
Pairs = tuple[np.ndarray, np.ndarray]  # sources, and the units that they reach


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
        return check_distance_spread(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            source_types, kernels = sim.once(lambda: (self.source_types(), self.kernels(sim)))
            if (sources := sim.units.shedding(source_types)) and (strength := self.strength(sim)):
                source, unit = self.reached(sim, kernels, np.array(sources), strength)
                if len(unit):
                    exposed = self.is_exposed(sim, source, unit)
                    self.arrive(sim, source[exposed], unit[exposed])
            yield sim.days(1)

    def source_types(self) -> list[int] | None:
        spreading = self.probability.given.any(axis=1)
        return None if spreading.all() else np.flatnonzero(spreading).tolist()

    def k(self) -> np.ndarray:
        """The formula's constant for each pair, from the reference units."""
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard_km = np.nan_to_num(-np.log1p(-self.probability.array) * self.at_km.array, posinf=np.inf)
        return hazard_km / np.maximum(self.shedding_animals.array * 1.0 * self.recipient_animals.array, 1)

    def kernels(self, sim: Sim) -> dict[bool, Kernel]:
        """One for the pairs in which sizes play a part, and one for the others."""
        kernels = {}
        for sized in (True, False):
            k = np.where((self.shedding_animals.array > 0) == sized, self.k(), 0)
            if k.any():
                kernels[sized] = Kernel(sim, sim.units.size if sized else 1, self.falloff, by_pair=k)
        return kernels

    def falloff(self, km: np.ndarray) -> np.ndarray:
        return 1 / (np.maximum(km, self.nearest_km) if self.nearest_km else km)

    def strength(self, sim: Sim) -> float:
        """Today's factor on k."""
        return 1.0

    def reached(self, sim: Sim, kernels: dict[bool, Kernel], sources: np.ndarray, strength: float) -> Pairs:
        by_animals = sim.units.size[sources] * sim.units.shedding_prevalence(sources, default=1)
        if strength != 1:
            by_animals *= strength
        found = [kernel.reached(sim, sources, by_animals if sized else strength) for sized, kernel in kernels.items()]
        if self.certain_within_km:
            found.append(sim.units.within(self.certain_within_km, sources))
        return _each_once(found)

    def is_exposed(self, sim: Sim, source: np.ndarray, unit: np.ndarray) -> np.ndarray:
        receptive = sim.units.alive(unit) if self.exposes_any_state else sim.units.is_in(unit, State.SUSCEPTIBLE)
        spreads = self.probability.given[sim.units.type[source], sim.units.type[unit]]
        return (
            receptive & spreads & (sim.units.distance(source, unit) <= sim.once(lambda: self.cutoffs_km(sim))[source])
        )

    def cutoffs_km(self, sim: Sim) -> np.ndarray:
        """For each unit as a source."""
        size, type = sim.units.size, sim.units.type
        largest = np.array([size[type == each].max() for each in range(len(sim.units.types))], float)
        if self.cutoff == "per_source":
            km_per_animal = (self.k() * largest).max(axis=1) / NEGLIGIBLE_HAZARD
            return size * np.maximum(km_per_animal, 1)[type] + TOLERANCE_KM
        strongest = (self.k() * np.where(self.shedding_animals.array, largest.max() ** 2, 1)).max()
        return np.full(len(size), max(strongest / NEGLIGIBLE_HAZARD, self.certain_within_km))

    def arrive(self, sim: Sim, source: np.ndarray, unit: np.ndarray) -> None:
        sim.expose(unit, source)


def _each_once(found: list[Pairs]) -> Pairs:
    """The pairs that were found in any way, by source."""
    some = [pairs for pairs in found if len(pairs[0])]
    if len(some) < 2:
        return some[0] if some else (NOBODY, NOBODY)
    pairs: np.ndarray = np.concatenate(some, axis=1)
    first = np.sort(np.unique(pairs[0] << 32 | pairs[1], return_index=True)[1])
    source, unit = pairs[:, first[pairs[0, first].argsort(kind="stable")]]
    return source, unit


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
    wind_from_degrees: Series | None = param(
        None,
        minimum=0,
        maximum=360,
        doc="In place of sector_degrees: where each day's wind comes from, clockwise from north. 270 is a west wind.",
    )
    plume_degrees: float | None = param(
        None, minimum=0, maximum=360, doc="The width of the sector that it puts at risk."
    )
    wind_strength: Series = param(1, minimum=0, doc="Each day's factor on the hazard. Nothing spreads at 0.")

    def check(self, scenario: Scenario) -> list[str]:
        return [*super().check(scenario), *check_wind(self)]

    def strength(self, sim: Sim) -> float:
        return self.wind_strength(sim.day)

    def arrive(self, sim: Sim, source: np.ndarray, unit: np.ndarray) -> None:
        if self.wind_from_degrees and self.plume_degrees:
            at_risk = in_plume(sim, source, unit, self.wind_from_degrees(sim.day), self.plume_degrees)
        else:
            at_risk = downwind(sim, source, unit, self.sector_degrees)
        source, unit = source[at_risk], unit[at_risk]
        delay = self.delay_days.of(sim.units.type[source], sim.units.type[unit])
        sim.expose(unit, source, delay_days=sim.random("delay").days(delay, source))
