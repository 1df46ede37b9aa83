"""Turns a process that loops without yielding into an error instead of a hang."""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import Any

from naadsm_des.core.clock import Clock
from naadsm_des.core.random import Asks

_CORE = str(Path(__file__).parent)


class Stalled(Exception):
    def __str__(self) -> str:
        return (
            "it kept going over the same ground without letting the day move on. Every loop needs a `yield`, such as "
            "`yield sim.days(1)`. If it is only slow, raise `stall_seconds` in the scenario"
        )


class Watchdog:
    """One thread looks in on all the runs of this interpreter, once a second.

    A run makes progress if the day moves on, if it draws for a new key, or if one of the acting process's variables
    has a whole number or a text that is new for it, as in a loop over units. Only processor time without any counts.
    """

    _watched: set["Watchdog"] = set()
    _thread: threading.Thread | None = None

    def __init__(self, clock: Clock, asks: Asks, seconds: float) -> None:
        self._clock, self._asks, self._seconds, self._owner = clock, asks, seconds, threading.get_ident()
        self._timer = time.pthread_getcpuclockid(self._owner) if sys.platform == "linux" else None
        self._moment: object = None
        self._seen: set[Any] = set()
        self._stuck_since = 0.0
        self.culprit = ""

    def __enter__(self) -> "Watchdog":
        if sys.gettrace() is None:  # a debugger may pause for as long as it likes
            self._watched.add(self)
        if Watchdog._thread is None or not Watchdog._thread.is_alive():
            Watchdog._thread = threading.Thread(target=self._patrol, name="naadsm-des watchdog", daemon=True)
            Watchdog._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._watched.discard(self)

    @classmethod
    def _patrol(cls) -> None:
        while True:
            time.sleep(1)
            for watchdog in tuple(cls._watched):
                try:
                    watchdog._look()
                except (AttributeError, KeyError, OSError, RuntimeError):  # the run or its thread has just ended
                    continue
            watchdog = None  # type: ignore[assignment]  # let go of a finished run

    def _look(self) -> None:
        moment, now = (self._clock.day, self._clock.phase), self._processor_seconds()
        if moment != self._moment:
            self._moment, self._seen, self._stuck_since = moment, set(), now
            return
        signs = set(self._signs())
        if not signs <= self._seen:  # as at the first look, when there is nothing to compare with
            self._stuck_since = now
        self._seen |= signs
        if now - self._stuck_since >= self._seconds and (culprit := self._clock.owner()):
            self._stuck_since, self.culprit = now, culprit
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._owner), ctypes.py_object(Stalled))

    def _signs(self) -> Iterator[Any]:
        yield self._asks.keys_today
        frame: Any = sys._current_frames()[self._owner]
        while frame and frame.f_code.co_name != "_resume":  # above that is SimPy's own loop
            if frame.f_globals.get("__name__") in ("bdb", "pdb"):  # paused at a breakpoint
                yield time.monotonic()
            elif _CORE not in frame.f_code.co_filename or frame.f_code.co_name == "_by_lines":
                values = list(frame.f_locals.items())
                yield from ((frame.f_code, *pair) for pair in values if isinstance(pair[1], Integral | str))
            frame = frame.f_back

    def _processor_seconds(self) -> float:
        return time.process_time() if self._timer is None else time.clock_gettime(self._timer)
