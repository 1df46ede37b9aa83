"""Spread that depends on distance, for any process. `hazard.py` has the method."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from naadsm_des.core import hazard
from naadsm_des.core.several import SEVERAL, as_units, one_each
from naadsm_des.core.sim import Sim
from naadsm_des.parameters.charts import Chart

_OVERWHELMING = 1e9  # a hazard this many times the usual would swamp the others in a running sum
_DISTANCES_AT_ONCE = 40_000  # so many stay in the processor's cache
_TRIAL_KM = np.geomspace(1e-3, 2e4, 4000)
_NOBODY = np.empty(0, np.int64)


class Kernel:
    """Spread whose hazard is a source's strength, times a recipient's weight, times a falloff with distance.

    `falloff` is a `Chart`, or takes an array of kilometres; it may be infinite at 0. `by_pair` is a further factor,
    with a row for each type of source and a column for each type of recipient. Build a kernel with `sim.once`.
    """

    def __init__(self, sim: Sim, weights: Any, falloff: Callable[[Any], Any], by_pair: Any = None) -> None:
        self._space, types = sim.units._space, len(sim.units.types)
        self._weights, self._falloff = one_each(weights, len(sim.units)), falloff
        self._by_pair = np.ones((types, types)) if by_pair is None else np.array(by_pair, float).reshape(types, types)
        if not ((self._weights >= 0).all() and (self._by_pair >= 0).all()):
            raise ValueError("a kernel's weights must be numbers of 0 or more")
        with np.errstate(all="ignore"):
            trial = self._at(_TRIAL_KM)
        if not (trial >= 0).all():
            raise ValueError("a kernel's falloff must give numbers of 0 or more")
        self._bound = partial(_highest_beyond, falloff) if isinstance(falloff, Chart) else None
        rises = self._bound is None and (trial[1:] > trial[:-1] * (1 + 1e-9)).any()

        # Types of source with the same factors share a row of weights.
        factors, row_of_type = np.unique(self._by_pair, axis=0, return_inverse=True)
        self._row_of_type = np.where(self._by_pair.any(axis=1), row_of_type.ravel(), hazard.NO_ROW).astype(np.int64)
        with np.errstate(invalid="ignore"):
            rows = np.nan_to_num(factors[:, self._space.groups] * self._weights, posinf=np.inf)
        self._literal = (rises | ~np.isfinite(rows).all(axis=1))[row_of_type.ravel()]  # by type: try every pair
        self._any_literal = bool(self._literal.any())
        self._by_cell = np.ascontiguousarray(rows[:, self._space.cells.units])
        self._by_cell.reshape(len(rows), -1)[:, len(sim.units) :] = 0
        self._ends = self._by_cell.cumsum(axis=2)
        self._cell_weights = self._ends[:, :, -1].copy()
        with np.errstate(invalid="ignore"):
            self._overwhelming = _OVERWHELMING * rows.mean(axis=1) * (self._bound or self._at)(np.ones(1))
        self._lengths = np.full(len(sim.units), np.inf)  # of each source's line, once it is known

    def chances(self, source: int, strength: float, units: Any = slice(None)) -> np.ndarray:
        """The literal rule: the chance that `source` reaches each unit today."""
        types = self._space.groups
        with np.errstate(all="ignore"):
            weights = self._by_pair[types[source], types[units]] * self._weights[units]
            hazards = strength * weights * self._at(np.asarray(self._space.distance(source, units)))
        return -np.expm1(-np.nan_to_num(hazards, nan=0.0))  # no weight, no hazard, even at distance 0

    def reached(self, sim: Sim, source: Any, strength: Any) -> Any:
        """Draw the other units that `source` reaches today, as a list.

        For several sources, with one strength or one each, it gives two arrays: sources, and the units they reach.
        """
        if not isinstance(source, SEVERAL):
            return self.reached(sim, [source], strength)[1].tolist()
        sources, strengths = as_units(source), one_each(strength, len(source))
        if not (sim.random.is_fixed or self._any_literal):
            return self._by_lines(sim, sources, strengths)
        return _joined([self._one(sim, *each) for each in zip(sources.tolist(), strengths.tolist(), strict=True)])

    def _at(self, km: np.ndarray) -> np.ndarray:
        falloffs = np.asarray(self._falloff(km), float)
        return falloffs if falloffs.shape == km.shape else np.full(km.shape, falloffs)

    def _one(self, sim: Sim, source: int, strength: float) -> tuple[np.ndarray, np.ndarray]:
        type = self._space.groups[source]
        if not (sim.random.is_fixed or self._literal[type]):
            return self._by_lines(sim, as_units([source]), np.array([strength]))
        if strength <= 0 or self._row_of_type[type] == hazard.NO_ROW:
            return _NOBODY, _NOBODY
        units = as_units(sim.random.subset(np.arange(len(self._weights)), self.chances(source, strength), source))
        units = units[units != source]
        return np.full(len(units), source), units

    def _by_lines(self, sim: Sim, sources: np.ndarray, strengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sources, strengths, points = sim.random._through(
            hazard.first_points, sources, strengths, self._space.groups, self._row_of_type, self._lengths
        )
        if not len(sources):
            return _NOBODY, _NOBODY
        step = 1 + _DISTANCES_AT_ONCE // (2 * len(self._space.cells.units))
        parts = []
        with np.errstate(all="ignore"):
            for first in range(0, len(sources), step):
                some = slice(first, first + step)
                parts.append(self._walk(sim, sources[some], strengths[some], points[some]))
        return _joined(parts)

    def _walk(
        self, sim: Sim, sources: np.ndarray, strengths: np.ndarray, points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        space = self._space
        km = space.cells.distances(sources)
        falloffs = self._at(km)
        lines = space.groups, self._row_of_type, self._lengths
        places = space.places, space.cells.boxes, space.cells.units
        weights = self._by_cell, self._ends, self._cell_weights, self._overwhelming
        bounds = self._bound(km) if self._bound else falloffs
        marks = sim.random._through(
            hazard.walk, sources, strengths, points, *lines, *places, *weights, km, falloffs, bounds
        )
        if not len(marks):
            return _NOBODY, _NOBODY
        marks = marks.reshape(-1, hazard.FIELDS)
        falloffs = self._at(marks[:, hazard.KM])
        if np.count_nonzero(falloffs * (1 - 1e-6) > marks[:, hazard.BOUND]):
            raise ValueError("a kernel's falloff rises over a very short distance. Give it as a Chart")
        pairs = marks[falloffs > marks[:, hazard.LEAST_FALLOFF], : hazard.KM].astype(np.int64)
        return pairs[:, hazard.SOURCE], pairs[:, hazard.UNIT]


def _highest_beyond(chart: Chart, km: np.ndarray) -> np.ndarray:
    x, y = np.array(chart.points).T
    from_point_on = np.append(np.maximum.accumulate(y[::-1])[::-1], 0.0)
    return np.maximum(chart(km), from_point_on[x.searchsorted(km)])


def _joined(parts: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    if len(parts) == 1:
        return parts[0]
    sources, units = zip((_NOBODY, _NOBODY), *parts, strict=True)
    return np.concatenate(sources), np.concatenate(units)
