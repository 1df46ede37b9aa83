"""Everything that can happen. Tables, costs and pictures are all derived from these records."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
from attrs import define, field

from naadsm_des.population.states import Course, State

NO_UNIT = -1
INITIAL = "initial"  # the cause of whatever a run starts with


@define(eq=False)
class Event:
    """Something that happened to a unit. Subclass it, with `attrs.define`, for events of your own.

    `cause` is the route, means or reason; it defaults to the name of the process that publishes the event.
    """

    unit: int
    cause: str = field(default="", kw_only=True)
    day: int = field(default=0, init=False)

    in_tables: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        # Tables know an event by its name alone.
        if cls.__module__ != __name__ and cls.__name__ in _NAMES_IN_TABLES:
            raise TypeError(f"a built-in event is called {cls.__name__}: use that one, or give yours another name")


@define(eq=False)
class Exposure(Event):
    """Infection reached a unit; only an adequate exposure can infect. `contact` makes it traceable."""

    source: int = NO_UNIT
    adequate: bool = True
    contact: str | None = None


@define(eq=False)
class Infection(Event):
    source: int = NO_UNIT
    course: Course | None = field(default=None, repr=False)


@define(eq=False)
class StateChange(Event):
    """Dated the first day on which the unit is in `state`."""

    state: State
    previous: State


@define(eq=False)
class AnimalDeaths(Event):
    """Some of a unit's animals died of the disease today. The unit's size stays as it is."""

    animals: int


@define(eq=False)
class Detection(Event):
    """Of several detections of one unit on one day all have consequences, but only one is `counted`."""

    first: bool = True
    counted: bool = True


@define(eq=False)
class Trace(Event):
    """The result of following one contact from the detected unit `source` to `unit`."""

    source: int
    contact: str
    direction: str
    success: bool


@define(eq=False)
class Exam(Event):
    """A traced unit is looked over for signs."""

    multiplier: float = 1.0
    test_if_no_signs: bool = False


@define(eq=False)
class LabSample(Event):
    """A diagnostic test is ordered."""


@define(eq=False)
class LabResult(Event):
    positive: bool
    correct: bool


@define(eq=False)
class Quarantined(Event):
    """Dated the day of the order; in force from the next."""


@define(eq=False)
class Focus(Event):
    """Dated the day of the order; zones surround the unit from the next."""


@define(eq=False)
class QuarantineLifted(Event):
    """Dated the first day without it."""


@define(eq=False)
class FocusRemoved(Event):
    """Dated the first day without its zones."""


@define(eq=False)
class Vacated(Event):
    """A unit's animals have left in the ordinary way. Dated the first day on which it stands empty."""


@define(eq=False)
class Restocked(Event):
    """Dated the first day with the new animals."""

    size: int
    was_empty: bool


@define(eq=False)
class PolicyChange(Event):
    """Dated its first day in force. `cause` is its name."""


@define(eq=False)
class ZoneChange(Event):
    """Dated the first day on which `units` are in `zone`."""

    units: np.ndarray
    zone: int


@define(eq=False)
class Request(Event):
    """Asks a programme to queue `units`, because of the unit `source`. `step` is how far down today's chain."""

    units: Sequence[int]
    source: int
    step: int
    asked_by: str = ""  # a process

    in_tables = False
    programme: ClassVar[str]

    def jobs(self, units: Iterable[int], since: int) -> list["Job"]:
        """For those of its units that a programme takes up."""
        source, cause, asked_by = self.source, self.cause, self.asked_by
        return [Job(unit, source, since, cause=cause, asked_by=asked_by) for unit in units]


@define(eq=False)
class DestructionRequest(Request):
    programme = "destruction_programme"


@define(eq=False)
class VaccinationRequest(Request):
    programme = "vaccination_programme"


@define(eq=False)
class Destruction(Event):
    """Dated the day of the work; the unit is destroyed from the next."""


@define(eq=False)
class Vaccination(Event):
    """A dose was given, whatever its effect. Before day 1 it may have been given `days_ago`."""

    days_ago: int = 0


@define(eq=False)
class Job(Event):
    """A unit joined a team's queue. `outcome` becomes "done", "replaced" or the reason for cancelling.

    `source` prompted it, its wait counts from the day `since`, and `round` is its turn if the team takes turns.
    """

    source: int
    since: int
    round: int = 0
    team: str = ""
    left_day: int | None = None
    outcome: str = "waiting"
    turn: Any = field(default=None, repr=False)
    asked_by: str = field(default="", kw_only=True)  # a process


@define(eq=False)
class TeamDay(Event):
    """A team's day. `cause` is its name; `capacity` and `used` are in units, or animals if `in_animals`."""

    capacity: int
    used: int
    in_animals: bool
    done: int
    waiting: int
    peak_units: int
    peak_animals: int

    in_tables = False


@define(eq=False)
class Cost(Event):
    """`cause` is the kind of cost. `type` and `region` are positions."""

    amount: float
    type: int | None = None
    region: int | None = None  # unless the unit tells it

    in_tables = False


@define(eq=False)
class Measure(Event):
    """A process's own daily figure; `cause` is its name."""

    value: float

    in_tables = False


@define(eq=False)
class Conflict(Event):
    """A same-day rule, named by `cause`, chose `winner` among several changes to one unit."""

    winner: str


_NAMES_IN_TABLES = {"Queued", "LeftQueue", *(kind.__name__ for kind in Event.__subclasses__() if kind.in_tables)}
# A plug-in's event may have had one of these names first.
_NAMES_IN_TABLES -= {kind.__name__ for kind in (FocusRemoved, PolicyChange, QuarantineLifted, Restocked, Vacated)}
