"""The record of a run's events, and their delivery to the processes that watch them."""

from collections import defaultdict, deque
from typing import Any, Generic, TypeVar

import simpy

from naadsm_des.core.clock import Clock
from naadsm_des.core.events import Event
from naadsm_des.core.random import Random

E = TypeVar("E", bound=Event)


class Inbox(Generic[E]):
    """Watched events, waiting for one process: `event = yield inbox.get()`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._events: deque[E] = deque()
        self._getters: deque[simpy.Event] = deque()

    def get(self) -> simpy.Event:
        getter = simpy.Event(self._clock)
        if self._events:
            # SimPy hands over the value of an event that is already processed without scheduling anything.
            getter._ok, getter._value, getter.callbacks = True, self._events.popleft(), None  # type: ignore[assignment]
        else:
            self._getters.append(getter)
        return getter

    def _hand_out(self) -> list[E]:
        """A getter that nobody is waiting for, as after `get() | timeout`, is passed over and so loses nothing."""
        handed = []
        for getter in [getter for getter in self._getters if getter.callbacks][: len(self._events)]:
            self._getters.remove(getter)
            handed.append(self._events.popleft())
            getter.succeed(handed[-1])
        return handed


class Log:
    def __init__(self, clock: Clock, random: Random) -> None:
        self.events: defaultdict[type, list[Any]] = defaultdict(list)
        self.step = 0
        self._clock = clock
        self._random = random
        self._inboxes: defaultdict[type, list[Inbox]] = defaultdict(list)
        self._all_inboxes: list[Inbox] = []
        self._delivered: dict[type, int] = {}
        self._before_today: dict[type, int] = {}

    def add(self, event: Event, cause: str) -> None:
        if not isinstance(cause, str):
            raise TypeError(f"a route, means, reason, kind or measure is named by text, not {cause!r}")
        event.day, event.cause = self._clock.day, cause
        self.events[type(event)].append(event)

    def begin_day(self) -> None:
        self.step = 0
        self._before_today = {kind: len(events) for kind, events in self.events.items()}

    def today(self, kind: type[E]) -> list[E]:
        return self.events[kind][self._before_today.get(kind, 0) :]

    def watch(self, kinds: tuple[type[E], ...]) -> Inbox[E]:
        inbox: Inbox[E] = Inbox(self._clock)
        self._all_inboxes.append(inbox)
        for kind in kinds:
            self._inboxes[kind].append(inbox)
            self._delivered.setdefault(kind, self._before_today.get(kind, 0))
        return inbox

    def deliver(self) -> list[Event]:
        """Hand out one step of the day's chain of consequences, in random order. Returns what was new."""
        self.step += 1
        news = []
        for kind, delivered in self._delivered.items():
            if fresh := self.events[kind][delivered:]:
                self._delivered[kind] += len(fresh)
                if len(fresh) > 1:
                    uniform = self._random(kind.__name__).uniform
                    fresh.sort(key=lambda event, uniform=uniform: uniform(event.unit))  # type: ignore[misc]
                for inbox in self._inboxes[kind]:
                    inbox._events.extend(fresh)
                news += fresh
        for inbox in self._all_inboxes:
            if inbox._events:
                news += inbox._hand_out()
        return news
