"""Relational charts: a value that depends on a number of days."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise


class Chart:
    """Straight lines between (x, y) points, level beyond both ends. One point is a constant."""

    def __init__(self, points: Iterable[Sequence[float]]) -> None:
        self.points = tuple((float(x), float(y)) for x, y in points)
        self._x = [x for x, _ in self.points]
        if not self.points:
            raise ValueError("a chart needs at least one [x, y] point")
        if any(later <= earlier for earlier, later in pairwise(self._x)):
            raise ValueError("a chart's x values must rise from point to point")

    def __call__(self, x: float) -> float:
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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chart) and self.points == other.points

    def __hash__(self) -> int:
        return hash(self.points)

    def __repr__(self) -> str:
        return f"Chart({list(self.points)})"
