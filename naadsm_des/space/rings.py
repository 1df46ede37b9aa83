"""The recipient of a contact: the eligible unit whose distance from the source is nearest a sampled distance."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from naadsm_des.space.cache import Cache
from naadsm_des.space.index import StripIndex
from naadsm_des.space.projection import Map

Band = tuple[Any, Any, float, float]  # units and distances, nearest first; inner and outer radius
_UNITS_KEPT = 300  # about this many of a source's nearest units are kept for its next contacts


class RingSearch:
    """Searches the units of one production type."""

    def __init__(self, map: Map, units: np.ndarray, cache: Cache[Band]) -> None:
        self._index, self._map, self._cache = StripIndex(map, units), map, cache
        x, y = map.x[units], map.y[units]
        self._box = x.min().item(), x.max().item(), y.min().item(), y.max().item()
        # From the middle half of the units, so that an outlier does not distort it.
        width, height = (float(np.ptp(np.percentile(values, [25, 75]))) * 2 + 1 for values in (x, y))
        self._density = len(units) / (width * height)
        few = len(units) <= 3 * _UNITS_KEPT
        self._kept_km = math.inf if few else math.sqrt(_UNITS_KEPT / math.pi / self._density)

    def closest(self, source: int, distance: float, eligible: Callable[[int], bool], tie_km: float) -> list[int]:
        if distance < self._kept_km:
            band = self._cache.get((self, source))
            if band is None:
                band = self._band(source, 0.0, self._kept_km)
                self._cache.keep((self, source), band, 12 * len(band[0]))
            if (found := _closest_in(band, source, distance, eligible, tie_km)) is not None:
                return found
        farthest = self._farthest(source)
        distance = min(distance, farthest)  # beyond the map, the order of mismatches no longer changes
        margin = 2 * tie_km + 2 / (self._density * max(distance, 1.0))  # a ring of about 25 units
        while True:
            outer = distance + margin if distance + margin < farthest else math.inf
            band = self._band(source, max(0.0, distance - margin), outer)
            if (found := _closest_in(band, source, distance, eligible, tie_km)) is not None:
                return found
            margin *= 4

    def _band(self, source: int, inner: float, outer: float) -> Band:
        units, distances = self._index.between(source, inner, outer)
        return units.data, distances.data, inner if inner else -math.inf, outer

    def _farthest(self, source: int) -> float:
        west, east, south, north = self._box
        x, y = self._map.x.item(source), self._map.y.item(source)
        stretch = 1.0 if self._map.stretch is None else self._map.stretch.item(source)
        return math.hypot(max(x - west, east - x) * stretch, max(y - south, north - y))


def _closest_in(
    band: Band, source: int, distance: float, eligible: Callable[[int], bool], tie_km: float
) -> list[int] | None:
    """Walk outwards from `distance` in both directions. None if a unit outside the band could be as good."""
    units, distances, inner, outer = band
    above = bisect_left(distances, distance)
    below, count, infinity = above - 1, len(units), math.inf
    found, limit = [], infinity
    while below >= 0 or above < count:
        short = distance - distances[below] if below >= 0 else infinity
        long = distances[above] - distance if above < count else infinity
        if short <= long:
            unit, mismatch, below = units[below], short, below - 1
        else:
            unit, mismatch, above = units[above], long, above + 1
        if mismatch > limit:
            break
        if unit != source and eligible(unit):
            found.append(unit)
            if limit == infinity:
                limit = mismatch + tie_km
    return sorted(found) if limit <= distance - inner and limit <= outer - distance else None
