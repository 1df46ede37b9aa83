"""Which zone each unit is in, and in which of the zone's separate areas.

Membership uses true circles. Whether two foci merge, and whether they enclose a hole, goes by their 20-gons.
Drawing those is slow, so it is put off until a new focus may have closed a loop.
"""

import math
from cmath import phase
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from naadsm_des.space.outlines import SIDES, merged, polygons
from naadsm_des.space.space import TOLERANCE_KM, Space

_SECTOR = 2 * math.pi / SIDES
_INSCRIBED = math.cos(_SECTOR / 2)


class Areas:
    """The foci of one zone, joined into connected areas."""

    def __init__(self, space: Space, radius_km: float) -> None:
        self.radius_km, self._space = radius_km, space
        self._parent: dict[int, int] = {}
        self._grid: defaultdict[tuple[float, float], list[tuple[complex, int]]] = defaultdict(list)
        self._undrawn: dict[int, list[int]] = {}  # by area
        self._drawn: dict[int, list[Any]] = {}
        self._may_have_holes: list[int] = []

    def area(self, focus: int) -> int:
        parent = self._parent
        while parent[focus] != focus:
            parent[focus] = parent[parent[focus]]
            focus = parent[focus]
        return focus

    def join(self, one: int, other: int) -> None:
        kept, absorbed = self.area(one), self.area(other)
        if kept != absorbed:
            if len(self._undrawn[kept]) < len(self._undrawn[absorbed]):
                kept, absorbed = absorbed, kept
            self._parent[absorbed] = kept
            self._undrawn[kept] += self._undrawn.pop(absorbed)
            self._drawn[kept] += self._drawn.pop(absorbed)

    def add(self, focus: int) -> None:
        x, y, reach = self._space.x.item(focus), self._space.y.item(focus), 2 * self.radius_km
        centre, column, row, sure = complex(x, y), x // reach, y // reach, reach * _INSCRIBED
        self._parent[focus], self._undrawn[focus], self._drawn[focus] = focus, [focus], []
        arcs, grazing = [], []
        for across in (column - 1, column, column + 1):
            for up in (row - 1, row, row + 1):
                for point, other in self._grid.get((across, up), ()):
                    distance = abs(point - centre)
                    if distance < sure:
                        direction, spread = phase(point - centre), math.acos(distance / sure)
                        arcs.append((direction - spread, direction + spread, other))
                    elif distance <= reach and distance * _towards_side(point - centre) <= sure:
                        grazing.append((phase(point - centre), other))
        stretches = _stretches(arcs)
        touched = [other for _, _, other in stretches]
        touched += [other for direction, other in grazing if not _well_covered(direction, stretches)]
        # A loop can close only if the new polygon meets one area in two separate places.
        if len({self.area(other) for other in touched}) < len(touched):
            self._may_have_holes.append(focus)
        for other in (*touched, *(other for _, other in grazing)):
            self.join(focus, other)
        self._grid[column, row].append((centre, focus))

    def fill_holes(self) -> Iterator[tuple[int, Any]]:
        """Each hole that has closed since the last call, with a focus of the area around it."""
        suspects, self._may_have_holes = self._may_have_holes, []
        for area in sorted({self.area(focus) for focus in suspects}):
            foci, self._undrawn[area] = self._undrawn[area], []
            new = polygons(self._space.x[foci], self._space.y[foci], self.radius_km)
            self._drawn[area], holes = merged([*self._drawn[area], *new])
            yield from ((area, hole) for hole in holes)


def _towards_side(offset: complex) -> float:
    """The share of an offset that points at the nearest side of the 20-gon."""
    return math.cos(phase(offset) % _SECTOR - _SECTOR / 2)


def _well_covered(direction: float, stretches: list[list[Any]]) -> bool:
    """Whether other neighbours already cover all of the side that a grazing neighbour could touch."""
    turn = 2 * math.pi
    return any(
        end - start >= turn or 2 * _SECTOR < (direction - start) % turn < end - start - 2 * _SECTOR
        for start, end, _ in stretches
    )


def _stretches(arcs: list[tuple[float, float, int]]) -> list[list[Any]]:
    """Merge the arcs of a circle that neighbours cover, into unbroken stretches: start, end, one neighbour."""
    stretches: list[list[Any]] = []
    for start, end, other in sorted(arcs):
        if not stretches or start > stretches[-1][1]:
            stretches.append([start, end, other])
        elif end > stretches[-1][1]:
            stretches[-1][1] = end
    while len(stretches) > 1 and stretches[-1][1] - 2 * math.pi >= stretches[0][0]:  # round the back
        start, end, _ = stretches.pop(0)
        stretches[-1][1] = max(stretches[-1][1], end + 2 * math.pi)
        stretches[-1][0] = min(stretches[-1][0], start + 2 * math.pi)
    return stretches


class ZoneMap:
    """Level 0 is the strictest zone, and the last level is the background."""

    def __init__(self, space: Space, radii_km: tuple[float, ...]) -> None:
        self.background = len(radii_km)
        self.level = np.full(len(space.x), self.background, np.int8)
        self._focus = np.zeros(len(space.x), np.int32)  # the one that brought each unit into its zone
        self._space = space
        self._zones = [Areas(space, radius) for radius in radii_km]

    def add(self, foci: list[int]) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Draw zones around new foci. Yields a level, units that entered it, and their previous levels."""
        enclosing = [(self.level.item(focus), self._focus.item(focus)) for focus in foci]
        for level, zone in enumerate(self._zones):
            for focus, (was_in, around) in zip(foci, enclosing, strict=True):
                zone.add(focus)
                if was_in <= level:  # perhaps deep in a filled hole, where it touches no other focus
                    zone.join(focus, around)
                units = self._space.disc(focus, zone.radius_km + TOLERANCE_KM)
                yield from self._enter(units, level, focus)
            for focus, hole in list(zone.fill_holes()):
                inside = self._inside(hole)
                for enclosed in set(self._focus[inside[self.level[inside] <= level]].tolist()):
                    zone.join(focus, enclosed)
                yield from self._enter(inside, level, focus)

    def _enter(self, units: np.ndarray, level: int, focus: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        levels = self.level[units]
        entering = (levels > level).nonzero()[0]
        if len(entering):
            units = units[entering]
            self.level[units], self._focus[units] = level, focus
            yield level, units, levels[entering]

    def _inside(self, hole: Any) -> np.ndarray:
        import shapely

        units = self._space.index.in_box(*hole.bounds)
        return units[shapely.contains_xy(hole, self._space.x[units], self._space.y[units])]

    def allows(self, source: int, recipient: int, from_background: bool) -> bool:
        start, end = self.level.item(source), self.level.item(recipient)
        if start == self.background:
            return end == start or (from_background and end == start - 1)
        if not start - 1 <= end <= start:
            return False
        area = self._zones[start].area
        return area(self._focus.item(source)) == area(self._focus.item(recipient))
