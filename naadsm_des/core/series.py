"""The events of one kind, in order: as columns where they come in numbers, and otherwise as objects."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, repeat
from operator import attrgetter
from typing import Any

import attrs

from naadsm_des.core.events import Event

_getter = cache(attrgetter)


class Objects(list[Any]):
    """For events that a process makes itself, or that change after they are recorded."""

    before_today = 0

    def objects(self) -> list[Any]:
        return self

    def today(self) -> list[Any]:
        return self[self.before_today :]

    def column(self, field: str, start: int = 0) -> list[Any]:
        return list(map(_getter(field), self[start:]))


@cache
def _fields(kind: type[Event]) -> dict[str, int]:
    own = [field.name for field in attrs.fields(kind) if field.name not in ("day", "cause")]
    return {name: position for position, name in enumerate(["day", "cause", *own])}


class Columns:
    """An event is made into an object only when someone asks for one, and then only once.

    To record one, add its day, its cause and its other fields to `cells`. Each column is then a slice of that list.
    """

    def __init__(self, kind: Any) -> None:
        self.cells: list[Any] = []
        self.before_today = 0
        self._kind, self._fields, self._width = kind, _fields(kind), len(_fields(kind))
        self._objects: list[Any] = []

    def __len__(self) -> int:
        return len(self.cells) // self._width

    def __getitem__(self, part: slice) -> list[Any]:
        return self.objects()[part]

    def append(self, event: Event) -> None:
        self.objects().append(event)
        self.cells += [getattr(event, field) for field in self._fields]

    def extend(self, day: int, *columns: Iterable[Any]) -> None:
        """Record several. A column may repeat one value without end."""
        self.cells += chain.from_iterable(zip(repeat(day), *columns))  # noqa: B905

    def today(self) -> list[Any]:
        return self.objects()[self.before_today :] if len(self.cells) > self.before_today * self._width else []

    def column(self, field: str, start: int = 0) -> list[Any]:
        if field not in self._fields:
            raise AttributeError(f"{self._kind.__name__} events have no field '{field}'")
        return self.cells[start * self._width + self._fields[field] :: self._width]

    def rows(self, start: int) -> Iterator[tuple[Any, ...]]:
        return zip(*[iter(self.cells[start * self._width :])] * self._width)  # noqa: B905

    def objects(self) -> list[Any]:
        if len(self._objects) * self._width < len(self.cells):
            for row in self.rows(len(self._objects)):
                event = self._kind(*row[2:])
                event.day, event.cause = row[:2]
                self._objects.append(event)
        return self._objects
