"""The eight states of a unit, and the course of an infection through them."""

from collections.abc import Callable, Sequence
from enum import IntEnum

from attrs import define


class State(IntEnum):
    SUSCEPTIBLE = 0
    LATENT = 1
    SUBCLINICAL = 2
    CLINICAL = 3
    NATURALLY_IMMUNE = 4
    VACCINE_IMMUNE = 5
    DESTROYED = 6
    DEAD = 7

    @property
    def letter(self) -> str:
        return "SLBCNVDX"[self]

    @property
    def label(self) -> str:
        return self.name.lower()


INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


@define
class Start:
    """The state in which a unit enters the simulation. Zero days means not given."""

    state: State
    days_in: int = 0
    days_left: int = 0


@define
class Course:
    """One infection's stages and their lengths. The unit stays in the `end` state afterwards.

    The prevalences take the number of days since the course began, from 0.
    """

    stages: Sequence[tuple[State, int]]
    end: State = State.SUSCEPTIBLE
    days_already_in_first_stage: int = 0
    prevalence: Callable[[int], float] | None = None
    shedding_prevalence: Callable[[int], float] | None = None

    @property
    def has_infected_days(self) -> bool:
        for state, days in self.stages:  # noqa: SIM110  # asked of every infection, and `any` takes thrice as long
            if days and state in INFECTED:
                return True
        return False
