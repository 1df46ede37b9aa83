"""The colours of every figure and of the replay."""

from collections.abc import Mapping
from enum import IntEnum
from types import MappingProxyType
from typing import Any

from naadsm_des.population.states import State

# Okabe and Ito's colours, which stay distinct with each common kind of colour blindness, and a grey.
STATE_COLOURS: Mapping[State, str] = MappingProxyType(
    {
        State.SUSCEPTIBLE: "#CDD2D8",
        State.LATENT: "#F0E442",
        State.SUBCLINICAL: "#E69F00",
        State.CLINICAL: "#D55E00",
        State.NATURALLY_IMMUNE: "#009E73",
        State.VACCINE_IMMUNE: "#56B4E9",
        State.DESTROYED: "#1A1A1A",
        State.DEAD: "#CC79A7",
    }
)


class _Shown(IntEnum):
    """What is shown as a state, though the engine has none for it."""

    EMPTY = len(State)

    @property
    def label(self) -> str:
        return self.name.lower()


EMPTY: Any = _Shown.EMPTY
SHOWN_COLOURS: Mapping[Any, str] = {**STATE_COLOURS, EMPTY: "#E3D5B8"}

# Paul Tol's muted colours, for routes, production types and strategies.
CATEGORIES = ("#332288", "#44AA99", "#DDCC77", "#CC6677", "#88CCEE", "#117733", "#882255", "#999933", "#AA4499")
INK, MUTED, RULE, WASH = "#1F2933", "#5F6B77", "#E4E7EB", "#F5F7F9"
INFECTION, CONTROL, ZONE, OTHER = "#B8401A", "#0B6AA2", "#6A51A3", "#A5ADB5"
PALE_CONTROL = "#A9CBE2"


def category(number: int) -> str:
    return CATEGORIES[number % len(CATEGORIES)]
