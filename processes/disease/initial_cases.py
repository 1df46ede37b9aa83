from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import ByType, InputError, Process, ProductionType, Scenario, Sim, Start, State, param

from .checks import check_initial_cases

_YES = ("1", "1.0", "true", "t", "yes", "y")


@frozen
class InitialCases(Process):
    """Each run starts from units drawn at random, in place of the population's initial states."""

    latent: int | ByType[int] = param(0, minimum=0, doc="How many units start latent: in all, or by production type.")
    subclinical: int | ByType[int] = param(0, minimum=0, doc="How many start subclinical.")
    clinical: int | ByType[int] = param(0, minimum=0, doc="How many start clinical.")
    naturally_immune: int | ByType[int] = param(0, minimum=0, doc="How many start naturally immune.")
    vaccine_immune: int | ByType[int] = param(0, minimum=0, doc="How many start vaccine immune.")
    types: tuple[ProductionType, ...] | None = param(None, doc="Draw only from these production types.")
    marked_in_column: str | None = param(None, doc="Draw only from units with true or 1 in this population column.")
    units: tuple[str, ...] | None = param(None, doc="Draw only from the units with these ids.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_initial_cases(self, scenario)

    def setup(self, sim: Sim) -> None:
        marks = sim.units.column(self.marked_in_column) if self.marked_in_column else None
        candidates, starts = sim.once(lambda: self.candidates(sim.units, marks)), dict[int, Start]()
        if sim.units.empty.any():
            candidates = candidates[~sim.units.empty[candidates]]
        for type, states in self.wanted().items():
            free = np.setdiff1d(candidates, list(starts)) if starts else candidates
            pool, key = (free, 0) if type is None else (free[sim.units.type[free] == type], type + 1)
            if len(pool) < len(states):
                raise InputError(f"{len(states)} units are to be drawn, but only {len(pool)} of them are stocked")
            starts |= zip(sim.random.pick(pool, len(states), key), map(Start, states), strict=True)
        sim.set_starts(starts)

    def wanted(self) -> dict[int | None, list[State]]:
        """A state for each unit to be drawn: by production type, and last those of any type."""
        wanted: dict[int | None, list[State]] = {}
        for state in (state for state in State if hasattr(self, state.label)):
            counts = getattr(self, state.label)
            for type, count in counts.items() if isinstance(counts, ByType) else [(None, counts)]:
                wanted.setdefault(type, []).extend([state] * count)
        return {type: wanted[type] for type in sorted(wanted, key=lambda type: type is None) if wanted[type]}

    def candidates(self, units: Any, marks: np.ndarray | None) -> np.ndarray:
        """`units` is the population, or `sim.units`."""
        allowed = np.ones(len(units), bool) if self.types is None else np.isin(units.type, self.types)
        if self.units is not None:
            allowed &= np.isin(np.arange(len(units)), [units.position(id) for id in self.units])
        if marks is not None:
            allowed &= np.array([str(mark).lower() in _YES for mark in marks.tolist()])
        return np.flatnonzero(allowed)
