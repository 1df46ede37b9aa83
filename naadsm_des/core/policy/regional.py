"""What a process sees and does when it follows the settings of some regions only."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable
from copy import copy
from typing import Any

import numpy as np

from naadsm_des.core.events import NO_UNIT, Detection, Event, Exposure, Request, Trace, ZoneChange
from naadsm_des.core.log import E
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim
from naadsm_des.core.units import TypeChoice, Units
from naadsm_des.population.states import State


class Area:
    """Some regions. `has` has a flag for each unit and, last, one for no unit: whether there is any region at all."""

    def __init__(self, region_of: np.ndarray, regions: Iterable[int]) -> None:
        self._region_of, self.has = region_of, np.zeros(len(region_of) + 1, bool)
        self.holds: Callable[[int], Any] = self.has.data.__getitem__
        self.prompted = False  # whether its process goes by events or states, which are then only those of the area
        self.lists_states = False  # by states in particular, so that its sources are the area's already
        self.cover(regions)

    def cover(self, regions: Iterable[int]) -> None:
        self.regions = frozenset(regions)
        self.has[:-1], self.has[-1] = np.isin(self._region_of, list(self.regions)), bool(self.regions)

    def __contains__(self, unit: int) -> bool:
        return self.holds(unit)

    def events(self, events: list[Any]) -> list[Any]:
        """Those, all of one kind, that a unit here prompts. A request or a new zone is cut down to its units here."""
        holds = self.holds
        if not events or not self.regions:
            return []
        if isinstance(events[0], Request | ZoneChange):
            return [part for part in map(self._part_of, events) if len(part.units)]
        if isinstance(events[0], Exposure | Trace):
            return [event for event in events if holds(event.unit if event.source in (None, NO_UNIT) else event.source)]
        return [event for event in events if holds(event.unit)]

    def _part_of(self, event: Any) -> Any:
        units = event.units
        units = units[self.has[units]] if isinstance(units, np.ndarray) else list(filter(self.holds, units))
        if len(units) < len(event.units):
            event = copy(event)
            event.units = units
        return event


class RegionalUnits(Units):
    """The same columns and searches, but lists of units by state hold only the area's."""

    __slots__ = ("_area", "_spreads")
    _area: Area
    _spreads: bool  # then susceptible units are what it reaches, wherever they are, and not what prompts it

    def __init__(self, units: Units, area: Area, spreads: bool) -> None:
        for name, value in (("__dict__", vars(units)), ("_area", area), ("_spreads", spreads)):
            object.__setattr__(self, name, value)

    def in_state(self, *states: State, type: TypeChoice = None) -> list[int]:
        units = super().in_state(*states, type=type)
        if self._spreads and State.SUSCEPTIBLE in states:
            return units
        self._area.prompted = self._area.lists_states = True
        return list(filter(self._area.holds, units))

    @property
    def animals_by_region(self) -> np.ndarray:  # type: ignore[override]
        is_own = [region in self._area.regions for region in range(len(self.regions))]
        return self._ledger.animals_by_region * np.array(is_own)[:, np.newaxis, np.newaxis]

    @property
    def animals_by_zone_and_type(self) -> np.ndarray:  # type: ignore[override]
        return self.animals_by_region.sum(axis=0)


class _Sieve(deque[Any]):
    """An inbox's events."""

    area: Area

    def __iadd__(self, events: Any) -> "_Sieve":  # type: ignore[misc]
        self.extend(self.area.events(events))
        return self


class RegionalSim(Sim):
    """Only the area's units prompt it. What they prompt may reach anywhere."""

    def __init__(self, run: Run, name: str, area: Area, spreads: bool = False) -> None:
        super().__init__(run, name)
        self._area, self.units = area, RegionalUnits(run.units, area, spreads)

    def covers(self, unit: Any) -> Any:
        return self._area.has[unit]

    def watch(self, *kinds: type[E]) -> Any:
        inbox, sieve = super().watch(*kinds), _Sieve()
        sieve.area, self._area.prompted, inbox._events = self._area, True, sieve
        return inbox

    def today(self, kind: type[E], field: str = "") -> list[Any]:
        self._area.prompted, series = True, self._log[kind]
        if len(series) == series.before_today:
            return []
        if field == "unit" and not issubclass(kind, Exposure | Trace | Request | ZoneChange):
            return list(filter(self._area.holds, series.column(field, series.before_today)))
        events = self._area.events(series.today())
        return [getattr(event, field) for event in events] if field else events

    def since(self, kind: type[E], day: int) -> list[E]:
        self._area.prompted = True
        return self._area.events(super().since(kind, day))

    def standing(self, kind: type[Event]) -> dict[int, int]:
        return {unit: day for unit, day in super().standing(kind).items() if self._area.holds(unit)}


class CountingSim(RegionalSim):
    """For a trigger that counts one region: the record of the run, too, is that region's alone."""

    def __init__(self, run: Run, name: str, area: Area) -> None:
        super().__init__(run, name, area)
        self._read, self._days = 0, [list[int]() for _ in self.units.types]  # of the first detections before today

    @property
    def first_detection_day(self) -> int | None:
        return min((days[0] for days in self._detection_days() if days), default=None)

    @property
    def days_since_detection(self) -> int:
        return self.day - (self.first_detection_day or self.day)

    def history(self, kind: type[E], start: int = 0) -> list[E]:
        return self._area.events(super().history(kind))[start:]

    def units_detected(self, since_day: int = 0, type: TypeChoice = None) -> int:
        types, days = self.units._types(type), self._detection_days()
        today = {each.unit for each in self.today(Detection) if each.first and self.units.type[each.unit] in types}
        count = sum(len(days[type]) - bisect_left(days[type], since_day) for type in types)
        return count + len(today) * (since_day <= self.day)

    def _detection_days(self) -> list[list[int]]:
        detections = self._log[Detection]
        for each in self._area.events(detections[self._read : detections.before_today]):
            if each.first and each.counted:
                self._days[self.units.type[each.unit]].append(each.day)
        self._read = detections.before_today
        return self._days
