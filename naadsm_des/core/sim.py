"""A process's handle on the simulation: all that it can see and, with `Actions`, do."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Number
from operator import attrgetter, index
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeVar

import simpy

from naadsm_des.core.actions import Actions
from naadsm_des.core.clock import Phase
from naadsm_des.core.events import (
    NO_UNIT,
    Cost,
    Destruction,
    Detection,
    Event,
    Focus,
    Infection,
    Job,
    Measure,
    Quarantined,
    StateChange,
    ZoneChange,
)
from naadsm_des.core.log import E, Inbox
from naadsm_des.core.process import Steps
from naadsm_des.core.resolution import CourseMaker
from naadsm_des.core.team import Team
from naadsm_des.errors import suggestion
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.declaring import QueueOrder
from naadsm_des.population.states import Start

if TYPE_CHECKING:
    from naadsm_des.core.simulation import Simulation

T = TypeVar("T")
_ACTIVITIES, _CLOSE = Phase.ACTIVITIES, Phase.CLOSE
_FROM_ACTIONS = {
    Destruction: "sim.destroy",
    Detection: "sim.detect",
    Focus: "sim.add_focus",
    Infection: "sim.expose",
    Job: "a team",
    Quarantined: "sim.quarantine",
    StateChange: "an action such as sim.expose",
    ZoneChange: "sim.add_focus",
}
_HAVE_ACTIONS = tuple(_FROM_ACTIONS)


def _identity(build: Any) -> Any:
    """A function is made anew in each run. It is known by its code, and by any numbers and texts that it is given."""
    if isinstance(build, partial):
        code, given = _identity(build.func), [*build.args, *build.keywords.values()]
    elif hasattr(build, "__code__"):
        code, given = (
            build.__code__,
            [*(build.__defaults__ or ()), *(cell.cell_contents for cell in build.__closure__ or ())],
        )
    else:
        return build
    return code, *(value for value in given if isinstance(value, str | Number))


class Sim(Actions):
    """Draws, routes, means of detection and reasons carry this process's `name` unless it gives another."""

    def __init__(self, simulation: "Simulation", name: str) -> None:
        super().__init__(simulation, name)
        self.random = simulation.random(name)

    # Time

    @property
    def day(self) -> int:
        return self.env.day

    @property
    def first_detection_day(self) -> int | None:
        """As known last night."""
        return self._resolution.first_detection_day

    @property
    def days_since_detection(self) -> int:
        """0 before and on the day of the first detection."""
        first = self._resolution.first_detection_day
        return 0 if first is None else self.env.day - first

    def days(self, count: int) -> simpy.Event:
        """Yield this to wait for the activities `count` whole days from now."""
        if count == 1:
            return self.env.at(self.env.day + 1, _ACTIVITIES)
        if count == 0:
            self._simulation.count_zero_delay()
        return self.env.timeout(count)

    def until(self, phase: Phase) -> simpy.Event:
        """Yield this to wait for the next time that a phase begins, today or tomorrow."""
        if not _ACTIVITIES <= phase <= _CLOSE:
            raise ValueError("a process can wait for the phases from ACTIVITIES to CLOSE")
        return self.env.until(phase)

    def start(self, steps: Steps, background: bool = False) -> simpy.Process:
        """Run a generator beside this one. The run goes on until it ends, unless it is in the `background`."""
        if not hasattr(steps, "throw"):
            raise TypeError("sim.start needs a generator: call a function that contains `yield`")
        return self._simulation.start(self.name, steps, keeps_run_going=not background)

    def once(self, build: Callable[[], T], key: object = None) -> T:
        """What `build` returns, kept for all runs. For what depends only on population and parameters."""
        kept, name = self._simulation.model.kept.setdefault(self.name, {}), (_identity(build), key)
        if name not in kept:
            kept[name] = build()
        return kept[name]

    # Events

    def watch(self, *kinds: type[E]) -> Inbox[E]:
        """Receive events of exactly these classes as the day's consequences unfold: `event = yield inbox.get()`."""
        if not kinds or not all(isinstance(kind, type) and Event in kind.__mro__[1:] for kind in kinds):
            raise TypeError("sim.watch takes particular event classes, such as Detection")
        return self._log.watch(kinds)

    def today(self, kind: type[E]) -> list[E]:
        """Today's events of a kind so far. They are complete at `Phase.CLOSE`."""
        return self._log.today(kind)

    def history(self, kind: type[E], start: int = 0) -> list[E]:
        """This run's events of a kind, in order, without the first `start`."""
        return self._log.events[kind][start:]

    def since(self, kind: type[E], day: int) -> list[E]:
        """The events of a kind from the start of `day` until now."""
        events = self._log.events[kind]
        return events[bisect_left(events, day, key=attrgetter("day")) :]

    def publish(self, event: Event, delay_days: int = 0) -> None:
        """Record an event and tell its watchers, today or after a delay that keeps the run going."""
        if not isinstance(event, Event):
            raise TypeError(f"sim.publish takes an instance of an Event class, not {event!r}")
        if isinstance(event, _HAVE_ACTIONS):
            action = next(action for kind, action in _FROM_ACTIONS.items() if isinstance(event, kind))
            raise TypeError(f"{type(event).__name__} events come from {action}, and cannot be published")
        # Not plain assignment, so that frozen event classes work too.
        if event.unit.__class__ is not int or not NO_UNIT <= event.unit < self._count:
            object.__setattr__(event, "unit", NO_UNIT if event.unit is None else self._unit(event.unit))
        object.__setattr__(event, "cause", str(event.cause or self.name))
        if delay_days:
            self._simulation.later(delay_days, lambda: self._file(event))
        else:
            self._file(event)

    def _file(self, event: Event) -> None:
        object.__setattr__(event, "day", self.env.day)
        self._log.events[type(event)].append(event)

    def record(self, measure: str, value: float) -> None:
        """Add to today's value of a measure of your own."""
        if not math.isfinite(value):
            raise ValueError(f"cannot record {value}")
        self._log.add(Measure(NO_UNIT, float(value)), measure or self.name)

    def charge(self, amount: float, kind: str = "", *, unit: int | None = None, type: int | str | None = None) -> None:
        """Add a cost, optionally for a unit or a production type."""
        if not math.isfinite(amount):
            raise ValueError(f"cannot charge {amount}")
        if unit is not None:
            unit = self._unit(unit)
            type = self.units.type.item(unit)
        elif isinstance(type, str):
            type = self._simulation.model.population.type_number(type)
        elif type is not None and not 0 <= index(type) < len(self.units.types):
            raise IndexError(f"there is no production type {type}")
        if amount:
            self._log.add(Cost(NO_UNIT if unit is None else unit, amount, type), kind or self.name)  # type: ignore[arg-type]

    # Teams

    def add_team(
        self,
        name: str = "",
        capacity: float | Chart | Callable[[], float] | None = None,
        order: Callable[[Job], Any] | Sequence[Callable[[Job], Any]] = attrgetter("since"),
        in_animals: bool = False,
    ) -> Team:
        """A new team that serves `capacity` units (or animals) a day; fractions carry over.

        A chart of capacity goes by days since the first detection.
        `order` is a function of a job or a `QueueOrder`, or several, the weightiest first. The smallest goes first.
        Without a capacity, the team works only when its owner yields `team.work(...)`.
        """
        name, teams = name or self.name, self._simulation.teams
        if name in teams:
            raise ValueError(f"there is already a team called '{name}': get it with sim.team('{name}')")
        lots = self._simulation.random("teams")(name)
        criteria = [order] if callable(order) else order
        teams[name] = Team(
            name,
            self.name,
            [each.given(self) if isinstance(each, QueueOrder) else each for each in criteria],
            in_animals,
            self.units.size,
            self.env,
            self._log,
            lots,
        )
        if isinstance(capacity, Chart):
            chart = capacity
            self.start(self._work_daily(teams[name], lambda: chart(self.days_since_detection)), background=True)
        elif capacity is not None:
            self.start(self._work_daily(teams[name], capacity), background=True)
        return teams[name]

    def team(self, name: str = "") -> Team:
        """A team that this or another process has added, such as "destruction"."""
        name, teams = name or self.name, self._simulation.teams
        if name not in teams:
            raise ValueError(f"there is no team called '{name}'. {suggestion(name, teams)}")
        return teams[name]

    def _work_daily(self, team: Team, capacity: float | Callable[[], float]) -> Steps:
        carried = 0.0
        while True:
            yield self.env.until(Phase.LATE_ACTIVITIES)
            if self.day:
                today = capacity() if callable(capacity) else capacity
                if not today >= 0:
                    raise ValueError(f"a team's capacity cannot be {today}")
                whole, carried = divmod(carried + min(today, 1e12) + 1e-9, 1)
                yield team.work(int(whole))

    # Day 0

    @property
    def starts(self) -> Mapping[int, Start]:
        """The units that do not start susceptible."""
        return MappingProxyType(self._resolution.starts)

    def set_starts(self, starts: Mapping[int, Start]) -> None:
        """In `setup`: replace the initial states."""
        if self.env.phase != Phase.OVERNIGHT:
            raise RuntimeError("initial states can be set only in setup()")
        self._resolution.starts = {self._unit(unit): start for unit, start in starts.items()}

    def define_disease(self, course_of: CourseMaker) -> None:
        """In `setup`: give the function that draws a unit's course of disease, or None if it cannot be infected."""
        if self._resolution.course_of is not None:
            raise RuntimeError("another process already defines the disease: keep one of the two")
        self._resolution.course_of = self._simulation.blamed_on(self.name, course_of)
