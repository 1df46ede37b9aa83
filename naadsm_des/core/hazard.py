"""Exact sampling of a distance kernel without a draw for every pair of units, compiled.

A source reaches unit j with chance 1 - exp(-strength * weight[j] * falloff(distance)). Laid end to end, these hazards
make a line on which the points of a Poisson process mark the units reached. Units near the source are on the line
with their own hazard. Distant ones are on it by the cell, with a bound on the hazard there, and a unit marked in a
cell is kept with its true share of that bound (after Sellman et al. 2018, PLoS Comput Biol 14:e1006086).
"""

import math

import numpy as np

from naadsm_des.core import draws
from naadsm_des.space import cells, index
from naadsm_des.space.compiling import NUMBERS, WHOLES, ZERO, compiled

NO_ROW = -1  # a type of source that reaches nobody
SOURCE, UNIT, KM, LEAST_FALLOFF, BOUND, FIELDS = range(6)


@compiled(f"({draws.STREAM}, {WHOLES}, {NUMBERS}, i8[::1], i8[::1], f8[::1])")
def first_points(
    asks: np.ndarray,
    seed: int,
    day: int,
    sources: np.ndarray,
    strengths: np.ndarray,
    types: np.ndarray,
    row_of_type: np.ndarray,
    lengths: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sources whose first point may lie on their line, with their strengths and those points."""
    draws.need_room(asks, day, len(sources))
    kept, their_strengths, points = np.empty(len(sources), np.int64), np.empty(len(sources)), np.empty(len(sources))
    count = 0
    for at in range(len(sources)):
        source = sources[at]
        if not 0 <= source < len(types):
            raise IndexError("a source is not a unit")
        if strengths[at] > 0 and row_of_type[types[source]] != NO_ROW:
            kept[count], their_strengths[count] = source, strengths[at]
            points[count] = -math.log(1 - draws.uniform(asks, seed, day, source)) / strengths[at]
            count += points[count] < lengths[source]
    return kept[:count], their_strengths[:count], points[:count]


@compiled(in_any_order=True)
def _near_length(falloffs: np.ndarray, weights: np.ndarray, units: np.ndarray, source: int, limit: float) -> tuple:
    """A near cell's stretch of a line, and how many units are left off it, as their hazard would swamp the sum."""
    length, left_off = 0.0, 0
    for slot in range(len(units)):
        hazard, is_other = weights[slot] * falloffs[slot], units[slot] != source
        length += hazard if is_other & (hazard <= limit) else 0.0
        left_off += is_other & (hazard > limit)
    return length, left_off


@compiled(in_any_order=True)
def _far_length(km: np.ndarray, bounds: np.ndarray, near_km: np.ndarray, weights: np.ndarray) -> float:
    length = 0.0
    for cell in range(len(weights)):
        hazard = bounds[cell] * weights[cell]
        length += hazard if km[cell] > near_km[cell] else 0.0
    return length


@compiled()
def _unit_at(
    falloffs: np.ndarray, weights: np.ndarray, units: np.ndarray, source: int, limit: float, end: float, point: float
) -> tuple[int, float]:
    """In a near cell whose stretch begins at `end`: the unit on which a point lies, and where its part ends."""
    unit = source
    for slot in range(len(units)):
        hazard = weights[slot] * falloffs[slot]
        if units[slot] != source and 0 < hazard <= limit:
            unit, end = units[slot], end + hazard
            if end > point:
                break
    return unit, end


@compiled()
def _marked(marks: np.ndarray, count: int, source: int, unit: int, km: float, least: float, bound: float) -> np.ndarray:
    marks, at = index.with_room(marks, (count + 1) * FIELDS), count * FIELDS
    marks[at + SOURCE], marks[at + UNIT], marks[at + KM] = source, unit, km
    marks[at + LEAST_FALLOFF], marks[at + BOUND] = least, bound
    return marks


@compiled(
    f"({draws.STREAM}, i8[::1], f8[::1], f8[::1], i8[::1], i8[::1], f8[::1], f8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], f8[::1], f8[::1], f8[::1], f8[::1])"
)
def walk(
    asks: np.ndarray,
    seed: int,
    day: int,
    sources: np.ndarray,
    strengths: np.ndarray,
    points: np.ndarray,
    types: np.ndarray,
    row_of_type: np.ndarray,
    lengths: np.ndarray,
    places: np.ndarray,
    boxes: np.ndarray,
    members: np.ndarray,
    weights: np.ndarray,
    weight_ends: np.ndarray,
    cell_weights: np.ndarray,
    overwhelming: np.ndarray,
    km: np.ndarray,
    falloffs: np.ndarray,
    bounds: np.ndarray,
) -> np.ndarray:
    """Follow each source's line from its first point. `km` is from `Cells.distances`, and has `falloffs` and `bounds`.

    Returns for each mark its SOURCE, UNIT and KM, the LEAST_FALLOFF with which it is kept, and the BOUND on that.
    """
    cell_count, per_cell = members.shape
    near_from = len(sources) * cell_count
    ends, near_cells = np.empty(2 * cell_count), np.empty(cell_count, np.int64)
    marks, count, near_km = np.empty(10 * FIELDS), ZERO, boxes[cells.NEAR_KM]
    for number in range(len(sources)):
        source, strength, point = sources[number], strengths[number], points[number]
        row, own_km, own_bounds = row_of_type[types[source]], km[number * cell_count :], bounds[number * cell_count :]

        # The line: the units of near cells, then the other cells.
        near, length, draw, limit, at_near = ZERO, 0.0, -1.0, overwhelming[row], falloffs[near_from:]
        for cell in range(cell_count):
            if own_km[cell] <= near_km[cell]:
                near_cells[near] = cell
                near += 1
        for at in range(near):
            cell, at_units = near_cells[at], at_near[at * per_cell :]
            stretch, left_off = _near_length(at_units, weights[row, cell], members[cell], source, limit)
            ends[at] = length = length + stretch
            if left_off:
                draw = draws.uniform(asks, seed, day, source) if draw < 0 else draw
                for slot in range(per_cell):
                    unit, hazard = members[cell, slot], weights[row, cell, slot] * at_units[slot]
                    if (
                        unit != source
                        and hazard > limit
                        and draws.spun_off(draw, unit) < -math.expm1(-strength * hazard)
                    ):
                        marks, count = _marked(marks, count, source, unit, 1.0, -1.0, math.inf), count + 1
        near_from += near * per_cell
        whole = length + _far_length(own_km, own_bounds, near_km, cell_weights[row])
        if draw < 0:
            lengths[source] = whole
        if not point < whole:
            continue
        for cell in range(cell_count):
            if own_km[cell] > near_km[cell]:
                length += own_bounds[cell] * cell_weights[row, cell]
            ends[near + cell] = length

        # The points on it. Near units are kept whatever their falloff.
        while point < length:
            slot = index.first_above(ends, point, ZERO, near + cell_count)
            start, end = ends[slot - 1] if slot else 0.0, ends[slot]
            if slot < near:
                cell, at_units = near_cells[slot], at_near[slot * per_cell :]
                unit, end = _unit_at(at_units, weights[row, cell], members[cell], source, limit, start, point)
                marks, count = _marked(marks, count, source, unit, 1.0, -1.0, math.inf), count + 1
            else:
                cell = slot - near
                bound, in_cell = own_bounds[cell], weight_ends[row, cell]
                into_cell = (point - start) / bound
                while into_cell < in_cell[-1]:
                    member = index.first_above(in_cell, into_cell, ZERO, per_cell)
                    unit, exposure = members[cell, member], strength * weights[row, cell, member]
                    chance = draws.uniform(asks, seed, day, source) * -math.expm1(-exposure * bound)
                    across = (places[unit, 0] - places[source, 0]) * places[source, 2]
                    distance = math.sqrt(across * across + (places[unit, 1] - places[source, 1]) ** 2)
                    least = -math.log1p(-chance) / exposure
                    marks, count = _marked(marks, count, source, unit, distance, least, bound), count + 1
                    onwards = -math.log(1 - draws.uniform(asks, seed, day, source)) / (strength * bound)
                    into_cell = in_cell[member] + onwards
            point = end - math.log(1 - draws.uniform(asks, seed, day, source)) / strength
    return marks[: count * FIELDS]
