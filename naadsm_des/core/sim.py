"""A process's handle on the simulation: all that it can see and do."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter, index
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import simpy

from naadsm_des.core.clock import Phase
from naadsm_des.core.events import (
    NO_UNIT,
    Cost,
    Destruction,
    DestructionRequest,
    Detection,
    Event,
    Exposure,
    Focus,
    Infection,
    Job,
    Measure,
    Quarantined,
    Request,
    StateChange,
    Vaccination,
    VaccinationRequest,
)
from naadsm_des.core.log import E, Inbox
from naadsm_des.core.process import Steps
from naadsm_des.core.resolution import CourseMaker
from naadsm_des.core.states import Start
from naadsm_des.core.team import Team
from naadsm_des.errors import suggestion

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
}


class Sim:
    """Draws, routes, means of detection and reasons carry this process's `name` unless it gives another."""

    def __init__(self, simulation: "Simulation", name: str) -> None:
        self.name = name
        self.units = simulation.units
        self.random = simulation.random(name)
        self.env = simulation.clock
        self._simulation, self._log, self._resolution = simulation, simulation.log, simulation.resolution
        self._count = len(self.units)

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
        kept, name = self._simulation.scenario.kept, (self.name, getattr(build, "__code__", build), key)
        if name not in kept:
            kept[name] = build()
        return kept[name]

    # Events

    def watch(self, *kinds: type[E]) -> Inbox[E]:
        """Receive these events as the day's consequences unfold: `event = yield inbox.get()`."""
        if not kinds or not all(isinstance(kind, type) and issubclass(kind, Event) for kind in kinds):
            raise TypeError("sim.watch takes event classes, such as Detection")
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
        if delay_days:
            self._simulation.later(delay_days, lambda: self.publish(event))
            return
        if not isinstance(event, Event):
            raise TypeError(f"sim.publish takes an instance of an Event class, not {event!r}")
        if type(event) in _FROM_ACTIONS:
            raise TypeError(f"a {type(event).__name__} event comes from {_FROM_ACTIONS[type(event)]}: use that instead")
        # Not plain assignment, so that frozen event classes work too.
        object.__setattr__(event, "day", self.env.day)
        if not event.cause:
            object.__setattr__(event, "cause", self.name)
        self._log.events[type(event)].append(event)

    def record(self, measure: str, value: float) -> None:
        """Add to today's value of a measure of your own."""
        self._log.add(Measure(NO_UNIT, float(value)), measure)

    def charge(self, amount: float, kind: str = "", *, unit: int | None = None, type: int | None = None) -> None:
        """Add a cost, optionally for a unit or a production type."""
        if not math.isfinite(amount):
            raise ValueError(f"cannot charge {amount}")
        if amount and unit is None:
            self._log.add(Cost(NO_UNIT, amount, type), kind or self.name)
        elif amount:
            self._log.add(Cost(self._unit(unit), amount, self.units.type.item(unit)), kind or self.name)

    # Actions. They are recorded today, and change units overnight.

    def expose(
        self,
        unit: int,
        source: int | None = None,
        *,
        adequate: bool = True,
        route: str = "",
        contact: str | None = None,
        delay_days: int = 0,
    ) -> None:
        """Infect a unit if it is susceptible. With `contact` "direct" or "indirect", the exposure can be traced."""
        if contact not in (None, "direct", "indirect"):
            raise ValueError(f"contact is 'direct', 'indirect' or None, not {contact!r}")
        exposure = Exposure(self._unit(unit), NO_UNIT if source is None else self._unit(source), adequate, contact)
        if delay_days:
            carries_disease = adequate or contact is not None
            self._simulation.later(delay_days, lambda: self._log.add(exposure, route or self.name), carries_disease)
        else:
            self._log.add(exposure, route or self.name)

    def detect(self, unit: int, means: str = "") -> None:
        unit = self._unit(unit)
        self._log.add(Detection(unit, not self.units.detected.item(unit)), means or self.name)

    def quarantine(self, unit: int, reason: str = "") -> None:
        self._order_once(Quarantined, unit, reason)

    def add_focus(self, unit: int, reason: str = "") -> None:
        """Surround a unit with the scenario's zones."""
        self._order_once(Focus, unit, reason)

    def destroy(self, unit: int, reason: str = "") -> None:
        """Destroy a unit today, without a team. See `request_destruction`."""
        self._order_once(Destruction, unit, reason)

    def vaccinate(self, unit: int, reason: str = "", days_ago: int = 0) -> None:
        """Give a dose today, without a team. See `request_vaccination`."""
        self._log.add(Vaccination(self._unit(unit), days_ago), reason or self.name)

    def immunise(self, unit: int, days: int, delay_days: int = 0, renew: bool = False) -> None:
        """Make a susceptible unit vaccine immune for `days`, from `delay_days` after tomorrow.

        With `renew`, a unit that is immune already starts `days` afresh.
        """
        begin = self.env.day + 1 + index(delay_days)
        self._resolution.immunisations.setdefault(self._unit(unit), (begin, begin + index(days), renew))

    def request_destruction(self, units: int | Iterable[int], reason: str = "", source: int | None = None) -> None:
        """Ask for units to join the destruction queue. `source` is the unit that prompted it."""
        self._request(DestructionRequest, units, reason, source)

    def request_vaccination(self, units: int | Iterable[int], reason: str = "", source: int | None = None) -> None:
        """Ask for units to join the vaccination queue. `source` is the unit that prompted it."""
        self._request(VaccinationRequest, units, reason, source)

    def scale_contacts(
        self, factor: float, days: int = 1, *, routes: Iterable[str] | None = None, units: Iterable[int] | None = None
    ) -> None:
        """Multiply contact rates from tomorrow for `days`, for all or some routes and source units."""
        if not 0 <= factor <= 1000:
            raise ValueError(f"a contact rate can be scaled by 0 to 1000, not {factor}")
        names = None if routes is None else frozenset([routes] if isinstance(routes, str) else routes)
        sources = None if units is None else frozenset(map(self._unit, units))
        self._resolution.contact_scalings.append((self.env.day + index(days), factor, names, sources))

    # Teams

    def add_team(
        self,
        name: str = "",
        capacity: float | Callable[[], float] | None = None,
        order: Callable[[Job], Any] | Sequence[Callable[[Job], Any]] = attrgetter("since"),
        in_animals: bool = False,
    ) -> Team:
        """A new team that serves `capacity` units (or animals) a day; fractions carry over.

        `order` is a function of a job, or several, the weightiest first; the smallest result is served first.
        Without a capacity, the team works only when its owner yields `team.work(...)`.
        """
        name, teams = name or self.name, self._simulation.teams
        if name in teams:
            raise ValueError(f"there is already a team called '{name}': get it with sim.team('{name}')")
        lots = self._simulation.random("teams")(name)
        teams[name] = Team(
            name, [order] if callable(order) else order, in_animals, self.units.size, self.env, self._log, lots
        )
        if capacity is not None:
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
                whole, carried = divmod(carried + (capacity() if callable(capacity) else capacity) + 1e-9, 1)
                yield team.work(int(whole))

    # Day 0

    @property
    def starts(self) -> Mapping[int, Start]:
        """The units that do not start susceptible."""
        return self._resolution.starts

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

    def _unit(self, unit: Any) -> int:
        if not 0 <= unit < self._count:
            raise IndexError(f"there is no unit {unit}: units are positions from 0 to {self._count - 1}")
        return index(unit)

    def _order_once(self, kind: type[Event], unit: int, reason: str) -> None:
        unit, ordered = self._unit(unit), self._resolution.ordered[kind]
        if unit not in ordered:
            ordered.add(unit)
            self._log.add(kind(unit), reason or self.name)

    def _request(self, kind: type[Request], units: Any, reason: str, source: int | None) -> None:
        if isinstance(units, np.ndarray) and units.dtype.kind == "i":
            units = units.tolist()
        else:
            units = [index(unit) for unit in (units if hasattr(units, "__iter__") else [units])]
        if units := list(dict.fromkeys(units)):
            self._unit(min(units)), self._unit(max(units))
            prompt = NO_UNIT if source is None else self._unit(source)
            self._log.add(kind(NO_UNIT, units, prompt, self._log.step), reason or self.name)
