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


@compiled()
def _lay_out(
    hazards: np.ndarray,
    weights: np.ndarray,
    units: np.ndarray,
    source: int,
    limit: float,
    length: float,
    ends: np.ndarray,
) -> bool:
    """Add a near cell's units to a line. Returns whether any were left off, as their hazard would swamp the sum."""
    left_off = False
    for slot in range(len(units)):
        hazard = weights[slot] * hazards[slot] if weights[slot] != 0 and units[slot] != source else 0.0
        left_off |= hazard > limit
        length += hazard if hazard <= limit else 0.0
        ends[slot] = length
    return left_off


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
    ends, near_cells = np.empty(len(km) - near_from + cell_count), np.empty(cell_count, np.int64)
    marks, count = np.empty(10 * FIELDS), ZERO
    for number in range(len(sources)):
        source, strength, point = sources[number], strengths[number], points[number]
        row, first_cell = row_of_type[types[source]], number * cell_count

        # The line: the units of near cells, then the other cells.
        near = 0
        for cell in range(cell_count):
            if km[first_cell + cell] <= boxes[cells.NEAR_KM, cell]:
                near_cells[near] = cell
                near += 1
        length, draw = 0.0, -1.0
        for at in range(near):
            cell, at_units = near_cells[at], falloffs[near_from : near_from + per_cell]
            limit, line = overwhelming[row], ends[at * per_cell : (at + 1) * per_cell]
            if _lay_out(at_units, weights[row, cell], members[cell], source, limit, length, line):
                draw = draws.uniform(asks, seed, day, source) if draw < 0 else draw
                for slot in range(per_cell):
                    unit, hazard = members[cell, slot], weights[row, cell, slot] * at_units[slot]
                    if (
                        unit != source
                        and hazard > limit
                        and draws.spun_off(draw, unit) < -math.expm1(-strength * hazard)
                    ):
                        marks, count = _marked(marks, count, source, unit, 1.0, -1.0, math.inf), count + 1
            length, near_from = line[-1], near_from + per_cell
        near_count = near * per_cell
        for cell in range(cell_count):
            if km[first_cell + cell] > boxes[cells.NEAR_KM, cell]:
                length += bounds[first_cell + cell] * cell_weights[row, cell]
            ends[near_count + cell] = length
        if draw < 0:
            lengths[source] = length

        # The points on it. Near units are kept whatever their falloff.
        while point < length:
            slot = index.first_above(ends, point, ZERO, near_count + cell_count)
            if slot < near_count:
                unit = members[near_cells[slot // per_cell], slot % per_cell]
                marks, count = _marked(marks, count, source, unit, 1.0, -1.0, math.inf), count + 1
            else:
                cell = slot - near_count
                bound, in_cell = bounds[first_cell + cell], weight_ends[row, cell]
                into_cell = (point - (ends[slot - 1] if slot else 0.0)) / bound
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
            point = ends[slot] - math.log(1 - draws.uniform(asks, seed, day, source)) / strength
    return marks[: count * FIELDS]
