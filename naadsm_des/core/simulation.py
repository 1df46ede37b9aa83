"""Making one run. `_days` is the order of a day."""

import gc
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import simpy

from naadsm_des.core.clock import Phase
from naadsm_des.core.events import Detection
from naadsm_des.core.model import Model
from naadsm_des.core.policy.response import Response
from naadsm_des.core.process import for_one_run, set_going, set_up
from naadsm_des.core.record import Record
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim
from naadsm_des.core.watchdog import Watchdog
from naadsm_des.population.states import INFECTED
from naadsm_des.space import compiling


def simulate(
    model: Model,
    seed: int = 0,
    number: int = 1,
    fixed_value: float | None = None,
    past: Callable[[Run], Any] | None = None,
) -> Record:
    """With `fixed_value`, every random draw is that number. `past` makes what holds the run to a history."""
    with collector_paused():
        compiling.load()
        run = Run(model, seed, number, fixed_value)
        run.past = past and past(run)
        days = run.clock.process(_days(run))
        with Watchdog(run.clock, run.asks, model.stall_seconds + len(run.units) / 2000) as watchdog:
            try:
                ending, last_disease_day = run.clock.run_process(days)
            except Exception as error:
                explained = run.mistakes.explained(error, watchdog.culprit)
                raise explained from explained.__cause__
        log = {kind: series for kind, series in run.log.series.items() if len(series)}
        record = Record(model, seed, number, run.clock.day, ending, last_disease_day, log)
        _dismantle(run)
        return record


def _days(run: Run) -> Generator[simpy.Event, Any, tuple[str, int]]:
    """Day 0 only sets the scene. Returns why the run ended, and its last day with disease."""
    clock, log, resolution, stop_rule = run.clock, run.log, run.resolution, StopRule(run)
    policy = run.model.policy
    response = Response(run) if policy.changes or policy.stop_when or run.model.regions else None
    _set_up(run, response)
    while True:
        # Every process that is due acts. Then events are delivered to their watchers, until none is left.
        yield clock.at(clock.day, Phase.CONSEQUENCES)
        while news := log.deliver():
            run.mistakes.refuse_endless_chain(log.step, news)
            yield clock.at(clock.day, Phase.CONSEQUENCES)

        # Processes that need the whole day act at its close. Then conflicts are decided.
        yield clock.at(clock.day, Phase.RECORD)
        is_to_stop = response is not None and response.review()
        resolution.decide()
        for team in run.teams.values():
            team._close_day()
        if clock.day and (ending := stop_rule.ending(is_to_stop)):
            return ending, stop_rule.last_disease_day

        # Overnight the day's actions take effect, and disease takes its course.
        yield clock.at(clock.day + 1, Phase.OVERNIGHT)
        run.pass_night()
        if response:
            response.make_changes()


def _set_up(run: Run, response: Response | None) -> None:
    # By name, so that the order in which a scenario lists its processes cannot matter. Empty units are known first.
    model = run.model
    for name in sorted(model.processes, key=lambda name: (name not in model.vacating, name)):
        if response and name in model.policy.plans:
            response.set_up(name)
        else:
            sim, process = Sim(run, name), for_one_run(model.processes[name])
            set_up(run, process, sim)
            set_going(run, process, sim)
    if run.past:
        run.past.begin()
    run.resolution.request_initial_states()


class StopRule:
    def __init__(self, run: Run) -> None:
        self.last_disease_day = 0
        self._run, self._work_was_left = run, True
        self._infected = [run.resolution.ledger.members[state] for state in INFECTED]

    def ending(self, is_to_stop: bool) -> str | None:
        """Why today is the last day, if it is."""
        run, model, day = self._run, self._run.model, self._run.clock.day
        work_was_left, self._work_was_left = self._work_was_left, self._work_is_left()
        if run.in_transit or any(self._infected):
            self.last_disease_day = day
        if day < model.min_days and day < model.days:
            return None
        if "first_detection" in model.stop and run.log[Detection]:
            return "first_detection"
        if self.last_disease_day < day and not run.resolution.infections:
            if "disease_end" in model.stop and day >= run.disease_may_come_on:
                return "disease_end"
            if (
                day >= run.lasts_until
                and not work_was_left
                and not (self._work_was_left and model.finishes_last_requests)
            ):
                return "outbreak_end"
        if is_to_stop:
            return "stop_when"
        return "day_limit" if day >= model.days else None

    def _work_is_left(self) -> bool:
        return bool(self._run.unfinished) or any(
            team.keeps_run_going and len(team) for team in self._run.teams.values()
        )


def _dismantle(run: Run) -> None:
    """Break the cycles of references, so that a run's memory is freed with its record."""
    run.log.clear()
    for process in tuple(run.clock.owners):
        with suppress(Exception):  # the run is over, whatever a `finally` block makes of that
            process._generator.close()  # type: ignore[union-attr]
        process._target = None  # type: ignore[union-attr]
    run.barriers.clear()
    for part in (*run.teams.values(), run.resolution.ledger, run.resolution, run.log, run.clock, run):
        vars(part).clear()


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
