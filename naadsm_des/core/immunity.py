"""The calendar of vaccine immunity: who becomes immune, and who stops being so, on which day."""

from collections import defaultdict

from naadsm_des.core.units import Ledger
from naadsm_des.population.states import State


class Immunity:
    """Vaccinated units far outnumber infected ones, so they share a calendar instead of having a process each."""

    def __init__(self, ledger: Ledger) -> None:
        self.periods: dict[int, tuple[int, int]] = {}  # first immune day, first day after
        self._due: defaultdict[int, list[int]] = defaultdict(list)
        self._ledger = ledger

    def plan(self, unit: int, begin: int, end: int) -> None:
        self.periods[unit] = (begin, end)
        self._due[begin].append(unit)

    def cancel(self, unit: int) -> None:
        self.periods.pop(unit, None)

    def advance(self, day: int) -> None:
        set_state, immune, susceptible = self._ledger.set_state, State.VACCINE_IMMUNE, State.SUSCEPTIBLE
        for unit in self._due.pop(day, ()):
            if period := self.periods.get(unit):  # otherwise cancelled since
                if day >= period[1]:
                    del self.periods[unit]
                    set_state(unit, susceptible)
                elif day == period[0]:
                    set_state(unit, immune)
                    self._due[period[1]].append(unit)
