"""One run. `Simulation._days` is the order of a day."""

import copy
import gc
import re
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import simpy
from attrs.exceptions import FrozenInstanceError

from naadsm_des.core.clock import Clock, Phase
from naadsm_des.core.events import Detection
from naadsm_des.core.log import Log
from naadsm_des.core.model import Model
from naadsm_des.core.process import Process, Steps
from naadsm_des.core.random import FixedRandom, Random
from naadsm_des.core.record import Record
from naadsm_des.core.resolution import Resolution
from naadsm_des.core.sim import Sim
from naadsm_des.core.team import Team
from naadsm_des.core.units import Units
from naadsm_des.core.watchdog import Watchdog
from naadsm_des.errors import ProcessError
from naadsm_des.population.states import INFECTED


def simulate(model: Model, seed: int = 0, run: int = 1, fixed_value: float | None = None) -> Record:
    """Run a scenario once. With `fixed_value`, every random draw is that number."""
    with collector_paused():
        simulation = Simulation(model, seed, run, fixed_value)
        outbreak = simulation.finish()
        simulation.dismantle()
        return outbreak


class Simulation:
    def __init__(self, model: Model, seed: int, run: int, fixed_value: float | None) -> None:
        self.model, self.seed, self.run = model, seed, run
        self.clock = Clock()
        redraw = model.negative_samples == "redraw"
        if fixed_value is None:
            self.random = Random(self.clock, f"{seed}/{run}", redraw)
        else:
            self.random = FixedRandom(self.clock, fixed_value, redraw)
        self.log = Log(self.clock, self.random("order of events"))
        self.resolution = Resolution(model, self.clock, self.log, self.random("same-day rules"))
        self.units = Units(model, self.resolution.ledger, self.clock)
        self.teams: dict[str, Team] = {}
        self._unfinished = self._in_transit = self._zero_delays = 0
        self._last_disease_day = 0

    def _days(self) -> Steps:
        clock, resolution = self.clock, self.resolution
        self._set_up()
        work_was_left = True
        while True:
            if clock.day:
                resolution.apply()
            # Courses of disease progress, then every process that is due acts.
            yield clock.at(clock.day, Phase.CONSEQUENCES)
            while news := self.log.deliver():
                self._refuse_endless_chain(news)
                yield clock.at(clock.day, Phase.CONSEQUENCES)
            # Processes that need the whole day act at its close.
            yield clock.at(clock.day, Phase.RECORD)
            resolution.decide()
            for team in self.teams.values():
                self.blamed_on(team.owner, team._close_day)()
            if clock.day:
                if ending := self._ending(work_was_left):
                    return ending  # type: ignore[return-value]
                work_was_left = self._work_is_left()
            self._zero_delays = 0
            yield clock.at(clock.day + 1, Phase.OVERNIGHT)

    def _set_up(self) -> None:
        # By name, so that the order in which a scenario lists its processes cannot matter.
        for name, process in sorted(self.model.processes.items()):
            sim, process = Sim(self, name), _for_one_run(process)
            self.clock.owners[self.clock.active_process] = name
            self.blamed_on(name, process.setup)(sim)
            if type(process).run is not Process.run:
                self.start(name, self._from_day_one(process, sim), keeps_run_going=False)
        self.clock.owners.pop(self.clock.active_process, None)
        self.resolution.request_initial_states()

    def _from_day_one(self, process: Process, sim: Sim) -> Steps:
        yield self.clock.at(1, Phase.ACTIVITIES)
        self.start(sim.name, process.run(sim), keeps_run_going=False)

    def _work_is_left(self) -> bool:
        return bool(self._unfinished) or any(len(team) and team.keeps_run_going for team in self.teams.values())

    def _ending(self, work_was_left: bool) -> str | None:
        stop, day, members = self.model.stop, self.clock.day, self.resolution.ledger.members
        if self._in_transit or any(members[state] for state in INFECTED):
            self._last_disease_day = day
        if "first_detection" in stop and self.log.events[Detection]:
            return "first_detection"
        if self._last_disease_day < day and not self.resolution.infections:
            if "disease_end" in stop:
                return "disease_end"
            if not work_was_left:
                return "outbreak_end"
        return "day_limit" if day >= self.model.days else None

    def finish(self) -> Record:
        days = self.clock.process(self._days())
        with Watchdog(self.clock, self.model.stall_seconds + len(self.units) / 2000) as watchdog:
            try:
                ending = self.clock.run(until=days)
            except ProcessError as error:
                raise ProcessError(*error.args) from _root(error)
            except Exception as error:
                if invalid := re.search('Invalid yield value ".*"', str(error)):
                    hint = "a process yields what it waits for, such as `sim.days(1)` or `inbox.get()`"
                    raise self._failure(self.clock.owner(), f"{invalid[0]}: {hint}{self._paused_at()}") from error
                raise self._blame(self.clock.owner() or watchdog.culprit or "unknown", error) from error
        events = {kind: list(events) for kind, events in self.log.events.items() if events}
        return Record(self.model, self.seed, self.run, self.clock.day, str(ending), self._last_disease_day, events)

    def dismantle(self) -> None:
        """Break the cycles of references, so that a run's memory is freed with its outbreak."""
        self.log.events.clear()
        for process in tuple(self.clock.owners):
            with suppress(Exception):  # the run is over, whatever a `finally` block makes of that
                process._generator.close()  # type: ignore[union-attr]
        for part in (*self.teams.values(), self.resolution.ledger, self.resolution, self.log, self.clock, self):
            vars(part).clear()

    def start(self, name: str, steps: Steps, keeps_run_going: bool) -> simpy.Process:
        def guarded() -> Steps:
            try:
                return (yield from steps)
            except (Exception, SystemExit) as error:
                raise self._blame(name, error) from error
            finally:
                self._unfinished -= keeps_run_going
                self.clock.owners.pop(process)

        self._unfinished += keeps_run_going
        self.count_zero_delay()
        process = self.clock.process(guarded())
        self.clock.owners[process] = name
        return process

    def later(self, days: int, action: Callable[[], None], carries_disease: bool = False) -> None:
        """Act among the activities of a later day, and keep the run going until then."""

        def arrive(_: simpy.Event) -> None:
            self._unfinished -= 1
            self._in_transit -= carries_disease
            action()

        self.clock.timeout(days).callbacks.append(arrive)
        self._unfinished += 1
        self._in_transit += carries_disease

    # Mistakes in processes

    def blamed_on(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(*arguments: Any) -> Any:
            try:
                return function(*arguments)
            except (Exception, SystemExit) as error:
                raise self._blame(name, error) from error

        return guarded

    def count_zero_delay(self) -> None:
        self._zero_delays += 1
        if self._zero_delays > 200_000 + 50 * len(self.units):
            raise RuntimeError("a loop with zero delay never ends. Wait at least a day in it: `yield sim.days(1)`")

    def _refuse_endless_chain(self, news: list[Any]) -> None:
        # A real chain reaches a new unit every few steps.
        if self.log.step > 1000 + 6 * len(self.units) or len(news) > 500_000 + 100 * len(self.units):
            kind = type(news[-1]).__name__
            raise self._failure(
                news[-1].cause,
                f"a loop with zero delay never ends: each {kind} leads to another on the same day. "
                "Act on a unit only once, or wait a day",
            )

    def _blame(self, name: str, error: BaseException) -> ProcessError:
        if isinstance(error, ProcessError):
            return error
        message = f"{type(error).__name__}: {error}"
        if "read-only" in message:
            message += ". Units change only overnight: ask with sim.expose, sim.quarantine, sim.destroy and the like"
        if isinstance(error, FrozenInstanceError):
            message += ". One instance of a process serves every run: keep what changes in local variables of `run`"
        framework = str(Path(__file__).parent.parent)
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if framework not in frame.filename]
        frames = [frame for frame in frames if "site-packages" not in frame.filename] or frames
        return self._failure(name, message + (f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""))

    def _paused_at(self) -> str:
        steps: Any = self.clock.active_process._generator  # type: ignore[union-attr]
        while getattr(steps.gi_yieldfrom, "gi_frame", None):
            steps = steps.gi_yieldfrom
        return f" ({steps.gi_frame.f_code.co_filename}, line {steps.gi_frame.f_lineno})"

    def _failure(self, name: str, message: str) -> ProcessError:
        return ProcessError(f"run {self.run}, day {self.clock.day}, process '{name}': {message}")


def _for_one_run(process: Process) -> Process:
    """Nothing may carry over to the next run: lists and the like are copied, and even a plain class is frozen."""
    fields = getattr(process, "__attrs_attrs__", ())
    shared = _containers_on(type(process))  # type: ignore[arg-type]
    if shared or any(type(getattr(process, field.name, None)) in (list, dict, set) for field in fields):
        process = copy.deepcopy(process)
        vars(process).update({name: copy.deepcopy(getattr(process, name)) for name in shared})
    vars(process)["_in_use"] = True
    return process


@cache
def _containers_on(kind: type) -> list[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return [name for name, value in members if isinstance(value, list | dict | set | deque) and name[:2] != "__"]


def _root(error: BaseException) -> BaseException | None:
    """The process's own exception, below the copies that SimPy makes."""
    cause = error.__cause__
    while isinstance(cause, ProcessError) and cause is not cause.__cause__:
        cause = cause.__cause__
    return None if isinstance(cause, ProcessError) else cause


@contextmanager
def collector_paused() -> Iterator[None]:
    """A run keeps nearly all that it allocates, so collecting garbage meanwhile only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
