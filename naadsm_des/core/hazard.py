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
from naadsm_des.space.compiling import compiled

NO_ROW = -1  # a type of source that reaches nobody
KM, LEAST_FALLOFF, BOUND = 0, 1, 2
_SOURCES = f"{draws.STREAM}, i8[::1], f8[::1]"


@compiled(f"({_SOURCES}, i8[::1], i8[::1], f8[::1])")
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
def _first_above(ends: np.ndarray, value: float, high: int) -> int:
    low = 0
    while low < high:
        middle = (low + high) // 2
        if ends[middle] > value:
            high = middle
        else:
            low = middle + 1
    return low


@compiled(
    f"({_SOURCES}, f8[::1], i8[::1], i8[::1], f8[::1], f8[:, ::1], f8[:, ::1], i8[:, ::1],"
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
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Follow each source's line from its first point. `km` is from `Cells.distances`, and has `falloffs` and `bounds`.

    Returns sources, the units marked, and for each its KM, the LEAST_FALLOFF with which it is kept, and its BOUND.
    """
    cell_count, per_cell = members.shape
    near_from = len(sources) * cell_count
    ends, near = np.empty(len(km) - near_from + cell_count), np.empty(len(km) - near_from, np.int64)
    found_by, found, tests, count = np.empty(8, np.int64), np.empty(8, np.int64), np.empty(24), 0
    for number in range(len(sources)):
        source, strength, point = sources[number], strengths[number], points[number]
        row, first_cell, first_found = row_of_type[types[source]], number * cell_count, count

        # The line: the units of near cells, then the other cells.
        length, near_count, draw = 0.0, 0, -1.0
        for cell in range(cell_count):
            if km[first_cell + cell] > boxes[cells.NEAR_KM, cell]:
                continue
            for slot in range(per_cell):
                unit, weight = members[cell, slot], weights[row, cell, slot]
                hazard = weight * falloffs[near_from + near_count] if weight != 0 and unit != source else 0.0
                if hazard > overwhelming[row]:  # it would swamp the others in the sum, so it gets a draw of its own
                    draw = draws.uniform(asks, seed, day, source) if draw < 0 else draw
                    found = index.with_room(found, count + 1)
                    found[count] = unit
                    count += draws.spun_off(draw, unit) < -math.expm1(-strength * hazard)
                else:
                    length += hazard
                ends[near_count], near[near_count] = length, unit
                near_count += 1
        near_from += near_count
        for cell in range(cell_count):
            if km[first_cell + cell] > boxes[cells.NEAR_KM, cell]:
                length += bounds[first_cell + cell] * cell_weights[row, cell]
            ends[near_count + cell] = length
        if draw < 0:
            lengths[source] = length

        # The points on it. Near units are kept whatever their falloff.
        while True:
            slot = _first_above(ends, point, near_count + cell_count)
            if slot < near_count:
                found = index.with_room(found, count + 1)
                found[count] = near[slot]
                count += 1
            else:
                found_by, tests = index.with_room(found_by, count), index.with_room(tests, 3 * count)
                for at in range(first_found, count):
                    found_by[at], tests[3 * at], tests[3 * at + 1], tests[3 * at + 2] = source, 1.0, -1.0, math.inf
                first_found = count
                if slot == near_count + cell_count:
                    break
                cell = slot - near_count
                bound, in_cell = bounds[first_cell + cell], weight_ends[row, cell]
                member = _first_above(in_cell, (point - (ends[slot - 1] if slot else 0.0)) / bound, per_cell)
                while member < per_cell:
                    unit, exposure = members[cell, member], strength * weights[row, cell, member]
                    chance = draws.uniform(asks, seed, day, source) * -math.expm1(-exposure * bound)
                    across = (places[unit, 0] - places[source, 0]) * places[source, 2]
                    up = places[unit, 1] - places[source, 1]
                    found_by, found = index.with_room(found_by, count + 1), index.with_room(found, count + 1)
                    tests = index.with_room(tests, 3 * count + 3)
                    found_by[count], found[count] = source, unit
                    tests[3 * count + KM], tests[3 * count + BOUND] = math.sqrt(across * across + up * up), bound
                    tests[3 * count + LEAST_FALLOFF] = -math.log1p(-chance) / exposure
                    first_found = count = count + 1
                    onwards = -math.log(1 - draws.uniform(asks, seed, day, source)) / (strength * bound)
                    member = _first_above(in_cell, in_cell[member] + onwards, per_cell)
            point = ends[slot] - math.log(1 - draws.uniform(asks, seed, day, source)) / strength
    return found_by[:count], found[:count], tests[: 3 * count]
