"""The units in compact groups of equal count, so that distant ones can be considered by the group."""

import math

import numpy as np

from naadsm_des.space.compiling import compiled

NEAR_KM = 4  # the row of `boxes` with the distance within which a cell counts as near


class Cells:
    """`units` has a row for each cell, the last padded with its last unit. `boxes` has a column for each."""

    def __init__(self, places: np.ndarray) -> None:
        x, y, count = places[:, 0], places[:, 1], len(places)
        per_cell = max(8, int(math.sqrt(count) / 2))
        per_strip = per_cell * math.ceil(math.sqrt(count / per_cell))
        by_y = np.argsort(y, kind="stable")
        strips = (by_y[start : start + per_strip] for start in range(0, count, per_strip))
        units = np.concatenate([strip[np.argsort(x[strip], kind="stable")] for strip in strips])
        self.units = np.pad(units, (0, -count % per_cell), "edge").reshape(-1, per_cell).astype(np.int64)
        self._places, self._points = places, np.stack([x[self.units], y[self.units]])
        low, high = self._points.min(axis=2), self._points.max(axis=2)
        halves = (high - low) / 2 + 1e-9
        self.boxes = np.vstack([(low + high) / 2, halves, np.hypot(*halves) / 2])

    def distances(self, sources: np.ndarray) -> np.ndarray:
        """For each source the least distance to every cell; then for each the distance to the units of near cells."""
        return _distances(self.boxes, self._points, self._places, sources)


@compiled("(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], i8[::1])")
def _distances(boxes: np.ndarray, points: np.ndarray, places: np.ndarray, sources: np.ndarray) -> np.ndarray:
    cells, per_cell = points.shape[1], points.shape[2]
    least, near_cells = np.empty((len(sources), cells)), 0
    for number in range(len(sources)):
        x, y, stretch = places[sources[number], 0], places[sources[number], 1], places[sources[number], 2]
        for cell in range(cells):
            across = max(abs(boxes[0, cell] - x) - boxes[2, cell], 0.0) * stretch
            up = max(abs(boxes[1, cell] - y) - boxes[3, cell], 0.0)
            least[number, cell] = math.sqrt(across * across + up * up)
            near_cells += least[number, cell] <= boxes[NEAR_KM, cell]
    km, at = np.empty(least.size + near_cells * per_cell), least.size
    for number in range(len(sources)):
        x, y, stretch = places[sources[number], 0], places[sources[number], 1], places[sources[number], 2]
        for cell in range(cells):
            km[number * cells + cell] = least[number, cell]
            if least[number, cell] <= boxes[NEAR_KM, cell]:
                near = km[at : at + per_cell]
                for slot in range(per_cell):
                    across, up = (points[0, cell, slot] - x) * stretch, points[1, cell, slot] - y
                    near[slot] = math.sqrt(across * across + up * up)
                at += per_cell
    return km
