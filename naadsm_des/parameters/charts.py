"""Relational charts: a value that depends on a number of days."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

_MOST_SPANS = 1000


class _Remembered(dict[int, float]):
    def __init__(self, function: Callable[[int], float]) -> None:
        self._function = function

    def __missing__(self, day: int) -> float:
        self[day] = self._function(day)
        return self[day]


class Chart:
    """Straight lines between (x, y) points, level beyond both ends. One point is a constant."""

    def __init__(self, points: Iterable[Sequence[float]]) -> None:
        self.points = tuple((float(x), float(y)) for x, y in points)
        self._x = [x for x, _ in self.points]
        self._spans: dict[tuple[int, int], _Remembered] = {}
        if not self.points:
            raise ValueError("a chart needs at least one [x, y] point")
        if any(later <= earlier for earlier, later in pairwise(self._x)):
            raise ValueError("a chart's x values must rise from point to point")

    def __call__(self, x: Any) -> Any:
        """The value at a number, or at each of an array."""
        if x.__class__ is np.ndarray:
            return np.interp(x, self._x, [y for _, y in self.points])
        after = bisect_right(self._x, x)
        if after == 0:
            return self.points[0][1]
        x0, y0 = self.points[after - 1]
        if after == len(self._x):
            return y0
        x1, y1 = self.points[after]
        return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

    def stretched(self, day: int, days: int) -> float:
        """The value in the middle of `day` (from 0) when the whole chart is stretched over `days`."""
        return self(self._x[0] + (self._x[-1] - self._x[0]) * (day + 0.5) / days)

    def over(self, days: int, elapsed: int = 0) -> Callable[[int], float]:
        """The chart stretched over `days`, as a function of the days after the first `elapsed`. It is 0 outside."""
        if (days, elapsed) not in self._spans:
            if len(self._spans) > _MOST_SPANS:
                self._spans.clear()
            self._spans[days, elapsed] = _Remembered(partial(self._on_day, days, elapsed))
        return self._spans[days, elapsed].__getitem__

    def _on_day(self, days: int, elapsed: int, day: int) -> float:
        return self.stretched(elapsed + day, days) if 0 <= elapsed + day < days else 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return Chart, (self.points,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chart) and self.points == other.points

    def __hash__(self) -> int:
        return hash(self.points)

    def __repr__(self) -> str:
        return f"Chart({list(self.points)})"
