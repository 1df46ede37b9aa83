"""A population on its map, with the indexes that every run shares."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from naadsm_des.space import index
from naadsm_des.space.cells import Cells
from naadsm_des.space.index import StripIndex
from naadsm_des.space.projection import Map

TOLERANCE_KM = 0.01  # NAADSM treats distances that differ by less as equal


class Space:
    """`groups` numbers each unit's kind, for searches that depend on it."""

    def __init__(self, map: Map, groups: np.ndarray) -> None:
        self.map, self.x, self.y = map, map.x, map.y
        self.groups = groups.astype(np.int64)

    @cached_property
    def places(self) -> np.ndarray:
        return np.column_stack([self.x, self.y, np.ones(len(self.x)) if self.map.stretch is None else self.map.stretch])

    @cached_property
    def index(self) -> StripIndex:
        return StripIndex(self.places, [np.arange(len(self.x))])

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.places)

    @cached_property
    def index_by_group(self) -> StripIndex:
        groups = [np.flatnonzero(self.groups == group) for group in range(self.groups.max() + 1)]
        return StripIndex(self.places, groups)

    def discs(
        self, centres: np.ndarray, inner: np.ndarray, outer: np.ndarray, tie_km: float, with_centre: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        rows, strips = self.index.rows, self.index.strips
        return index.discs(rows, strips, self.places, self.groups, centres, inner, outer, tie_km, with_centre)

    def offset(self, source: Any, to: Any) -> tuple[Any, Any]:
        """Kilometres east and north."""
        east = self.x[to] - self.x[source]
        return east if self.map.stretch is None else east * self.map.stretch[source], self.y[to] - self.y[source]

    def distance(self, source: Any, to: Any) -> Any:
        east, north = self.offset(source, to)
        return math.hypot(east, north) if isinstance(east, float) else np.sqrt(east * east + north * north)

    def bearing(self, source: Any, to: Any) -> Any:
        degrees = self.map.bearing(source, *self.offset(source, to))
        return degrees if degrees.ndim else float(degrees)
