"""A population on its map, with the indexes that every run shares."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from naadsm_des.space.cache import Cache
from naadsm_des.space.index import StripIndex
from naadsm_des.space.projection import Map
from naadsm_des.space.rings import Band, RingSearch

TOLERANCE_KM = 0.01  # NAADSM treats distances that differ by less as equal


class Space:
    def __init__(self, map: Map, type: np.ndarray) -> None:
        self.map, self.x, self.y = map, map.x, map.y
        self._type = type
        self._rings: dict[int, RingSearch] = {}
        self._bands: Cache[Band] = Cache(megabytes=128)
        self._discs: Cache[np.ndarray] = Cache(megabytes=64)

    @cached_property
    def index(self) -> StripIndex:
        return StripIndex(self.map, np.arange(len(self.x)))

    def rings(self, type: int) -> RingSearch:
        if type not in self._rings:
            self._rings[type] = RingSearch(self.map, np.flatnonzero(self._type == type), self._bands)
        return self._rings[type]

    def disc(self, unit: int, radius_km: float) -> np.ndarray:
        """A unit, then the others within a radius of it, nearest first."""
        units = self._discs.get((unit, radius_km))
        if units is None:
            units, distances = self.index.between(unit, 0.0, radius_km)
            distances[units == unit] = -1
            units = units[np.lexsort((units, distances))].astype(np.intp)  # ties in one order on every machine
            units.flags.writeable = False
            self._discs.keep((unit, radius_km), units, units.nbytes)
        return units

    def offset(self, source: int, to: Any) -> tuple[Any, Any]:
        """Kilometres east and north."""
        x, y = (self.x.item(to), self.y.item(to)) if type(to) is int else (self.x[to], self.y[to])
        east = x - self.x.item(source)
        return east if self.map.stretch is None else east * self.map.stretch.item(source), y - self.y.item(source)

    def distance(self, source: int, to: Any) -> Any:
        east, north = self.offset(source, to)
        return math.hypot(east, north) if type(to) is int else np.sqrt(east * east + north * north)

    def bearing(self, source: int, to: Any) -> Any:
        return self.map.bearing(source, *self.offset(source, to))
