"""The read-only view of a run's units that processes get."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from naadsm_des.core.clock import Clock
from naadsm_des.core.ledger import Ledger
from naadsm_des.core.model import Model
from naadsm_des.core.several import SEVERAL, as_units, listed, one_each
from naadsm_des.errors import suggestion
from naadsm_des.parameters.declaring import ByPair
from naadsm_des.population.states import State
from naadsm_des.space import index
from naadsm_des.space.compiling import WHOLES, compiled

TypeChoice = str | int | Iterable[str | int] | None
_RECOVERED, _DESTROYED = int(State.NATURALLY_IMMUNE), int(State.DESTROYED)  # NumPy is slow to compare with an enum
_ONE_TYPE = (str, int, np.integer)
_SHEDDING = State.SUBCLINICAL, State.CLINICAL


def _read_only(column: np.ndarray) -> np.ndarray:
    view = column.view()
    view.setflags(write=False)
    return view


@lru_cache(maxsize=256)
def _among(states: tuple[State, ...]) -> np.ndarray:
    return np.array([state in states for state in State])


@lru_cache(maxsize=256)
def _for_all_pairs(km: float, types: int) -> np.ndarray:
    return np.full((types, types), max(km, 0.0), float)


class Units:
    """What a process can know about units. A unit is a position in these columns, which are frozen all day.

    `type`, `zone` and `region` hold positions in `types`, `zones` and `regions`. Zones run from the strictest to the
    background. `detected` and `detected_dead` are as known last night. Methods take one unit,
    or an array or list of them.
    """

    def __init__(self, model: Model, ledger: Ledger, clock: Clock) -> None:
        population, space = model.population, model.space
        self.types, self.zones = population.types, model.zones
        self.id, self.type, self.size = _read_only(population.id), _read_only(space.groups), _read_only(population.size)
        self.x, self.y = _read_only(space.x), _read_only(space.y)
        self.state = _read_only(ledger.state)
        self.quarantined = _read_only(ledger.quarantined)
        self.detected = _read_only(ledger.detected)
        self.detected_dead = _read_only(ledger.detected_dead)
        self.destroyed = _read_only(ledger.destroyed)
        self.empty = _read_only(ledger.empty)
        self.regions = model.regions.names if model.regions else ("all",)
        self.region = _read_only(model.regions.of_unit if model.regions else np.zeros(len(population), np.int8))
        self.zone = _read_only(ledger.zones.level)
        self.animals_by_zone_and_type = _read_only(ledger.animals_by_zone_and_type)
        self.animals_by_region = _read_only(ledger.animals_by_region)
        self._population, self._space, self._ledger, self._clock = population, space, ledger, clock
        self._state_of, self._type_of = ledger.state_of, space.groups.data
        self._sealed = True

    _sealed = False

    def __setattr__(self, name: str, value: object) -> None:
        if self._sealed:
            raise AttributeError(f"sim.units.{name} is read-only")
        object.__setattr__(self, name, value)

    def _take_sizes(self) -> None:
        object.__setattr__(self, "size", _read_only(self._ledger.size))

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

    def by_type(self, units: Iterable[int]) -> dict[int, list[int]]:
        """Some units, sorted into their production types."""
        groups: defaultdict[int, list[int]] = defaultdict(list)
        for unit in units:
            groups[self._type_of[unit]].append(unit)
        return dict(groups)

    # States

    def in_state(self, *states: State, type: TypeChoice = None) -> list[int]:
        """The units in any of `states`, in order. Quick for every state but susceptible."""
        units: list[int] = []
        for state in states:
            if state.__class__ is str:
                raise TypeError(f"a state is a member of naadsm_des.State, such as State.LATENT, not {state!r}")
            units += self._ledger.members[state] if state else np.flatnonzero(self.state == 0).tolist()
        units.sort()
        if type is None:
            return units
        wanted, type_of = self._types(type), self._type_of
        return units if len(wanted) == len(self.types) else [unit for unit in units if type_of[unit] in wanted]

    def shedding(self, type: TypeChoice = None) -> list[int]:
        return self.in_state(*_SHEDDING, type=type)

    def is_in(self, units: Any, *states: State) -> Any:
        """Whether each unit is in one of `states`. Far quicker than comparing `state` with a `State`."""
        if states[0].__class__ is str:
            raise TypeError(f"a state is a member of naadsm_des.State, such as State.LATENT, not {states[0]!r}")
        if units.__class__ is int:
            return self._state_of[units] in states
        return _among(states).take(self.state[units])

    def alive(self, units: Any) -> Any:
        """Whether each unit is neither destroyed nor dead."""
        return (self._state_of[units] if units.__class__ is int else self.state[units]) < _DESTROYED

    def days_in_state(self, unit: Any) -> Any:
        """0 on the first day."""
        if isinstance(unit, SEVERAL):
            return self._clock.day - np.array(list(map(self._ledger.entered_state.get, listed(unit), repeat(1))), int)
        return self._clock.day - self._ledger.entered_state.get(unit, 1)

    def last_detection_day(self, unit: Any) -> Any:
        """As known last night, or None. In an array that is NaN."""
        if isinstance(unit, SEVERAL):
            return _each(self._ledger.last_detection_day.get, unit, float)
        return self._ledger.last_detection_day.get(unit)

    def prevalence(self, unit: Any, default: float | None = None) -> Any:
        """The share of a unit's animals that are infected; `default` if it is infected but has no prevalence chart."""
        if isinstance(unit, SEVERAL):
            return np.array(self._shares(listed(unit), "prevalence", default), float)
        return self._shares([unit], "prevalence", default)[0]

    def shedding_prevalence(self, unit: Any, default: float | None = None) -> Any:
        """The share of a unit's animals that shed; `default` if it is infected but has no shedding chart."""
        if isinstance(unit, SEVERAL):
            return np.array(self._shares(listed(unit), "shedding_prevalence", default), float)
        return self._shares([unit], "shedding_prevalence", default)[0]

    def _shares(self, units: list[int], chart: str, default: float | None) -> list[float | None]:
        shares: list[float | None] = []
        day, state_of, courses = self._clock.day, self._state_of, self._ledger.courses
        for unit in units:
            if 0 < state_of[unit] < _RECOVERED:
                first_day, course = courses[unit]
                share = getattr(course, chart)
                shares.append(share(day - first_day) if share else default)
            else:
                shares.append(0.0)
        return shares

    def look_up(self, table: np.ndarray, units: Any) -> np.ndarray:
        """For each unit the row `table[state, type, zone]`."""
        return _rows_for(np.ascontiguousarray(table, float), self._ledger.state, self.type, self.zone, as_units(units))

    # Places

    def within(
        self,
        radius_km: float | ByPair,
        of: Any,
        type: TypeChoice = None,
        *,
        beyond_km: float | ByPair = 0.0,
        tie_km: float = 0.0,
        with_centre: bool = False,
    ) -> Any:
        """The other units within `radius_km` of a unit, nearest first. For several, two arrays: centres and units.

        The radii may go by the types of both units, with None for no ring. Both edges are `tie_km` wider.
        `with_centre`, a unit comes last in its own ring, unless that has a hole.
        """
        centres = as_units(of if isinstance(of, SEVERAL) else [of])
        inner, outer = self._by_pair(beyond_km), self._by_pair(radius_km)
        centres, units = self._space.discs(centres, inner, outer, tie_km, with_centre)
        if type is not None:
            wanted = self._type_mask(type)[self.type[units]]
            centres, units = centres[wanted], units[wanted]
        return (centres, units) if isinstance(of, SEVERAL) else units

    def distance(self, source: Any, to: Any) -> Any:
        """In kilometres."""
        return self._space.distance(source, to)

    def bearing(self, source: Any, to: Any) -> Any:
        """In degrees clockwise from north."""
        return self._space.bearing(source, to)

    def closest_to_distance(self, distance_km: Any, of: Any, type: Any, eligible: Any, tie_km: float = 0.0) -> Any:
        """The other eligible unit of a type whose distance is nearest `distance_km`, and all that tie with it.

        `eligible` is a function of a unit or, much quicker, a list of columns any of which rules a unit out.
        For one unit this gives a list, and for several two arrays: those units, and the ones found.
        """
        strips = self._space.index_by_group
        if not isinstance(of, SEVERAL):
            if callable(eligible):
                return strips.closest(of, distance_km, type, eligible, tie_km)
            return self.closest_to_distance(distance_km, [of], type, eligible, tie_km)[1].tolist()
        centres = as_units(of)
        distances, types = one_each(distance_km, len(of)), one_each(type, len(of), np.int64)
        if callable(eligible):
            searches = zip(centres.tolist(), distances.tolist(), types.tolist(), strict=True)
            found = [strips.closest(*search, eligible, tie_km) for search in searches]
            return centres.repeat(list(map(len, found))), as_units([unit for units in found for unit in units])
        if not 0 < len(eligible) <= 3:
            eligible = [np.any([np.zeros(len(self), bool), *eligible], axis=0)]
        out, out_too, out_also = (eligible * 3)[:3]
        return index.closest_each(
            strips.rows,
            strips.strips,
            strips.places,
            strips.parts,
            centres,
            distances,
            types,
            tie_km,
            out,
            out_too,
            out_also,
        )

    # Contacts

    def zones_allow(
        self, source: Any, recipient: Any, from_background: bool = True, across_levels: bool = False
    ) -> Any:
        """Whether zone rules let a contact pass: within one area, or into the next stricter zone inside it.

        With `across_levels`, it may pass into any stricter zone inside it.
        """
        if not (isinstance(source, SEVERAL) or isinstance(recipient, SEVERAL)):
            return self.zones_allow([source], [recipient], from_background, across_levels).item()
        count = len(source if isinstance(source, SEVERAL) else recipient)
        sources, recipients = one_each(source, count, np.int64), one_each(recipient, count, np.int64)
        return self._ledger.zones.allows(sources, recipients, from_background, across_levels)

    def contact_scale(self, route: str) -> Callable[[Any], Any] | None:
        """Today's factor on each source's contacts by `route`, from `sim.scale_contacts`. None if there is none."""
        if not self._ledger.contact_scalings:
            return None
        scalings = [
            (factor, units)
            for _, factor, routes, units in self._ledger.contact_scalings
            if routes is None or route in routes
        ]

        def scale(source: Any) -> Any:
            if isinstance(source, SEVERAL):
                return _each(scale, source, float)
            product = 1.0
            for factor, units in scalings:
                if units is None or source in units:
                    product *= factor
            return product

        return scale if scalings else None

    def _by_pair(self, km: float | ByPair) -> np.ndarray:
        return np.asarray(km.array, float) if isinstance(km, ByPair) else _for_all_pairs(km, len(self.types))

    def _types(self, choice: TypeChoice) -> set[int]:
        numbers, types = range(len(self.types)), set()
        for type in [choice] if isinstance(choice, _ONE_TYPE) else numbers if choice is None else choice:
            types.add(self._population.type_number(type) if isinstance(type, str) else numbers[type])
        return types

    def _type_mask(self, choice: TypeChoice) -> np.ndarray:
        mask = np.zeros(len(self.types), bool)
        mask[list(self._types(choice))] = True
        return mask


@compiled(f"(Array(f8, 4, 'C', readonly=True), i1[::1], {WHOLES}, Array(i1, 1, 'C', readonly=True), {WHOLES})")
def _rows_for(table: np.ndarray, state: Any, type: Any, zone: Any, units: np.ndarray) -> np.ndarray:
    rows = np.empty((len(units), table.shape[3]))
    for at in range(len(units)):
        unit, shape = units[at], table.shape
        if not (0 <= unit < len(state) and state[unit] < shape[0] and type[unit] < shape[1] and zone[unit] < shape[2]):
            raise IndexError("there is no such unit, or the table has no row for it")
        for column in range(table.shape[3]):
            rows[at, column] = table[state[unit], type[unit], zone[unit], column]
    return rows


def _each(function: Callable[[int], Any], units: Any, kind: type) -> np.ndarray:
    return np.array(list(map(function, listed(units))), kind)
