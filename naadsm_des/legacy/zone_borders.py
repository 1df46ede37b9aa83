"""The area and perimeter of a zone on every day, by walking round the 20-gons of its foci.

This gives the sizes of the shapes in `space.outlines` without drawing them, which would take longer than the run.
"""

import math

import numpy as np

from naadsm_des.space import index
from naadsm_des.space.compiling import ZERO, compiled
from naadsm_des.space.outlines import SIDES

_ANGLES = np.arange(SIDES + 1) * 2 * math.pi / SIDES
_CORNERS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # side n runs anticlockwise from corner n
_SIDES = np.diff(_CORNERS, axis=0)
_NORMALS = _SIDES[:, ::-1] * [1, -1] / np.hypot(*_SIDES[0])
_INSCRIBED = math.cos(math.pi / SIDES)
_OUTWARDS = (_SIDES @ _NORMALS.T).round(14)  # how fast one side moves out across another; 0 if they are parallel
_SOUTH = 3 * SIDES // 4


def measured(x: np.ndarray, y: np.ndarray, shown_from: np.ndarray, radius_km: float, last_day: int) -> np.ndarray:
    """Area, perimeter and separate areas, by day from day 1. Holes are filled."""
    # Foci are nudged by far less than a millimetre, so that no two sides or corners coincide.
    turn = np.arange(len(x)) + 1.0
    x, y = (x - x[0]) / radius_km + 1e-9 * np.sin(turn * 2.1), (y - y[0]) / radius_km + 1e-9 * np.sin(turn * 3.7)
    order = np.argsort(y)
    return _daily(x[order], y[order], shown_from[order], last_day) * [[radius_km**2], [radius_km], [1]]


@compiled()
def _first_entry(x: np.ndarray, y: np.ndarray, focus: int, side: int, done: float, near: np.ndarray) -> tuple:
    """How far along a side it first enters another polygon, which one, and through which of its sides."""
    first, entered, through = 1.0, -1, -1
    for other in near:
        east, north = x[focus] - x[other] + _CORNERS[side, 0], y[focus] - y[other] + _CORNERS[side, 1]
        if east * east + north * north > 1.75:  # a radius and a side away
            continue
        enters, leaves, by = -np.inf, np.inf, -1
        for edge in range(SIDES):
            room, speed = _INSCRIBED - east * _NORMALS[edge, 0] - north * _NORMALS[edge, 1], _OUTWARDS[side, edge]
            if speed > 0:
                leaves = min(leaves, room / speed)
            elif speed < 0 and room / speed > enters:
                enters, by = room / speed, edge
            elif speed == 0 and room < 0:
                leaves = -np.inf
            if leaves <= max(enters, done + 1e-13) or enters >= first:
                break
        else:
            first, entered, through = enters, other, by
    return first, entered, through


@compiled()
def _north_of(y: np.ndarray, value: float) -> int:
    """NumPy's own searches and fills would add seconds to compiling."""
    return index.first_above(y, value, ZERO, len(y))


@compiled()
def _near(x: np.ndarray, y: np.ndarray, focus: int) -> np.ndarray:
    low, high = _north_of(y, y[focus] - 2), _north_of(y, y[focus] + 2)
    near, count = np.empty(high - low, np.int64), 0
    for other in range(low, high):
        if other != focus and (x[other] - x[focus]) ** 2 + (y[other] - y[focus]) ** 2 < 4:
            near[count] = other
            count += 1
    return near[:count]


@compiled()
def _walk(x: np.ndarray, y: np.ndarray, start: int, enclosed: np.ndarray) -> tuple:
    """The area and length of the border that passes through the southern corner of `start`. Marks the foci in it."""
    focus, side, done, near = start, _SOUTH, 0.0, _near(x, y, start)
    x0, y0, area, length = x[start], y[start] + _CORNERS[_SOUTH, 1], 0.0, 0.0
    for _ in range(10 * SIDES * len(x)):
        done, entered, through = _first_entry(x, y, focus, side, done, near)
        x1 = x[focus] + _CORNERS[side, 0] + done * _SIDES[side, 0]
        y1 = y[focus] + _CORNERS[side, 1] + done * _SIDES[side, 1]
        area += (x0 + x1 - 2 * x[start]) * (y1 - y0) / 2
        length += math.hypot(x1 - x0, y1 - y0)
        # A line due east from an enclosed focus crosses the border an odd number of times.
        for other in range(_north_of(y, min(y0, y1)), _north_of(y, max(y0, y1))):
            enclosed[other] ^= x[other] < x0 + (y[other] - y0) * (x1 - x0) / (y1 - y0)
        x0, y0 = x1, y1
        if entered >= 0:
            focus, side, near = entered, through, _near(x, y, entered)
            east, north = x1 - x[focus] - _CORNERS[side, 0], y1 - y[focus] - _CORNERS[side, 1]
            done = (east * _SIDES[side, 0] + north * _SIDES[side, 1]) / (_SIDES[0, 0] ** 2 + _SIDES[0, 1] ** 2)
        else:
            side, done = (side + 1) % SIDES, 0.0
            if focus == start and side == _SOUTH:
                return area, length
    raise ArithmeticError("the border of a zone does not close")


@compiled("float64[:, :](float64[::1], float64[::1], int64[::1], int64)")
def _daily(x: np.ndarray, y: np.ndarray, shown_from: np.ndarray, last_day: int) -> np.ndarray:
    """For a radius of 1, and foci from south to north."""
    figures, xs, ys = np.empty((3, last_day)), np.empty(len(x)), np.empty(len(x))
    enclosed, known, total = np.empty(len(x), np.bool_), 0, (0.0, 0.0, 0.0)
    for day in range(1, last_day + 1):
        shown = 0
        for focus in range(len(x)):
            xs[shown], ys[shown], enclosed[focus] = x[focus], y[focus], False
            shown += shown_from[focus] <= day
        if shown > known:
            known, total = shown, (0.0, 0.0, 0.0)
            for focus in range(known):
                if not enclosed[focus]:
                    area, length = _walk(xs[:known], ys[:known], focus, enclosed)
                    total = total[0] + area, total[1] + length, total[2] + 1
        figures[0, day - 1], figures[1, day - 1], figures[2, day - 1] = total
    return figures
