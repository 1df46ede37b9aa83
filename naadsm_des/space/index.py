"""Finding the units in a disc or a ring without looking at the others.

`places` has a row for each unit of the population: x, y, and the factor on east-west distances as seen from there.
"""

import math
from collections.abc import Callable

import numpy as np

from naadsm_des.space.compiling import compiled

X, Y, UNIT = 0, 1, 2
SOUTH, NORTH = 0, 1
_SLACK_KM = 1e-6  # against rounding; the exact distance decides afterwards
INDEX = "f8[:, ::1], f8[:, ::1], f8[:, ::1]"  # the types of rows, strips and places


class StripIndex:
    """Units cut into east-west strips of equal count, each sorted by x. Equal counts suit clustered populations."""

    def __init__(self, places: np.ndarray, units: np.ndarray) -> None:
        x, y, count = places[:, X], places[:, Y], len(units)
        per_strip = math.ceil(count / math.ceil(math.sqrt(count) / 2))
        by_y = units[np.argsort(y[units])]
        strips = [by_y[start : start + per_strip] for start in range(0, count, per_strip)]
        units = np.concatenate([strip[np.argsort(x[strip])] for strip in strips])
        self.places = places
        self.rows = np.column_stack([x[units], y[units], units])
        ends = np.minimum(np.arange(1, len(strips) + 1) * per_strip, count)
        self.strips = np.column_stack([y[[strip[0] for strip in strips]], y[[strip[-1] for strip in strips]], ends])
        self._west, self._east = float(x[units].min()), float(x[units].max())
        # From the middle half of the units, so that an outlier does not distort it.
        sample = self.rows[:: 1 + count // 1000, :UNIT]
        width, height = np.ptp(np.percentile(sample, [25, 75], axis=0), axis=0) * 2 + 1
        self._km2_per_unit = float(width * height / count)

    def closest(self, centre: int, distance: float, eligible: Callable[[int], bool], tie_km: float) -> list[int]:
        """The eligible unit whose distance from the centre is nearest `distance`, and those that tie with it."""
        margin = 2 * tie_km + self._km2_per_unit / (2 * distance + 1)  # a ring of about six units
        while True:
            units, mismatches, margin = _ring(
                self.rows, self.strips, self.places, self._west, self._east, centre, distance, margin
            )
            found: list[int] = []
            limit = math.inf
            for unit, mismatch in zip(units.tolist(), mismatches.tolist(), strict=True):
                if mismatch > limit:
                    break
                if eligible(unit):
                    if not found:
                        limit = mismatch + tie_km
                    found.append(unit)
            if limit <= margin:  # no unit outside the ring could be as good
                return sorted(found)
            margin *= 4


@compiled()
def _first_above(table: np.ndarray, column: int, value: float, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if table[middle, column] > value:
            high = middle
        else:
            low = middle + 1
    return low


@compiled()
def gather(
    rows: np.ndarray, strips: np.ndarray, x: float, y: float, stretch: float, inner: float, outer: float
) -> tuple[np.ndarray, np.ndarray]:
    """The units from `inner` to `outer` km of a point, and their distances, in no order."""
    reach, hollow = outer + _SLACK_KM, inner - _SLACK_KM
    first = _first_above(strips, NORTH, y - reach, 0, len(strips))
    last = _first_above(strips, SOUTH, y + reach, first, len(strips))
    spans, room = np.empty((last - first, 4), np.int64), 0
    for strip in range(first, last):
        below, above = strips[strip, SOUTH] - y, strips[strip, NORTH] - y
        nearest, farthest = max(below, -above, 0.0), max(-below, above)
        width = math.sqrt(max(0.0, reach * reach - nearest * nearest)) / stretch
        west = _first_above(rows, X, x - width, int(strips[strip - 1, 2]) if strip else 0, int(strips[strip, 2]))
        east = gap_west = gap_east = _first_above(rows, X, x + width, west, int(strips[strip, 2]))
        if hollow > farthest:
            gap = math.sqrt(hollow * hollow - farthest * farthest) / stretch
            gap_west = _first_above(rows, X, x - gap, west, east)
            gap_east = _first_above(rows, X, x + gap, gap_west, east)
        span = spans[strip - first]
        span[0], span[1], span[2], span[3] = west, gap_west, gap_east, east
        room += gap_west - west + east - gap_east
    units, km, count = np.empty(room, np.int64), np.empty(room), 0
    for strip in range(last - first):
        for side in (0, 2):
            for row in range(spans[strip, side], spans[strip, side + 1]):
                across, up = (rows[row, X] - x) * stretch, rows[row, Y] - y
                units[count], km[count] = int(rows[row, UNIT]), math.sqrt(across * across + up * up)
                count += (inner <= km[count]) & (km[count] <= outer)
    return units[:count], km[:count]


@compiled()
def sort_by(km: np.ndarray, units: np.ndarray, count: int) -> None:
    """The first `count` of both, with ties in order of unit. This is Shell's sort: NumPy's take seconds to compile."""
    gap = count
    while gap > 1:
        gap = 1 if gap < 12 else gap // 3 | 1
        for start in range(gap, count):
            key, unit, at = km[start], units[start], start
            while at >= gap and (km[at - gap] > key or (km[at - gap] == key and units[at - gap] > unit)):
                km[at], units[at] = km[at - gap], units[at - gap]
                at -= gap
            km[at], units[at] = key, unit


@compiled()
def with_room(values: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(values):
        return values
    longer = np.empty(2 * needed, values.dtype)
    for at in range(len(values)):
        longer[at] = values[at]
    return longer


@compiled(f"({INDEX}, f8, f8, i8, f8, f8)")
def _ring(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    west: float,
    east: float,
    centre: int,
    distance: float,
    margin: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The other units within a margin of `distance`, by their mismatch. The margin grows until there is one."""
    if not 0 <= centre < len(places):
        raise IndexError("a centre is not a unit")
    x, y, stretch = places[centre, X], places[centre, Y], places[centre, 2]
    across, up = max(x - west, east - x) * stretch, max(y - strips[0, SOUTH], strips[-1, NORTH] - y)
    farthest = math.sqrt(across * across + up * up)
    distance = min(distance, farthest)  # beyond the map, the order of mismatches no longer changes
    while True:
        if not margin < farthest + abs(distance):
            margin = math.inf
        units, km = gather(rows, strips, x, y, stretch, distance - margin, distance + margin)
        count = 0
        for at in range(len(units)):
            units[count], km[count] = units[at], abs(km[at] - distance)
            count += units[count] != centre
        if count or margin == math.inf:
            sort_by(km, units, count)
            return units[:count], km[:count], margin
        margin = 3 * margin + _SLACK_KM


@compiled(f"({INDEX}, i8[::1], i8[::1], f8[:, ::1], f8[:, ::1], f8)")
def discs(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    groups: np.ndarray,
    centres: np.ndarray,
    inner: np.ndarray,
    outer: np.ndarray,
    tie_km: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a centre and another unit, nearest first. The radii go by both their groups; NaN is no disc."""
    around, found, total = np.empty(0, np.int64), np.empty(0, np.int64), 0
    for centre in centres:
        if not 0 <= centre < len(groups):
            raise IndexError("a centre is not a unit")
        group, widest = groups[centre], -1.0
        for radius in outer[group]:
            if radius + tie_km > widest:
                widest = radius + tie_km
        if widest < 0:
            continue
        units, km = gather(rows, strips, places[centre, X], places[centre, Y], places[centre, 2], 0.0, widest)
        count = 0
        for at in range(len(units)):
            unit = units[at]
            if unit != centre and inner[group, groups[unit]] - tie_km <= km[at] <= outer[group, groups[unit]] + tie_km:
                units[count], km[count] = unit, km[at]
                count += 1
        sort_by(km, units, count)
        around, found = with_room(around, total + count), with_room(found, total + count)
        for at in range(count):
            around[total + at], found[total + at] = centre, units[at]
        total += count
    return around[:total], found[:total]
