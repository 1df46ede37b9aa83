"""The record of a run's events, and their delivery to the processes that watch them."""

from collections import deque
from typing import Any, Generic, TypeVar

import simpy
from attrs import define

from naadsm_des.core import events as e
from naadsm_des.core.clock import Clock
from naadsm_des.core.random import Random
from naadsm_des.core.series import Columns, Objects

E = TypeVar("E", bound=e.Event)
_IN_COLUMNS = {
    *(e.Exposure, e.Infection, e.StateChange, e.Quarantined, e.Focus, e.Destruction, e.Vaccination),
    *(e.TeamDay, e.Cost, e.Measure, e.Conflict, e.AnimalDeaths),
    *(e.QuarantineLifted, e.FocusRemoved, e.Vacated, e.Restocked, e.PolicyChange),
}


class Inbox(Generic[E]):
    """Watched events, waiting for one process: `event = yield inbox.get()`, or `events = yield inbox.all()`."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._events: deque[E] = deque()
        self._getters: list[tuple[simpy.Event, bool]] = []  # with whether it takes all

    def get(self) -> simpy.Event:
        """The next event."""
        return self._getter(takes_all=False)

    def all(self) -> simpy.Event:
        """A list of all the events that are waiting, as soon as there is one."""
        return self._getter(takes_all=True)

    def _getter(self, takes_all: bool) -> simpy.Event:
        getter = simpy.Event(self._clock)
        if self._events:
            # SimPy hands over the value of an event that is already processed without scheduling anything.
            getter._ok, getter._value, getter.callbacks = True, self._take(takes_all), None  # type: ignore[assignment]
        else:
            self._getters.append((getter, takes_all))
        return getter

    def _take(self, takes_all: bool) -> Any:
        if not takes_all:
            return self._events.popleft()
        events = list(self._events)
        self._events.clear()
        return events

    def _hand_out(self) -> list[E]:
        """A getter that nobody is waiting for, as after `get() | timeout`, is passed over and so loses nothing."""
        handed: list[E] = []
        waiting, self._getters = self._getters, []
        for getter, takes_all in waiting:
            if getter.callbacks and self._events:
                handed.append(self._events[0])
                getter.succeed(self._take(takes_all))
            else:
                self._getters.append((getter, takes_all))
        return handed


@define
class _Watched:
    series: Any
    delivered: int
    inboxes: list[Inbox]


class Log(dict[type, Any]):
    """The `series` of each kind of event, as `log[kind]`. Only those that were asked for today are `in` it.

    `step` is how far today's chain of consequences has got.
    """

    def __init__(self, clock: Clock, random: Random) -> None:
        self.step = 0
        self.series: dict[type, Any] = {}
        self._clock, self._random = clock, random
        self._watched: dict[type, _Watched] = {}
        self._inboxes: list[Inbox] = []

    def __missing__(self, kind: type) -> Any:
        if kind not in self.series:
            self.series[kind] = Columns(kind) if kind in _IN_COLUMNS else Objects()
        series = self[kind] = self.series[kind]
        series.before_today = len(series)
        return series

    def add(self, event: e.Event, cause: str) -> None:
        event.day, event.cause = self._clock.day, cause
        self[type(event)].append(event)

    def note(self, kind: type[e.Event], cause: str, *fields: Any) -> None:
        """Record an event of a kind that is kept in columns."""
        self[kind].cells += (self._clock.day, cause) + fields

    def today(self, kind: type, field: str = "") -> list[Any]:
        if kind not in self:
            return []
        series = self[kind]
        return series.column(field, series.before_today) if field else series.today()

    def begin_day(self) -> None:
        self.step = 0
        self.clear()

    def watch(self, kinds: tuple[type[E], ...]) -> Inbox[E]:
        inbox: Inbox[E] = Inbox(self._clock)
        self._inboxes.append(inbox)
        for kind in kinds:
            self._watched.setdefault(kind, _Watched(self[kind], self[kind].before_today, [])).inboxes.append(inbox)
        return inbox

    def deliver(self) -> list[e.Event]:
        """Hand out one step of the day's chain of consequences, in random order. Returns what was new."""
        self.step += 1
        news = []
        for watched in self._watched.values():
            if len(watched.series) > watched.delivered:
                fresh = watched.series[watched.delivered :]
                watched.delivered += len(fresh)
                if len(fresh) > 1:
                    lots = self._random(type(fresh[0]).__name__).uniform([event.unit for event in fresh])
                    fresh = [fresh[position] for position in lots.argsort(kind="stable").tolist()]
                for inbox in watched.inboxes:
                    inbox._events += fresh
                news += fresh
        for inbox in self._inboxes:
            if inbox._events:
                news += inbox._hand_out()
        return news
