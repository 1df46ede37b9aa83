"""The cells in which cases are counted: by period of detection, production type and distance from earlier cases."""

import math

import numpy as np

from naadsm_des.core.events import Destruction, Vacated
from naadsm_des.core.history.known import History, Unrecorded
from naadsm_des.core.record import Record
from naadsm_des.scenario.scenario import Scenario

MOST_BANDS = 8
EARLIER_PERIODS = 3  # how far back a case counts as an earlier one


class Cells:
    """Periods end on `as_of`. The cases of the first days are taken as given, since their sources are unknown.

    `starts` has the first day of each period of transmission. The periods of detection are the last of those.
    """

    def __init__(self, scenario: Scenario, history: History) -> None:
        self.as_of, self.period_days = history.as_of, history.period_days
        self._type, self._places = scenario.population.type, np.column_stack([scenario.space.x, scenario.space.y])
        self._cases, self._days = history.known.detections()
        first = int(self._days[0])
        self.first_day = min(first + max(min(self.period_days, (self.as_of - first) // 2), 1), self.as_of + 1)
        periods = max(math.ceil((self.as_of - self.first_day + 1) / self.period_days), 1)
        starts = self.as_of + 1 - self.period_days * np.arange(periods + 1, 0, -1)
        self.starts = np.unique(np.maximum(starts, 1))
        self.first_days = np.maximum(starts[1:], self.first_day)

        counted = self._days >= self.first_day
        units, days = self._cases[counted], self._days[counted]
        self.edges_km = _edges(self._km_from_earlier(units, days))
        self.shape = periods, len(scenario.population.types), len(self.edges_km) + 1
        self.observed = np.bincount(self._cells(units, days), minlength=math.prod(self.shape)).reshape(self.shape)

    def unrecorded(self, run: Record) -> np.ndarray:
        """Rows of period of transmission, cell and count: the cases that a replay's processes would have caused."""
        events = run.of(Unrecorded)
        none = [np.empty(0, np.int64)]
        units = np.concatenate([event.units for event in events] or none)
        found = np.concatenate([event.detection_days for event in events] or none)
        exposed = np.repeat([event.day for event in events], [len(event.units) for event in events]).astype(np.int64)
        kept = (found >= self.first_day) & ~_leaves_between(run, units, exposed, found)
        period = np.maximum(self.starts.searchsorted(exposed[kept], "right") - 1, 0)
        rows, counts = np.unique([period, self._cells(units[kept], found[kept])], axis=1, return_counts=True)
        return np.column_stack([*rows, counts])

    def _cells(self, units: np.ndarray, days: np.ndarray) -> np.ndarray:
        period = self.first_days.searchsorted(days, "right") - 1
        band = self.edges_km.searchsorted(self._km_from_earlier(units, days), "right")
        return np.ravel_multi_index((period, self._type[units], band), self.shape)

    def _km_from_earlier(self, units: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Cases of the last half period do not count as earlier, since a unit's own victim can be found before it."""
        from scipy.spatial import KDTree

        km = np.full(len(units), np.inf)
        for day in np.unique(days):
            ago, today = day - self._days - (self.period_days + 1) // 2, days == day
            earlier = self._cases[(ago >= 0) & (ago < EARLIER_PERIODS * self.period_days)]
            if len(earlier):
                two, which = KDTree(self._places[earlier]).query(self._places[units[today]], 2)
                km[today] = np.where(earlier[which[:, 0]] == units[today], two[:, 1], two[:, 0])
        return km


def _edges(km: np.ndarray) -> np.ndarray:
    """Doublings that span nearly all of the cases' distances."""
    km = km[np.isfinite(km) & (km > 0)]
    low, high = np.log2(np.quantile(km, [0.05, 0.95])) if len(km) else (0, 3)
    powers = np.arange(round(low), max(round(high), round(low) + 3) + 1)
    return 2.0 ** powers[:: math.ceil(len(powers) / (MOST_BANDS - 1))]


def _leaves_between(run: Record, units: np.ndarray, exposed: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Whether each unit's animals were gone before they could be detected."""
    span = run.last_day + 2
    gone = [np.array(run.column(kind, "unit")) * span + np.array(run.column(kind, "day")) + lag for kind, lag in _GOING]
    keys = np.sort(np.concatenate(gone))
    return keys.searchsorted(units * span + found, "right") > keys.searchsorted(units * span + exposed, "right")


_GOING = (Vacated, 0), (Destruction, 1)  # with the days until the unit is empty
