"""Which zone each unit is in, and in which of the zone's separate areas.

Membership uses true circles. Whether two foci merge, and whether they enclose ground, goes by their 20-gons.
"""

import numpy as np

from naadsm_des.space import areas, index
from naadsm_des.space.compiling import WHOLES, ZERO, compiled
from naadsm_des.space.space import TOLERANCE_KM, Space


class ZoneMap:
    """Level 0 is the strictest zone, and the last level is the background.

    `totals` sums the units' `weights` by level and group. Whoever changes a weight corrects it too.
    """

    def __init__(
        self, space: Space, radii_km: tuple[float, ...], weights: np.ndarray, groups: np.ndarray, totals: np.ndarray
    ) -> None:
        count, self.background = len(space.x), len(radii_km)
        self.level = np.full(count, self.background, np.int8)
        self._space, self._radii = space, np.array(radii_km, float)
        self._groups, self._weights, self._totals = groups, weights, totals
        self._brought_by = np.empty(count, np.int64)  # the focus that brought each unit into its zone
        self._is_focus = np.zeros((self.background, count), bool)
        self._areas, self._links = np.empty((2, self.background, count), np.int64)

    def add(self, foci: list[int]) -> list[np.ndarray]:
        """Draw zones around new foci. Returns, for each level, the units that entered it."""
        space = self._space
        entered, ends = _add(
            *(space.index.rows, space.index.strips, space.places, self._radii, np.array(foci, np.int64)),
            *(self.level, self._brought_by, self._is_focus, self._areas, self._links),
            *(self._groups, self._weights, self._totals),
        )
        return [entered[ends[level] : ends[level + 1]] for level in range(self.background)]

    def redraw(self, foci: list[int]) -> list[np.ndarray]:
        """Draw the zones afresh around these foci alone. Returns the same as `add`, and for the background too."""
        before = self.level.copy()
        self.level[:], self._is_focus[:] = self.background, False
        self._totals[-1] = self._totals.sum(axis=0)
        self._totals[:-1] = 0
        self.add(foci)
        moved = np.flatnonzero(self.level != before)
        return [moved[self.level[moved] == level] for level in range(self.background + 1)]

    def allows(self, sources: np.ndarray, recipients: np.ndarray, from_background: bool, across: bool) -> np.ndarray:
        return _allows(self.level, self._brought_by, self._areas, sources, recipients, from_background, across)


@compiled(f"(i1[::1], i8[::1], i8[:, ::1], {WHOLES}, {WHOLES}, b1, b1)")
def _allows(
    levels: np.ndarray,
    brought_by: np.ndarray,
    area: np.ndarray,
    sources: np.ndarray,
    recipients: np.ndarray,
    from_background: bool,
    across_levels: bool,
) -> np.ndarray:
    allowed = np.empty(len(sources), np.bool_)
    for at in range(len(sources)):
        source, recipient = sources[at], recipients[at]
        if not (0 <= source < len(levels) and 0 <= recipient < len(levels)):
            raise IndexError("there is no such unit")
        start, end = levels[source], levels[recipient]
        if end > start or (end < start - 1 and not across_levels):
            allowed[at] = False
        elif start == len(area):
            allowed[at] = end == start or from_background
        else:
            in_zone = area[start]
            allowed[at] = areas.area_of(in_zone, brought_by[source]) == areas.area_of(in_zone, brought_by[recipient])
    return allowed


@compiled()
def _circle(
    rows: np.ndarray, strips: np.ndarray, places: np.ndarray, levels: np.ndarray, level: int, focus: int, radius: float
) -> tuple[np.ndarray, int]:
    """The units that a focus brings in, nearest first, and their number."""
    units, km = index.gather(rows, strips, places[focus, 0], places[focus, 1], places[focus, 2], 0.0, radius)
    count = ZERO
    for at in range(len(units)):
        if levels[units[at]] > level:
            units[count], km[count] = units[at], -1.0 if units[at] == focus else km[at]
            count += 1
    index.sort_by(km, units, count)
    return units, count


@compiled()
def _enclosed(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    levels: np.ndarray,
    level: int,
    loop: np.ndarray,
    is_focus: np.ndarray,
    area: np.ndarray,
) -> tuple[np.ndarray, int]:
    """The units that a loop brings in, and their number. Any area that it encloses joins its own."""
    units, count = areas.near_loop(rows, strips, places, loop), 0
    for unit in units:
        if levels[unit] > level:
            units[count] = unit
            count += areas.encloses(places, loop, unit)
        elif is_focus[unit] and areas.area_of(area, unit) != areas.area_of(area, loop[0]):  # noqa: SIM102
            if areas.encloses(places, loop, unit):
                areas.join(area, unit, loop[0])
    return units, count


@compiled(
    f"({index.INDEX}, f8[::1], i8[::1], i1[::1], i8[::1], b1[:, ::1], i8[:, ::1], i8[:, ::1],"
    " i8[::1], i8[::1], i8[:, ::1])"
)
def _add(
    rows: np.ndarray,
    strips: np.ndarray,
    places: np.ndarray,
    radii: np.ndarray,
    foci: np.ndarray,
    levels: np.ndarray,
    brought_by: np.ndarray,
    is_focus: np.ndarray,
    area: np.ndarray,
    links: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
    totals: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    before = np.empty((len(foci), 2), np.int64)
    for number in range(len(foci)):
        before[number, 0], before[number, 1] = levels[foci[number]], brought_by[foci[number]]
    entered, ends, count = np.empty(64, np.int64), np.empty(len(radii) + 1, np.int64), 0
    ends[0] = 0
    for level in range(len(radii)):
        closers, loops = np.empty(8, np.int64), 0  # pairs of foci that close a loop
        number = 0
        # First each new focus brings in its circle, and then each new loop what it encloses.
        while number < len(foci) + loops:
            if number < len(foci):
                focus = foci[number]
                area[level, focus], links[level, focus] = focus, areas.ROOT
                others, separate = areas.touching(rows, strips, places, is_focus[level], focus, radii[level])
                is_focus[level, focus] = True
                for at in range(separate):
                    areas.join(area[level], focus, others[at])
                    if not areas.link(links[level], focus, others[at]):
                        closers = index.with_room(closers, 2 * loops + 2)
                        closers[2 * loops], closers[2 * loops + 1] = focus, others[at]
                        loops += 1
                if before[number, 0] <= level:  # perhaps deep in enclosed ground, where it touches no other focus
                    areas.join(area[level], focus, before[number, 1])
                units, found = _circle(rows, strips, places, levels, level, focus, radii[level] + TOLERANCE_KM)
            else:
                focus, other = closers[2 * (number - len(foci))], closers[2 * (number - len(foci)) + 1]
                loop = areas.loop_through(links[level], focus, other)
                units, found = _enclosed(rows, strips, places, levels, level, loop, is_focus[level], area[level])
            entered = index.with_room(entered, count + found)
            for unit in units[:found]:
                totals[levels[unit], groups[unit]] -= weights[unit]
                totals[level, groups[unit]] += weights[unit]
                levels[unit], brought_by[unit], entered[count] = level, focus, unit
                count += 1
            number += 1
        ends[level + 1] = count
    return entered, ends
