"""Exact sampling of a distance kernel without a draw for every pair of units.

A source reaches unit j with chance 1 - exp(-strength * weight[j] * falloff(distance)). Laid end to end, these hazards
make a line on which the points of a Poisson process mark the units reached. Units near the source are on the line
with their own hazard. Distant ones are on it by the cell, with the hazard at the cell's nearest edge, and a unit
marked there is kept with its true share of that bound (after Sellman et al. 2018, PLoS Comput Biol 14:e1006086).
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from attrs import frozen

from naadsm_des.space.cache import Cache
from naadsm_des.space.space import Space

if TYPE_CHECKING:
    from naadsm_des.core.sim import Sim

_OVERWHELMING = 1e9  # a hazard this many times the usual would swamp the others in a running sum


class Cells:
    """The units in compact groups of equal count: a row for each, the last padded with its last unit."""

    def __init__(self, space: Space) -> None:
        count = len(space.x)
        self.per_cell = per_cell = max(8, int(math.sqrt(count) / 2))
        per_strip = per_cell * math.ceil(math.sqrt(count / per_cell))
        by_y = np.argsort(space.y, kind="stable")
        strips = (by_y[start : start + per_strip] for start in range(0, count, per_strip))
        units = np.concatenate([strip[np.argsort(space.x[strip], kind="stable")] for strip in strips])
        self.units = np.pad(units, (0, -count % per_cell), "edge").reshape(-1, per_cell)
        self._points = np.stack([space.x[self.units], space.y[self.units]])
        low, high = self._points.min(axis=2), self._points.max(axis=2)
        self._middles, self._halves = (low + high) / 2, (high - low) / 2 + 1e-9  # the boxes around the cells
        self._near_km = np.hypot(*self._halves) / 2
        self._map = space.map

    def around(self, source: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The least distance to each cell, the cells that are near, and the distance to each of their units."""
        here = np.array([[self._map.x.item(source)], [self._map.y.item(source)]])
        nearest = self._lengths(source, np.maximum(np.abs(self._middles - here) - self._halves, 0))
        close = (nearest <= self._near_km).nonzero()[0]
        return nearest, close, self._lengths(source, self._points.take(close, axis=1).reshape(2, -1) - here)

    def _lengths(self, source: int, offsets: np.ndarray) -> np.ndarray:
        if self._map.stretch is not None:
            offsets[0] *= self._map.stretch[source]
        offsets *= offsets
        return np.sqrt(offsets[0] + offsets[1])


_cells_of: WeakKeyDictionary[Space, Cells] = WeakKeyDictionary()


@frozen
class _Line:
    """One source's hazards: the running sum over `near` units and then over all cells."""

    ends: Any
    near: Any
    falloff_by_cell: Any
    overwhelming: list[int]


class Kernel:
    """Spread whose hazard is a source's strength, times a recipient's weight, times a falloff with distance.

    `falloff` takes kilometres, as a number or an array, and must not rise with distance. It may be infinite at 0.
    Build a kernel once for all runs, with `sim.once`.
    """

    def __init__(self, sim: "Sim", weights: np.ndarray, falloff: Callable[[Any], Any]) -> None:
        self._space: Space = sim.units._space
        self._weights, self._falloff = np.asarray(weights, float), falloff
        if self._space not in _cells_of:
            _cells_of[self._space] = Cells(self._space)
        self._cells = _cells_of[self._space]
        self._literal = not np.isfinite(self._weights).all()
        if not self._literal:
            self._by_cell = self._weights[self._cells.units]
            self._by_cell.reshape(-1)[len(weights) :] = 0
            ends = self._by_cell.cumsum(axis=1)
            self._cell_weights, self._weight_ends = ends[:, -1].copy(), ends.ravel().data
            self._overwhelming = _OVERWHELMING * float(self._weights.mean() * falloff(1.0))
        self._lines: Cache[_Line] = Cache(megabytes=24)
        self._totals: dict[int, float] = {}

    def chances(self, source: int, strength: float, units: Any = slice(None)) -> np.ndarray:
        """The literal rule: the chance that `source` reaches each unit today."""
        with np.errstate(all="ignore"):
            hazards = strength * self._weights[units] * self._falloff(self._space.distance(source, units))
        return -np.expm1(-np.nan_to_num(hazards, nan=0.0))  # no weight, no hazard, even at distance 0

    def reached(self, sim: "Sim", source: int, strength: float) -> list[int]:
        """Draw the other units that `source` reaches today."""
        if strength <= 0:
            return []
        if sim.random.is_fixed or self._literal:
            units = sim.random.subset(np.arange(len(self._weights)), self.chances(source, strength), source)
            return [unit for unit in units if unit != source]
        uniform = sim.random.uniform
        position = -math.log(1 - uniform(source)) / strength
        if position >= self._totals.get(source, math.inf):
            return []
        line = self._lines.get(source) or self._line(source)
        reached = []
        if line.overwhelming:
            reached = sim.random.subset(line.overwhelming, self.chances(source, strength, line.overwhelming), source)
        while position < line.ends[-1]:
            slot = bisect_right(line.ends, position)
            if slot < len(line.near):
                reached.append(line.near[slot])
            else:
                cell = slot - len(line.near)
                into_cell = position - (line.ends[slot - 1] if slot else 0.0)
                reached += self._in_cell(uniform, source, strength, cell, line.falloff_by_cell[cell], into_cell)
            position = line.ends[slot] - math.log(1 - uniform(source)) / strength
        return reached

    def _in_cell(
        self, uniform: Callable[[int], float], source: int, strength: float, cell: int, bound: float, into_cell: float
    ) -> list[int]:
        first, last = cell * self._cells.per_cell, (cell + 1) * self._cells.per_cell
        ends, position, reached = self._weight_ends, into_cell / bound, []
        while (slot := bisect_right(ends, position, first, last)) < last:
            unit = self._cells.units.item(slot)
            exposure = strength * self._weights.item(unit)
            true_chance = -math.expm1(-exposure * self._falloff(self._space.distance(source, unit)))
            if uniform(source) * -math.expm1(-exposure * bound) < true_chance:
                reached.append(unit)
            position = ends[slot] - math.log(1 - uniform(source)) / (strength * bound)
        return reached

    def _line(self, source: int) -> _Line:
        nearest, close, distances = self._cells.around(source)
        near, weights = self._cells.units[close].ravel(), self._by_cell[close].ravel()
        with np.errstate(all="ignore"):
            hazards, by_cell = weights * self._falloff(distances), np.array(self._falloff(nearest), float)
        hazards[(near == source) | (weights == 0)] = by_cell[close] = 0
        overwhelming = (hazards > self._overwhelming).nonzero()[0]
        hazards[overwhelming] = 0
        ends = np.concatenate([hazards, by_cell * self._cell_weights]).cumsum()
        line = _Line(ends.data, near.data, by_cell.data, near[overwhelming].tolist())
        if not line.overwhelming:
            self._totals[source] = ends.item(-1)
        return self._lines.keep(source, line, 2 * ends.nbytes)
