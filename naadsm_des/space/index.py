"""Finding the units in a disc or a ring without looking at the others."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from naadsm_des.space.projection import Map

_SLACK_KM = 1e-6  # against rounding; the exact distance decides afterwards


class StripIndex:
    """Units cut into east-west strips of equal count, each sorted by x. Equal counts suit clustered populations."""

    def __init__(self, map: Map, units: np.ndarray) -> None:
        self._map = map
        count = len(units)
        per_strip = max(256, int(6 * math.sqrt(count)))
        by_y = units[np.argsort(map.y[units])]
        strips = [by_y[start : start + per_strip] for start in range(0, count, per_strip)]
        self._south = [map.y.item(strip[0]) for strip in strips]
        self._north = [map.y.item(strip[-1]) for strip in strips]
        self._starts = [*range(0, count, per_strip), count]
        self.units = np.concatenate([strip[np.argsort(map.x[strip])] for strip in strips] or [units]).astype(np.int32)
        self._x = map.x[self.units].data
        self._points = map.x[self.units] + 1j * map.y[self.units]

    def between(self, centre: int, inner: float, outer: float) -> tuple[np.ndarray, np.ndarray]:
        """The units from `inner` to `outer` km of a unit, itself included, and their distances; nearest first."""
        x, y = self._map.x.item(centre), self._map.y.item(centre)
        stretch = 1.0 if self._map.stretch is None else self._map.stretch.item(centre)
        reach, hollow, xs = outer + _SLACK_KM, max(0.0, inner - _SLACK_KM), self._x
        spans = []
        for strip in range(bisect_left(self._north, y - reach), bisect_right(self._south, y + reach)):
            below, above = self._south[strip] - y, self._north[strip] - y
            nearest, farthest = max(below, -above, 0.0), max(-below, above)
            width = math.sqrt(max(0.0, reach * reach - nearest * nearest)) / stretch
            first = bisect_left(xs, x - width, self._starts[strip], self._starts[strip + 1])
            last = bisect_right(xs, x + width, first, self._starts[strip + 1])
            if hollow > farthest:
                gap = math.sqrt(hollow * hollow - farthest * farthest) / stretch
                west = bisect_right(xs, x - gap, first, last)
                spans.append(slice(first, west))
                first = bisect_left(xs, x + gap, west, last)
            spans.append(slice(first, last))
        if not spans:
            return self.units[:0], np.empty(0)
        offsets = np.concatenate([self._points[span] for span in spans]) - complex(x, y)
        if stretch != 1.0:
            offsets.real *= stretch
        distances = np.abs(offsets)
        inside = ((distances <= outer) & (distances >= inner) if inner else distances <= outer).nonzero()[0]
        inside = inside[distances[inside].argsort()]
        return np.concatenate([self.units[span] for span in spans])[inside], distances[inside]

    def in_box(self, west: float, south: float, east: float, north: float) -> np.ndarray:
        """The units in a box on the map, and some just above and below it."""
        found = [self.units[:0]]
        for strip in range(bisect_left(self._north, south), bisect_right(self._south, north)):
            first = bisect_left(self._x, west, self._starts[strip], self._starts[strip + 1])
            found.append(self.units[first : bisect_right(self._x, east, first, self._starts[strip + 1])])
        return np.concatenate(found)
