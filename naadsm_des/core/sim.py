"""A process's handle on the simulation: all that it can see and, with `Actions`, do."""

import datetime
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import attrgetter, index
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
import simpy

from naadsm_des.core import once
from naadsm_des.core.actions import Actions
from naadsm_des.core.clock import Phase, Steps
from naadsm_des.core.events import (
    NO_UNIT,
    Cost,
    Destruction,
    Detection,
    Event,
    Exam,
    Focus,
    FocusRemoved,
    Infection,
    Job,
    LabResult,
    LabSample,
    Measure,
    PolicyChange,
    Quarantined,
    QuarantineLifted,
    Restocked,
    StateChange,
    Trace,
    Vacated,
    ZoneChange,
)
from naadsm_des.core.log import E, Inbox
from naadsm_des.core.run import Run
from naadsm_des.core.several import SEVERAL, each, listed
from naadsm_des.core.team import Criteria, Team
from naadsm_des.core.units import TypeChoice
from naadsm_des.errors import suggestion
from naadsm_des.parameters.calendar import date_of
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.declaring import QueueOrder
from naadsm_des.population.states import Start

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
    QuarantineLifted: "sim.lift_quarantine",
    FocusRemoved: "sim.remove_focus",
    Vacated: "sim.vacate",
    Restocked: "sim.restock",
    PolicyChange: "the scenario's policy_changes",
}
_FOR_WATCHERS = (Exam, LabSample, Trace)
_USUAL = {*_FOR_WATCHERS, LabResult}


def _check_publishable(event: Any) -> None:
    if not isinstance(event, Event):
        raise TypeError(f"sim.publish takes an instance of an Event class, not {event!r}")
    for kind, action in _FROM_ACTIONS.items():
        if isinstance(event, kind):
            raise TypeError(f"{type(event).__name__} events come from {action}, and cannot be published")


class Sim(Actions):
    """Draws, routes, means of detection and reasons carry this process's `name` unless it gives another."""

    def __init__(self, run: Run, name: str) -> None:
        super().__init__(run, name)
        self.random = run.random(name)
        self.first_day = 1  # unless a change of policy brought the process in
        self._kept_as = run.model.keys.get(name, (name,))
        self.as_of = run.model.as_of  # the last day of the scenario's history, or 0
        if run.past:
            run.past.govern(self)

    # Time

    day: Any = property(attrgetter("env.day"), doc="Today, from 1.")

    @property
    def date(self) -> datetime.date | None:
        """Today's, if the scenario has a `start_date`."""
        start_date = self._run.model.start_date
        return start_date and date_of(self.env.day, start_date)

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
            return self.env._moments[self.env.day + 1, _ACTIVITIES]
        if count == 0:
            self._run.mistakes.count_zero_delay()
        return self.env.timeout(count)

    def until(self, phase: Phase) -> simpy.Event:
        """Yield this to wait for the next time that a phase begins, today or tomorrow."""
        if not _ACTIVITIES <= phase <= _CLOSE:
            raise ValueError("a process can wait for the phases from ACTIVITIES to CLOSE")
        clock = self.env
        return clock._moments[clock.day + (phase <= clock.phase), phase]

    def start(self, steps: Steps, background: bool = False) -> simpy.Process:
        """Run a generator beside this one. The run goes on until it ends, unless it is in the `background`."""
        if not hasattr(steps, "throw"):
            raise TypeError("sim.start needs a generator: call a function that contains `yield`")
        return self._run.start(self.name, steps, keeps_run_going=not background)

    def keep_going(self, disease_may_come: bool = False) -> None:
        """Have the run last until tomorrow, even if disease and all other work have ended.

        If `disease_may_come`, not even `stop: disease_end` ends it.
        """
        if disease_may_come:
            self._run.disease_may_come_on = self.env.day + 1
        self._run.lasts_until = self.env.day + 1

    def once(self, build: Callable[[], T], key: object = None) -> T:
        """What `build` returns, kept for all runs. For what depends only on population and parameters."""
        return once.built(self._run.kept.setdefault(self._kept_as, {}), build, key)

    def once_each(self, build: Callable[[int], T], units: Any) -> list[T]:
        """`build(unit)` for each of some units, kept like the result of `once` as far as memory allows."""
        return once.built_for(self._run.kept.setdefault(self._kept_as, {}), build, listed(units))

    def memory(self, name: str, make: Callable[[], Any] = dict, per: str = "") -> Any:
        """What `make` returns, kept for this run and shared by all regions, through any change of policy.

        A region that is given a parameter with the word `per` in its name, "stock" or "capacity", has its own.
        """
        if (self.name, name) not in self._run.memories:
            self._run.memories[self.name, name] = make()
        return self._run.memories[self.name, name]

    # Regions

    def covers(self, unit: Any) -> Any:
        """Whether a unit is in a region whose settings this process is following."""
        return np.ones(len(unit), bool) if isinstance(unit, SEVERAL) else True

    def in_region(self, region: int) -> "Sim":
        """A `sim` whose events, detections and units by state are those of one region."""
        if not self._run.model.regions:
            return self
        return self._run.sim_in_region(self.name, index(region))

    # Events

    def watch(self, *kinds: type[E]) -> Inbox[E]:
        """Receive events of exactly these classes as the day's consequences unfold: `event = yield inbox.get()`."""
        if not kinds or not all(isinstance(kind, type) and Event in kind.__mro__[1:] for kind in kinds):
            raise TypeError("sim.watch takes particular event classes, such as Detection")
        return self._log.watch(kinds)

    def today(self, kind: type[E], field: str = "") -> list[Any]:
        """Today's events of a kind so far, or one `field` of each. They are complete at `Phase.CLOSE`."""
        return self._log.today(kind, field) if kind in self._log else []

    def history(self, kind: type[E], start: int = 0) -> list[E]:
        """This run's events of a kind, in order, without the first `start`."""
        return self._log[kind][start:]

    def since(self, kind: type[E], day: int) -> list[E]:
        """The events of a kind from the start of `day` until now."""
        if day == self.env.day:
            return self._log.today(kind)
        events = self._log[kind].objects()
        return events[bisect_left(events, day, key=attrgetter("day")) :]

    def standing(self, kind: type[Event]) -> Mapping[int, int]:
        """The units that are `Quarantined`, or a `Focus`, each with the last day on which that was ordered."""
        if kind not in (Quarantined, Focus):
            raise TypeError("sim.standing takes Quarantined or Focus")
        return dict(self._resolution.ordered[kind])

    def units_detected(self, since_day: int = 0, type: TypeChoice = None) -> int:
        """How many units were first detected from the start of `since_day` until now."""
        types, days = self.units._types(type), self._resolution.ledger.first_detection_days
        count = sum([len(days[type]) - bisect_left(days[type], since_day) for type in types])
        if since_day <= self.env.day and (detections := self._log.today(Detection)):
            count += len({each.unit for each in detections if each.first and self.units._type_of[each.unit] in types})
        return count

    def publish(self, event: Event | list[Any], delay_days: Any = 0) -> None:
        """Record an event, or a list, and tell the watchers: today, or after a delay that keeps the run going."""
        events = event if isinstance(event, list) else [event]
        for one, delay in zip(events, each(delay_days, len(events))):  # noqa: B905
            if one.__class__ not in _USUAL:
                _check_publishable(one)
            # Not plain assignment, so that frozen event classes work too.
            if one.unit.__class__ is not int or not NO_UNIT <= one.unit < self._count:
                object.__setattr__(one, "unit", NO_UNIT if one.unit is None else self._unit(one.unit))
            if one.cause.__class__ is not str or not one.cause:
                object.__setattr__(one, "cause", str(one.cause or self.name))
            if delay or (not self.env.day and isinstance(one, _FOR_WATCHERS)):  # on day 0 nobody watches yet
                self._run.later(delay or 1, partial(self._file, one))
            else:
                self._file(one)

    def _file(self, event: Event) -> None:
        object.__setattr__(event, "day", self.env.day)
        self._log[type(event)].append(event)

    def record(self, measure: str, value: float) -> None:
        """Add to today's value of a measure of your own."""
        if not math.isfinite(value):
            raise ValueError(f"cannot record {value}")
        self._log[Measure].cells += (self.env.day, self._cause(measure), NO_UNIT, float(value))

    def charge(self, amount: Any, kind: str = "", *, unit: Any = None, type: Any = None, region: Any = None) -> None:
        """Add a cost, optionally for units, or for production types and regions. It may be a dict of them by kind."""
        types: list[Any]
        if unit is not None:
            units = self._units(unit)
            types, regions = list(map(self.units._type_of.__getitem__, units)), [None] * len(units)
        else:
            count = len(type) if isinstance(type, SEVERAL) else len(region) if isinstance(region, SEVERAL) else 1
            units, types, regions = [NO_UNIT] * count, list(map(self._type, each(type, count))), each(region, count)
            if region is not None and not set(regions).issubset(range(len(self.units.regions))):
                raise IndexError(f"a region is a position in sim.units.regions, not {region!r:.60}")
        for its_kind, amounts in amount.items() if isinstance(amount, dict) else [(kind, amount)]:
            self._charge(self._cause(its_kind), units, each(amounts, len(units)), types, regions)

    def _charge(self, kind: str, units: list[int], amounts: list[float], types: list[Any], regions: list[Any]) -> None:
        costs, day = self._log[Cost].cells, self.env.day
        for unit, amount, type, region in zip(units, amounts, types, regions):  # noqa: B905
            if amount:
                if not math.isfinite(amount):
                    raise ValueError(f"cannot charge {amount}")
                costs += (day, kind, unit, amount, type, region)

    def _type(self, type: int | str | None) -> int | None:
        if type.__class__ is int and 0 <= type < len(self.units.types):  # type: ignore[operator]
            return type  # type: ignore[return-value]
        if isinstance(type, str):
            return self._run.model.population.type_number(type)
        if type is not None and not 0 <= (type := index(type)) < len(self.units.types):
            raise IndexError(f"there is no production type {type}")
        return type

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
        criteria = [order] if callable(order) else order
        criteria = [each.given(self) if isinstance(each, QueueOrder) else each for each in criteria]
        team = self._declare_team(name or self.name, criteria, in_animals, capacity)
        daily = (lambda: capacity(self.days_since_detection)) if isinstance(capacity, Chart) else capacity
        if daily is not None:
            self._staff(name or self.name, self._work_daily(team, daily))
        return team

    def _declare_team(self, name: str, criteria: Criteria, in_animals: bool, capacity: Any) -> Team:
        self._refuse_taken(name)
        team = self._run.teams[name] = self._run.new_team(name, self.name)
        team.arrange(criteria, in_animals)
        return team

    def _staff(self, name: str, daily_work: Steps) -> None:
        self.start(daily_work, background=True)

    def _refuse_taken(self, name: str) -> None:
        if self.has_team(name):
            raise ValueError(f"there is already a team called '{name}': get it with sim.team('{name}')")

    def has_team(self, name: str) -> bool:
        return name in self._run.teams or name in self._run.regional_teams

    def team(self, name: str = "") -> Team:
        """A team that this or another process has added, such as "destruction"."""
        if not self.has_team(name := name or self.name):
            raise ValueError(f"there is no team called '{name}'. {suggestion(name, self._run.teams)}")
        return self._run.regional_teams[name] if name in self._run.regional_teams else self._run.teams[name]

    def _work_daily(self, team: Team, capacity: float | Callable[[], float]) -> Steps:
        carried = 0.0
        while True:
            yield self.until(Phase.LATE_ACTIVITIES)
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
        if self.env.phase != Phase.OVERNIGHT or self.env.day:
            raise RuntimeError("initial states can be set only in setup()")
        self._resolution.starts = {self._unit(unit): start for unit, start in starts.items()}

    def define_disease(self, course_of: Callable[[Any, Any], Any], in_batches: bool = False) -> None:
        """In `setup`: give the function that draws a unit's course of disease, or None if it cannot be infected.

        `in_batches`, it takes a list of units and the starts of any initial cases among them, and gives a list.
        """

        def in_turn(units: list[int], starts: Mapping[int, Start]) -> list[Any]:
            return [course_of(unit, starts.get(unit)) for unit in units]

        self._define_disease(self._run.mistakes.blamed_on(self.name, course_of if in_batches else in_turn))

    def _define_disease(self, courses_of: Any) -> None:
        if self._resolution.courses_of is not None:
            raise RuntimeError("another process already defines the disease: keep one of the two")
        self._resolution.courses_of = courses_of
