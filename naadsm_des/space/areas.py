"""How the foci of one zone join into areas, and which ground they enclose. Each focus counts as a regular 20-gon.

No polygon is drawn. The line between two foci that touch lies within them, so ground is enclosed exactly if a loop of
touching foci runs round it. `links` holds a tree of touching foci for each area; any further touch closes a loop.
"""

import math

import numpy as np

from naadsm_des.space import index
from naadsm_des.space.compiling import compiled
from naadsm_des.space.outlines import SIDES

ROOT = -1
_SECTOR = 2 * math.pi / SIDES
_INSCRIBED = math.cos(_SECTOR / 2)


@compiled()
def area_of(areas: np.ndarray, focus: int) -> int:
    while areas[focus] != focus:
        areas[focus] = areas[areas[focus]]
        focus = areas[focus]
    return focus


@compiled()
def join(areas: np.ndarray, one: int, other: int) -> None:
    areas[area_of(areas, one)] = area_of(areas, other)


@compiled()
def touching(
    rows: np.ndarray, strips: np.ndarray, places: np.ndarray, is_focus: np.ndarray, focus: int, radius: float
) -> tuple[np.ndarray, int]:
    """The foci that a new one touches, and how many of the first of these meet it in separate places."""
    x, y, inner = places[focus, 0], places[focus, 1], radius * _INSCRIBED
    others, km = index.gather(rows, strips, x, y, 1.0, 0.0, 2 * radius)
    east, north, count = np.empty(len(others)), np.empty(len(others)), 0
    for at in range(len(others)):
        if is_focus[others[at]]:
            across, up = places[others[at], 0] - x, places[others[at], 1] - y
            if km[at] < 2 * inner or km[at] * math.cos(math.atan2(up, across) % _SECTOR - _SECTOR / 2) <= 2 * inner:
                others[count], km[count], east[count], north[count] = others[at], km[at], across, up
                count += 1
    ordered, separate, last, any_overlaps = np.empty(count, np.int64), 0, count, False
    for at in range(count):
        # Where the two inscribed circles cross, or else halfway. If a third focus covers that, it stands for this one.
        overlaps = 0 < km[at] < 2 * inner
        aside = math.sqrt(inner * inner / (km[at] * km[at]) - 0.25) if overlaps else 0.0
        meet_east, meet_north = east[at] / 2 + aside * north[at], north[at] / 2 - aside * east[at]
        covered = False
        for third in range(count if km[at] else 0):
            if (east[third] - meet_east) ** 2 + (north[third] - meet_north) ** 2 < inner * inner * (1 - 1e-9):
                covered = True
                break
        if covered:
            last -= 1
            ordered[last] = others[at]
        else:
            ordered[separate] = others[at]
            separate += 1
            any_overlaps |= overlaps
    # Foci that overlap it all the way round stand for one another, so none of them would be left.
    for at in range(separate, separate if any_overlaps else count):
        if (places[ordered[at], 0] - x) ** 2 + (places[ordered[at], 1] - y) ** 2 < 4 * inner * inner:
            ordered[separate], ordered[at] = ordered[at], ordered[separate]
            return ordered, separate + 1
    return ordered, separate


@compiled()
def _path_to_root(links: np.ndarray, focus: int) -> np.ndarray:
    length, at = 1, focus
    while links[at] != ROOT:
        length, at = length + 1, links[at]
    path = np.empty(length, np.int64)
    for step in range(length):
        path[step], focus = focus, links[focus]
    return path


@compiled()
def link(links: np.ndarray, one: int, other: int) -> bool:
    """Note that two foci touch. False if they were in one tree already, and so close a loop."""
    path = _path_to_root(links, one)
    if path[-1] == _path_to_root(links, other)[-1]:
        return False
    for focus in path:
        links[focus], other = other, focus
    return True


@compiled()
def loop_through(links: np.ndarray, one: int, other: int) -> np.ndarray:
    """The foci round the loop that these two close."""
    up, down = _path_to_root(links, one), _path_to_root(links, other)
    rise, fall = len(up), len(down)
    while rise and fall and up[rise - 1] == down[fall - 1]:
        rise, fall = rise - 1, fall - 1
    loop = np.empty(rise + 1 + fall, np.int64)
    for step in range(len(loop)):
        loop[step] = up[step] if step <= rise else down[len(loop) - 1 - step]
    return loop


@compiled()
def near_loop(rows: np.ndarray, strips: np.ndarray, places: np.ndarray, loop: np.ndarray) -> np.ndarray:
    """The units in a circle that holds a loop."""
    x = y = radius = 0.0
    for focus in loop:
        x, y = x + places[focus, 0] / len(loop), y + places[focus, 1] / len(loop)
    for focus in loop:
        radius = max(radius, math.sqrt((places[focus, 0] - x) ** 2 + (places[focus, 1] - y) ** 2))
    return index.gather(rows, strips, x, y, 1.0, 0.0, radius)[0]


@compiled()
def encloses(places: np.ndarray, loop: np.ndarray, unit: int) -> bool:
    """A line due east from an enclosed unit crosses the loop an odd number of times."""
    x, y, inside = places[unit, 0], places[unit, 1], False
    x0, y0 = places[loop[-1], 0], places[loop[-1], 1]
    for focus in loop:
        x1, y1 = places[focus, 0], places[focus, 1]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
        x0, y0 = x1, y1
    return inside
