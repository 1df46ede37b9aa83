"""A SimPy environment whose time is the day number and whose event priorities are the phases of a day."""

from collections.abc import Generator
from enum import IntEnum
from heapq import heappop, heappush
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

Steps = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """All come after SimPy's own priorities, so whatever a phase triggers ends before the next begins."""

    OVERNIGHT = 2  # yesterday's requests take effect
    PROGRESSION = 3  # then disease takes its course, and states are frozen
    ACTIVITIES = 4  # spread, detection, results that fall due, the teams' work
    LATE_ACTIVITIES = 5  # activities that give way to the others
    CONSEQUENCES = 6  # watched events are delivered until none is left
    CLOSE = 7  # the whole day is known
    RECORD = 8  # conflicts are decided, the day is recorded and the stop rule applied


_ACTIVITIES = Phase.ACTIVITIES


class _Moment(simpy.Event):
    """Triggered from the start, like `simpy.Timeout`, which cannot take a priority."""

    _ok, _value = True, None

    def __init__(self, clock: "Clock") -> None:
        self.env, self.callbacks = clock, []


class _Moments(dict[tuple[int, Phase], _Moment]):
    """Those that someone waits for, by day and phase."""

    def __init__(self, clock: Any) -> None:
        self._clock = clock

    def __missing__(self, when: tuple[int, Phase]) -> _Moment:
        clock, (day, phase) = self._clock, when
        moment = self[when] = _Moment(clock)
        heappush(clock._queue, (day, phase, next(clock._eid), moment))
        return moment


class Clock(simpy.Environment):
    def __init__(self) -> None:
        super().__init__()
        self.day = 0
        self.phase = Phase.OVERNIGHT
        self._moments = _Moments(self)
        self.owners: dict[simpy.Process | None, str] = {}

    def run_process(self, process: simpy.Process) -> Any:
        """`run(until=process)`, without a call of `step` for each event."""
        queue: Any = self._queue
        while process.callbacks is not None:
            day, priority, _, event = heappop(queue)
            if event.__class__ is _Moment:
                self._now, self.day, self.phase = day, day, priority
                del self._moments[day, priority]
            callbacks, event.callbacks = event.callbacks, None
            for callback in callbacks:
                callback(event)
            if not (event._ok or event.defused):
                raise event._value
        return process.value

    def owner(self) -> str:
        """The name of the model process that is acting now."""
        return self.owners.get(self.active_process, "")

    def at(self, day: int, phase: Phase) -> simpy.Event:
        """A timeout until that phase of that day. All who wait for one moment share one event."""
        return self._moments[day, phase]

    def timeout(self, delay: Any = 0, value: Any = None) -> Any:
        """Wake up for the activities `delay` days from now; with 0, later in this phase."""
        if delay < 0 or delay != int(delay):
            raise ValueError(f"cannot wait {delay} days: the model moves in whole days, so round the delay")
        if value is not None:
            raise ValueError("a timeout is shared by all who wait for that day, so it cannot carry a value")
        return self.at(self.day + int(delay), _ACTIVITIES) if delay else simpy.Timeout(self, 0)

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        if delay:
            raise ValueError(f"cannot wait {delay} days with a plain SimPy timeout: use sim.days, in whole days")
        heappush(self._queue, (self._now, priority, next(self._eid), event))
