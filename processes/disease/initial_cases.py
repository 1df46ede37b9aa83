from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen

from naadsm_des import Process, ProductionType, Scenario, Sim, Start, State, param

from .checks import check_initial_cases

_YES = ("1", "1.0", "true", "t", "yes", "y")


@frozen
class InitialCases(Process):
    """Each run starts from units drawn at random, in place of the population's initial states."""

    latent: int = param(0, minimum=0, doc="How many units start latent.")
    subclinical: int = param(0, minimum=0, doc="How many start subclinical.")
    clinical: int = param(0, minimum=0, doc="How many start clinical.")
    naturally_immune: int = param(0, minimum=0, doc="How many start naturally immune.")
    vaccine_immune: int = param(0, minimum=0, doc="How many start vaccine immune.")
    types: tuple[ProductionType, ...] | None = param(None, doc="Draw only from these production types.")
    marked_in_column: str | None = param(None, doc="Draw only from units with true or 1 in this population column.")
    units: tuple[str, ...] | None = param(None, doc="Draw only from the units with these ids.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_initial_cases(self, scenario)

    def setup(self, sim: Sim) -> None:
        marks = sim.units.column(self.marked_in_column) if self.marked_in_column else None
        states = [state for state, count in self.counts().items() for _ in range(count)]
        units = sim.random.pick(sim.once(lambda: self.candidates(sim.units, marks)), len(states))
        sim.set_starts({unit: Start(state) for unit, state in zip(units, states, strict=True)})

    def counts(self) -> dict[State, int]:
        return {state: getattr(self, state.label) for state in State if hasattr(self, state.label)}

    def candidates(self, units: Any, marks: np.ndarray | None) -> np.ndarray:
        """`units` is the population, or `sim.units`."""
        allowed = np.ones(len(units), bool) if self.types is None else np.isin(units.type, self.types)
        if self.units is not None:
            allowed &= np.isin(np.arange(len(units)), [units.position(id) for id in self.units])
        if marks is not None:
            allowed &= np.array([str(mark).lower() in _YES for mark in marks.tolist()])
        return np.flatnonzero(allowed)
