"""Turns a process that loops without yielding into an error instead of a hang."""

import ctypes
import sys
import threading
import time

from naadsm_des.core.clock import Clock


class Stalled(Exception):
    def __str__(self) -> str:
        return (
            "it kept running without letting the day move on. Every loop needs a `yield`, such as "
            "`yield sim.days(1)`. If it is only slow, raise `stall_seconds` in the scenario"
        )


class Watchdog:
    """One thread looks in on all the runs of this interpreter, once a second."""

    _watched: set["Watchdog"] = set()
    _thread: threading.Thread | None = None

    def __init__(self, clock: Clock, seconds: float) -> None:
        self._clock, self._seconds, self._owner = clock, seconds, threading.get_ident()
        self._place: object = None
        self._stuck = 0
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
                watchdog._look()
            watchdog = None  # type: ignore[assignment]  # let go of a finished run

    def _look(self) -> None:
        # Counting looks rather than time forgives a suspended machine.
        place = self._clock.day, self._clock.phase
        self._stuck = self._stuck + 1 if place == self._place else 0
        self._place = place
        if self._stuck >= self._seconds and (culprit := self._clock.owner()):
            self._stuck, self.culprit = 0, culprit
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._owner), ctypes.py_object(Stalled))
