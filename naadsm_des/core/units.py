"""The units of one run: the columns that the resolution layer writes, and the read-only view that processes get."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from naadsm_des.core.clock import Clock
from naadsm_des.core.events import StateChange
from naadsm_des.core.log import Log
from naadsm_des.core.model import Model
from naadsm_des.errors import suggestion
from naadsm_des.population.states import Course, State
from naadsm_des.space.zones import ZoneMap

TypeChoice = str | int | Iterable[str] | None
_STATES = tuple(State)
_RECOVERED, _DESTROYED = int(State.NATURALLY_IMMUNE), int(State.DESTROYED)  # NumPy is slow to compare with an enum


class Ledger:
    """Writable unit state. Only the resolution layer holds it."""

    def __init__(self, model: Model, clock: Clock, log: Log) -> None:
        population = model.population
        count = len(population)
        self.state = np.zeros(count, np.int8)
        self.quarantined = np.zeros(count, bool)
        self.detected = np.zeros(count, bool)
        self.detected_dead = np.zeros(count, bool)
        self.last_detection_day: dict[int, int] = {}
        self.entered_state: dict[int, int] = {}
        self.courses: dict[int, tuple[int, Course]] = {}
        self.members: list[set[int]] = [set() for _ in State]  # susceptible units are not listed
        self.zones = ZoneMap(model.space, model.zone_radii_km)
        self.animals = np.zeros((len(model.zones), len(population.types)), np.int64)  # not destroyed
        self.animals[-1] = population.animals_by_type
        self.contact_scalings: list[tuple[int, float, frozenset[str] | None, frozenset[int] | None]] = []
        self._state = self.state.data
        self._clock = clock
        self._changes = log.events[StateChange]

    def set_state(self, unit: int, state: State) -> None:
        previous = self._state[unit]
        if state != previous:
            self._state[unit] = state
            self.members[previous].discard(unit)
            if state:
                self.members[state].add(unit)
            change = StateChange(unit, state, _STATES[previous])
            change.day = self.entered_state[unit] = self._clock.day
            self._changes.append(change)


def _read_only(column: np.ndarray) -> np.ndarray:
    view = column.view()
    view.flags.writeable = False
    return view


class Units:
    """What a process can know about units. A unit is a position in these columns, which are frozen all day.

    `type` and `zone` hold positions in `types` and `zones`. Zones run from the strictest to the background.
    `detected` and `detected_dead` are as known last night.
    """

    def __init__(self, model: Model, ledger: Ledger, clock: Clock) -> None:
        population = model.population
        self.types, self.zones = population.types, model.zones
        self.id, self.type, self.size = (_read_only(c) for c in (population.id, population.type, population.size))
        self.x, self.y = _read_only(model.space.x), _read_only(model.space.y)
        self.state = _read_only(ledger.state)
        self.quarantined = _read_only(ledger.quarantined)
        self.detected = _read_only(ledger.detected)
        self.detected_dead = _read_only(ledger.detected_dead)
        self.zone = _read_only(ledger.zones.level)
        self.animals_by_zone_and_type = _read_only(ledger.animals)
        self._population, self._space, self._ledger, self._clock = population, model.space, ledger, clock
        self._sealed = True

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self, "_sealed"):
            raise AttributeError(f"sim.units.{name} is read-only")
        object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.state)

    def column(self, name: str) -> np.ndarray:
        """One of the population file's other columns."""
        if name not in self._population.columns:
            raise KeyError(f"the population has no column '{name}'. {suggestion(name, self._population.columns)}")
        return _read_only(self._population.columns[name])

    def position(self, id: str) -> int:
        """The unit with this id."""
        return self._population.position(id)

    def of_type(self, type: TypeChoice) -> np.ndarray:
        return np.flatnonzero(self._type_mask(type)[self.type])

    def in_state(self, *states: State, type: TypeChoice = None) -> list[int]:
        """The units in any of `states`, in order. Quick for every state but susceptible."""
        units: list[int] = []
        for state in states:
            if isinstance(state, str):
                raise TypeError(f"a state is a member of naadsm_des.State, such as State.LATENT, not {state!r}")
            units += self._ledger.members[state] if state else np.flatnonzero(self.state == 0).tolist()
        units.sort()
        if type is None:
            return units
        wanted = self._type_mask(type)
        return [unit for unit in units if wanted[self.type[unit]]]

    def shedding(self, type: TypeChoice = None) -> list[int]:
        return self.in_state(State.SUBCLINICAL, State.CLINICAL, type=type)

    def alive(self, units: Any) -> Any:
        """Whether each unit is neither destroyed nor dead."""
        return (self.state.item(units) if units.__class__ is int else self.state[units]) < _DESTROYED

    def days_in_state(self, unit: int) -> int:
        """0 on the first day."""
        return self._clock.day - self._ledger.entered_state.get(unit, 1)

    def last_detection_day(self, unit: int) -> int | None:
        """As known last night."""
        return self._ledger.last_detection_day.get(unit)

    def prevalence(self, unit: int) -> float | None:
        """The share of a unit's animals that are infected, or None if it is infected but has no prevalence chart."""
        if not 0 < self._ledger._state[unit] < _RECOVERED:
            return 0.0
        first_day, course = self._ledger.courses[unit]
        return course.prevalence(self._clock.day - first_day) if course.prevalence else None

    def shedding_prevalence(self, unit: int) -> float | None:
        """The share of a unit's animals that shed, or None if it is infected but has no shedding chart."""
        if not 0 < self._ledger._state[unit] < _RECOVERED:
            return 0.0
        first_day, course = self._ledger.courses[unit]
        return course.shedding_prevalence(self._clock.day - first_day) if course.shedding_prevalence else None

    def within(self, radius_km: float, of: int, type: TypeChoice = None) -> np.ndarray:
        """The other units within `radius_km` of a unit, nearest first."""
        units = self._space.disc(int(of), max(radius_km, 0.0))[1:]
        return units if type is None else units[self._type_mask(type)[self.type[units]]]

    def distance(self, source: int, to: Any) -> Any:
        """Kilometres from a unit to one other, or to each of an array."""
        return self._space.distance(source, to)

    def bearing(self, source: int, to: Any) -> Any:
        """Degrees clockwise from north, from a unit to one other, or to each of an array."""
        return self._space.bearing(source, to)

    def closest_to_distance(
        self, distance_km: float, of: int, type: int, eligible: Callable[[int], bool], tie_km: float = 0.0
    ) -> list[int]:
        """The other eligible unit of a type whose distance is nearest `distance_km`, and all that tie with it."""
        return self._space.rings(type).closest(of, distance_km, eligible, tie_km)

    def zones_allow(self, source: int, recipient: int, from_background: bool = True) -> bool:
        """Whether zone rules let a contact pass: within one area, or into the next stricter zone inside it."""
        return self._ledger.zones.allows(source, recipient, from_background)

    def contact_scale(self, route: str) -> Callable[[int], float] | None:
        """Today's factor on each source's contacts by `route`, from `sim.scale_contacts`. None if there is none."""
        scalings = [
            (factor, units)
            for _, factor, routes, units in self._ledger.contact_scalings
            if routes is None or route in routes
        ]

        def scale(source: int) -> float:
            product = 1.0
            for factor, units in scalings:
                if units is None or source in units:
                    product *= factor
            return product

        return scale if scalings else None

    def _type_mask(self, choice: TypeChoice) -> np.ndarray:
        mask = np.full(len(self.types), choice is None)
        if choice is not None:
            for type in [choice] if isinstance(choice, str | int | np.integer) else choice:
                mask[self._population.type_number(type) if isinstance(type, str) else type] = True
        return mask
