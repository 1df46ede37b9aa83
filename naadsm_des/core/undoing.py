"""The part of the resolution layer that lifts orders, and empties and restocks units.

On one day, an order prevails over its lifting, and destruction over emptying and restocking.
"""

from collections.abc import Callable

from naadsm_des.core.calendars import Courses, Immunity
from naadsm_des.core.clock import Clock
from naadsm_des.core.events import (
    NO_UNIT,
    Conflict,
    Destruction,
    Focus,
    FocusRemoved,
    Quarantined,
    QuarantineLifted,
    Restocked,
    Vacated,
    ZoneChange,
)
from naadsm_des.core.ledger import Ledger
from naadsm_des.core.log import Log
from naadsm_des.population.states import State

Orders = dict[type, dict[int, int]]  # of each kind, the units under one, with the day on which it was last given
_RIVALS = {
    QuarantineLifted: (Quarantined, "quarantine_or_lifting", "quarantine"),
    FocusRemoved: (Focus, "focus_or_removal", "focus"),
    Vacated: (Destruction, "destruction_or_emptying", "destruction"),
    Restocked: (Destruction, "destruction_or_restocking", "destruction"),
}


class Undoing:
    """`asked` has today's requests: for each kind of event, the reason by unit."""

    def __init__(
        self, ledger: Ledger, ordered: Orders, calendars: tuple[Courses, Immunity], clock: Clock, log: Log
    ) -> None:
        self.asked: dict[type, dict[int, str]] = {}
        self.sizes: dict[int, int] = {}  # of the new stock
        self.leaving: set[int] = set()  # units whose animals go tonight, whatever they have caught today
        self._ledger, self._ordered, self._calendars, self._clock, self._log = ledger, ordered, calendars, clock, log

    def decide(self) -> None:
        day, ledger = self._clock.day, self._ledger
        for kind, (rival, rule, winner) in _RIVALS.items():
            asked, orders = self.asked.setdefault(kind, {}), self._ordered[rival]
            for unit in [unit for unit in asked if orders.get(unit) == day]:
                self._log.note(Conflict, rule, unit, winner)
                del asked[unit]
        self._keep(QuarantineLifted, self._ordered[Quarantined].__contains__)
        self._keep(FocusRemoved, self._ordered[Focus].__contains__)
        self._keep(Vacated, lambda unit: not ledger.destroyed[unit])
        self.leaving = set(self.asked[Vacated])
        self._keep(Restocked, lambda unit: not day or unit in self.leaving or ledger.state_of[unit] >= State.DESTROYED)

    def _keep(self, kind: type, applies: Callable[[int], bool]) -> None:
        self.asked[kind] = {unit: reason for unit, reason in sorted(self.asked[kind].items()) if applies(unit)}

    def apply(self) -> bool:
        """Returns whether it has redrawn the zones."""
        asked, self.asked = self.asked, {}
        for unit, reason in asked[QuarantineLifted].items():
            self._lift_quarantine(unit, reason)
        for unit, reason in asked[Vacated].items():
            if unit not in asked[Restocked]:
                self._vacate(unit, reason)
        for unit, reason in asked[Restocked].items():
            self._restock(unit, reason)
        for unit, reason in asked[FocusRemoved].items():
            del self._ordered[Focus][unit]
            self._log.note(FocusRemoved, reason, unit)
        if asked[FocusRemoved]:
            for zone, units in enumerate(self._ledger.zones.redraw(sorted(self._ordered[Focus]))):
                if len(units):
                    self._log.add(ZoneChange(NO_UNIT, units, zone), "")
        self.sizes, self.leaving = {}, set()
        return bool(asked[FocusRemoved])

    def _lift_quarantine(self, unit: int, reason: str) -> None:
        del self._ordered[Quarantined][unit]
        self._ledger.quarantined[unit] = False
        self._log.note(QuarantineLifted, reason, unit)

    def _vacate(self, unit: int, reason: str) -> None:
        self._clear(unit, State.DESTROYED)
        self._ledger.destroyed[unit] = self._ledger.empty[unit] = True
        self._ordered[Destruction][unit] = self._clock.day - 1  # so that nothing is left to destroy
        self._log.note(Vacated, reason, unit)

    def _restock(self, unit: int, reason: str) -> None:
        ledger, size = self._ledger, self.sizes[unit]
        self._log.note(Restocked, reason, unit, size, bool(ledger.empty[unit]) and self._clock.day > 1)
        if self._clock.day > 1:  # what a run starts with only takes another size
            self._clear(unit, State.SUSCEPTIBLE)
            ledger.forget(unit)
            self._ordered[Destruction].pop(unit, None)
            if unit in self._ordered[Quarantined]:
                self._lift_quarantine(unit, reason)
        ledger.empty[unit] = False
        ledger.stock(unit, size)

    def _clear(self, unit: int, state: State) -> None:
        for calendar in self._calendars:
            calendar.cancel(unit)
        self._ledger.set_state(unit, state)
        self._ledger.remove_animals(unit)
