"""Several runs of one scenario, with their events and their days laid end to end."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from naadsm_des.core.record import Record


class Batch:
    """Here a run is a position among `runs`."""

    def __init__(self, runs: Sequence[Record]) -> None:
        self.runs, self.population, self.zones = runs, runs[0].model.population, runs[0].model.zones
        self.model = runs[0].model
        self.last_days = np.array([run.last_day for run in runs])
        self.first_rows = self.last_days.cumsum() - self.last_days  # in a table with a row for each day
        self.days = int(self.last_days.sum())

    def values(self, kind: type, field: str) -> list[Any]:
        values = []
        for run in self.runs:
            values += run.column(kind, field)
        return values

    def column(self, kind: type, field: str, dtype: type = np.int64) -> np.ndarray:
        values = self.values(kind, field)
        return np.fromiter(values, dtype, len(values))

    def run_of(self, kind: type) -> np.ndarray:
        """For each event of a kind."""
        return np.arange(len(self.runs)).repeat([len(run.log.get(kind, ())) for run in self.runs])

    def row_of(self, run: np.ndarray, day: np.ndarray) -> np.ndarray:
        """What was done on day 0 counts on day 1."""
        return self.first_rows[run] + np.maximum(day - 1, 0)

    def run_and_day_of(self, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        run = np.arange(len(self.runs)).repeat(self.last_days)[row]
        return run, row - self.first_rows[run] + 1

    def running_totals(self, changes: np.ndarray) -> np.ndarray:
        """Sums over the days, which are the second axis, afresh for each run."""
        totals = changes.cumsum(axis=1)
        before = totals[:, self.first_rows] - changes[:, self.first_rows]
        return totals - before.repeat(self.last_days, axis=1)


def totals_by(cells: np.ndarray, shape: tuple[int, ...], weights: np.ndarray | None = None) -> np.ndarray:
    """Whole-number sums, for positions in the flat form of an array of this shape."""
    return np.bincount(cells, weights, int(np.prod(shape))).astype(np.int64).reshape(shape)


def groups_of(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order that sorts rows by keys of -1 or more, the weightiest first; and where each new key starts in it."""
    combined, span = np.zeros(len(keys[0]), np.int64), 1
    for key in keys:
        size = int(key.max(initial=0)) + 2
        if span * size >= 2**62:
            combined, span = np.unique(combined, return_inverse=True)[1], len(combined)
        combined, span = combined * size + (key + 1), span * size
    order = combined.argsort()
    return order, np.flatnonzero(np.diff(combined[order], prepend=-1))
