"""A cache of search results with a limit on memory."""

from collections.abc import Hashable
from typing import TypeVar

T = TypeVar("T")


class Cache(dict[Hashable, T]):
    """Starts afresh when full. Outbreaks keep coming back to the same units, so it soon refills with those."""

    def __init__(self, megabytes: float) -> None:
        super().__init__()
        self._limit, self._used = megabytes * 2**20, 0

    def keep(self, key: Hashable, value: T, size_in_bytes: int) -> T:
        if self._used > self._limit:
            self.clear()
            self._used = 0
        self._used += size_in_bytes + 600  # the objects around the data
        self[key] = value
        return value
