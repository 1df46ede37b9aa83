"""The parts of one run, which all its processes share."""

from collections.abc import Callable
from typing import Any

import simpy

from naadsm_des.core.barrier import Barrier
from naadsm_des.core.clock import Clock, Steps
from naadsm_des.core.log import Log
from naadsm_des.core.mistakes import Mistakes, survives_copying
from naadsm_des.core.model import Model
from naadsm_des.core.random import Asks, FixedRandom, Random
from naadsm_des.core.resolution import Resolution
from naadsm_des.core.team import Team
from naadsm_des.core.units import Units


class Run:
    """`unfinished` counts what keeps the run going, and `in_transit` the exposures among that."""

    def __init__(self, model: Model, seed: int, number: int, fixed_value: float | None) -> None:
        self.model, self.seed, self.number = model, seed, number
        self.clock, self.asks = Clock(), Asks()
        redraw = model.negative_samples == "redraw"
        if fixed_value is None:
            self.random = Random(self.clock, f"{seed}/{number}", redraw, self.asks)
        else:
            self.random = FixedRandom(self.clock, fixed_value, redraw, self.asks)
        self.log = Log(self.clock, self.random("order of events"))
        self.resolution = Resolution(model, self.clock, self.log, self.random("same-day rules"))
        self.units = Units(model, self.resolution.ledger, self.clock)
        self.mistakes = Mistakes(model, number, self.clock)
        self.teams: dict[str, Team] = {}
        self.regional_teams: dict[str, Any] = {}  # what stands for all the regions' teams of one name
        self.barriers: list[Barrier] = []
        self.memories: dict[Any, Any] = {}
        self.kept = model.kept
        self.past: Any = None  # what holds it to a history
        self.sim_in_region: Any = None  # a function of a process's name and a region
        self.unfinished = self.in_transit = self.lasts_until = self.disease_may_come_on = 0

    def new_team(self, name: str, owner: str) -> Team:
        lots = self.random("teams")(name)
        return Team(name, owner, self.units.size, self.clock, self.log, lots, self.mistakes)

    def pass_night(self) -> None:
        """Units change, and all that depends on their animals follows."""
        ledger = self.resolution.ledger
        if self.resolution.undoing.asked:
            for team in self.teams.values():
                team.cancel(self.resolution.undoing.leaving, "emptied")
        self.resolution.apply()
        if ledger.resized:
            ledger.resized = False
            self.units._take_sizes()
            for team in self.teams.values():
                team._take_sizes(ledger.size)
            sized = [name for name, process in self.model.processes.items() if process.mentions("size")]
            self.kept = {key: kept for key, kept in self.kept.items() if key[0] not in sized}

    def start(self, name: str, steps: Steps, keeps_run_going: bool) -> simpy.Process:
        def guarded() -> Steps:
            try:
                return (yield from steps)
            except (Exception, SystemExit) as error:
                if process.callbacks and survives_copying(error):
                    raise  # to the process that waits for this one
                raise self.mistakes.blame(name, error) from error
            finally:
                self.unfinished -= keeps_run_going
                self.clock.owners.pop(process)

        self.unfinished += keeps_run_going
        self.mistakes.count_zero_delay()
        process = self.clock.process(guarded())
        self.clock.owners[process] = name
        return process

    def later(self, days: int, action: Callable[[], None], carries_disease: bool = False) -> None:
        """Act among the activities of a later day, and keep the run going until then."""

        def arrive(_: simpy.Event) -> None:
            self.unfinished -= 1
            self.in_transit -= carries_disease
            action()

        self.clock.timeout(days).callbacks.append(arrive)
        self.unfinished += 1
        self.in_transit += carries_disease
