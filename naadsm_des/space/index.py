"""Finding the units in a disc or a ring without looking at the others.

`places` has a row for each unit of the population: x, y, and the factor on east-west distances as seen from there.
"""

import math
from collections.abc import Callable

import numpy as np

from naadsm_des.space.compiling import FLAGS, NUMBERS, WHOLES, ZERO, compiled

X, Y, UNIT = 0, 1, 2
SOUTH, NORTH, FIRST_ROW, END_ROW = range(4)
FIRST_STRIP, END_STRIP, WEST, EAST, KM2_PER_UNIT = range(5)
_SLACK_KM = 1e-6  # against rounding; the exact distance decides afterwards
INDEX = "f8[:, ::1], f8[:, ::1], f8[:, ::1]"  # the types of rows, strips and places


class StripIndex:
    """Units cut into east-west strips of equal count, each sorted by x. Equal counts suit clustered populations."""

    def __init__(self, places: np.ndarray, groups: list[np.ndarray]) -> None:
        """Each group of units has strips of its own, and a row in `parts`."""
        x, y = places[:, X], places[:, Y]
        strips: list[tuple[float, ...]] = []
        by_x, parts, row = [], [], 0
        for units in groups:
            per_strip = math.ceil(len(units) / math.ceil(math.sqrt(len(units)) / 2))
            by_y, first_strip = units[np.argsort(y[units])], len(strips)
            for strip in np.split(by_y, range(per_strip, len(units), per_strip)):
                strips.append((y[strip[0]], y[strip[-1]], row, row := row + len(strip)))
                by_x.append(strip[np.argsort(x[strip])])
            # From the middle half of the units, so that an outlier does not distort it.
            sample = places[by_y[:: 1 + len(units) // 1000], :2]
            width, height = np.ptp(np.percentile(sample, [25, 75], axis=0), axis=0) * 2 + 1
            parts.append((first_strip, len(strips), x[units].min(), x[units].max(), width * height / len(units)))
        units = np.concatenate(by_x)
        self.places, self.rows = places, np.column_stack([x[units], y[units], units]).astype(float)
        self.strips, self.parts = np.array(strips, float), np.array(parts, float)

    def closest(
        self, centre: int, distance: float, group: int, eligible: Callable[[int], bool], tie_km: float
    ) -> list[int]:
        """The eligible unit whose distance from the centre is nearest `distance`, and those that tie with it."""
        margin = 0.0
        while True:
            units, mismatches, margin = _ring(
                self.rows, self.strips, self.places, self.parts, centre, distance, group, tie_km, margin
            )
            found: list[int] = []
            limit = math.inf
            for mismatch, unit in sorted(zip(mismatches.tolist(), units.tolist(), strict=True)):
                if mismatch > limit:
                    break
                if unit != centre and eligible(unit):
                    limit = min(limit, mismatch + tie_km)
                    found.append(unit)
            if limit <= margin:  # no unit outside the ring could be as good
                return sorted(found)


@compiled()
def first_above(table: np.ndarray, value: float, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if table[middle] > value:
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
    first = first_above(strips[:, NORTH], y - reach, ZERO, len(strips))
    last = first_above(strips[:, SOUTH], y + reach, first, len(strips))
    xs = rows[:, X]
    spans, room = np.empty((last - first, 4), np.int64), 0
    for strip in range(first, last):
        below, above = strips[strip, SOUTH] - y, strips[strip, NORTH] - y
        nearest, farthest = max(below, -above, 0.0), max(-below, above)
        width = math.sqrt(max(0.0, reach * reach - nearest * nearest)) / stretch
        west = first_above(xs, x - width, int(strips[strip, FIRST_ROW]), int(strips[strip, END_ROW]))
        east = gap_west = gap_east = first_above(xs, x + width, west, int(strips[strip, END_ROW]))
        if hollow > farthest:
            gap = math.sqrt(hollow * hollow - farthest * farthest) / stretch
            gap_west = first_above(xs, x - gap, west, east)
            gap_east = first_above(xs, x + gap, gap_west, east)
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


@compiled()
def _paired(
    around: np.ndarray, found: np.ndarray, total: int, centre: int, units: np.ndarray, km: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `total` pairs so far, and a centre with each of the first `count` units, in order of `km`."""
    sort_by(km, units, count)
    around, found = with_room(around, total + count), with_room(found, total + count)
    for at in range(count):
        around[total + at], found[total + at] = centre, units[at]
    return around, found


@compiled(f"({INDEX}, f8[:, ::1], i8, f8, i8, f8, f8)")
def _ring(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    parts: np.ndarray,
    centre: int,
    distance: float,
    group: int,
    tie_km: float,
    last_margin: float,
) -> tuple[np.ndarray, np.ndarray, float]:
    """A group's units in a ring around `distance` that is wider than the last, their mismatches, and its margin."""
    if not (0 <= centre < len(places) and 0 <= group < len(parts)):
        raise IndexError("there is no such unit or production type")
    x, y, stretch = places[centre, X], places[centre, Y], places[centre, 2]
    strips = strips[int(parts[group, FIRST_STRIP]) : int(parts[group, END_STRIP])]
    across = max(x - parts[group, WEST], parts[group, EAST] - x) * stretch
    up = max(y - strips[0, SOUTH], strips[-1, NORTH] - y)
    farthest = math.sqrt(across * across + up * up)
    distance = max(0.0, min(distance, farthest))  # beyond the map, the order of mismatches no longer changes
    margin = max(4 * last_margin, 2 * tie_km + parts[group, KM2_PER_UNIT] / (2 * distance + 1))  # about six units
    if not margin < farthest:
        margin = math.inf
    units, km = gather(rows, strips, x, y, stretch, distance - margin, distance + margin)
    for at in range(len(km)):
        km[at] = abs(km[at] - distance)
    return units, km, margin


@compiled(f"({INDEX}, f8[:, ::1], {WHOLES}, {NUMBERS}, {WHOLES}, f8, {FLAGS}, {FLAGS}, {FLAGS})")
def closest_each(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    parts: np.ndarray,
    centres: np.ndarray,
    distances: np.ndarray,
    groups: np.ndarray,
    tie_km: float,
    out: np.ndarray,
    out_too: np.ndarray,
    out_also: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """`StripIndex.closest` for several centres, as pairs. A unit is eligible unless one of three flags is set."""
    if not len(out) == len(out_too) == len(out_also) == len(places):
        raise ValueError("a column must have a value for each unit")
    around, found, total = np.empty(len(centres), np.int64), np.empty(len(centres), np.int64), ZERO
    for number in range(len(centres)):
        centre, margin = centres[number], 0.0
        while True:
            units, mismatches, margin = _ring(
                rows, strips, places, parts, centre, distances[number], groups[number], tie_km, margin
            )
            limit = math.inf
            for at in range(len(units)):
                if units[at] == centre or out[units[at]] or out_too[units[at]] or out_also[units[at]]:
                    mismatches[at] = math.nan
                elif mismatches[at] + tie_km < limit:
                    limit = mismatches[at] + tie_km
            if limit <= margin:
                break
        count = ZERO
        for at in range(len(units)):
            if mismatches[at] <= limit:
                units[count], mismatches[count] = units[at], 0.0
                count += 1
        around, found = _paired(around, found, total, centre, units, mismatches, count)
        total += count
    return around[:total], found[:total]


@compiled(f"({INDEX}, i8[::1], {WHOLES}, f8[:, ::1], f8[:, ::1], f8, b1)")
def discs(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    groups: np.ndarray,
    centres: np.ndarray,
    inner: np.ndarray,
    outer: np.ndarray,
    tie_km: float,
    with_centre: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a centre and another unit, nearest first. The radii go by both their groups; NaN is no disc."""
    around, found, total = np.empty(0, np.int64), np.empty(0, np.int64), ZERO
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
        count = ZERO
        for at in range(len(units)):
            unit = units[at]
            if inner[group, groups[unit]] - tie_km <= km[at] <= outer[group, groups[unit]] + tie_km:
                units[count], km[count] = unit, math.inf if unit == centre else km[at]
                count += with_centre or unit != centre
        around, found = _paired(around, found, total, centre, units, km, count)
        total += count
    return around[:total], found[:total]
