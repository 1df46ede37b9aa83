import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import frozen

from naadsm_des import (
    Detection,
    InputError,
    Phase,
    Process,
    Restocked,
    Scenario,
    Sim,
    Steps,
    Table,
    TableOptions,
    param,
)


class Period(NamedTuple):
    first_day: float
    last_day: float
    size: int | None


class Timetable:
    """Each unit's `periods`, and by day the units that are `turning`: due to fill or to empty."""

    def __init__(self, table: Table) -> None:
        self.periods: dict[int, list[Period]] = {}
        self.turning: dict[float, set[int]] = defaultdict(set)
        first = np.nan_to_num(table.days(table.find("start", "start date", "from") or "start"), nan=-math.inf)
        last = np.nan_to_num(table.days(table.find("end", "end date", "to") or "end"), nan=math.inf)
        sizes = table.numbers(heading) if (heading := table.find("size", "animals")) else np.full(len(table), np.nan)
        rows = sorted(zip(table.units("unit").tolist(), first.tolist(), last.tolist(), range(len(table)), strict=True))
        for (unit, _, end, _), (other, start, _, row) in pairwise(rows):
            if unit == other and start <= end:
                raise InputError(f"{table.place(row)}: this period overlaps another of the same unit.")
        for unit, start, end, row in rows:
            if end < start:
                raise InputError(f"{table.place(row)}: this period ends before it starts.")
            if sizes[row] < 1 or sizes[row] % 1 > 0:
                raise InputError(f"{table.place(row)}: the size is not a whole number of 1 or more.")
            self.periods.setdefault(unit, []).append(Period(start, end, int(sizes[row]) if sizes[row] > 0 else None))
            self.turning[start].add(unit)
            self.turning[end + 1].add(unit)

    def on(self, day: int, unit: int) -> Period | None:
        return next((period for period in self.periods[unit] if period.first_day <= day <= period.last_day), None)


@frozen
class StockedPeriods(Process, TableOptions):
    """The units in a table hold animals only in the periods that it lists, and otherwise stand empty.

    An empty unit cannot be infected, vaccinated or destroyed. Animals that are detected or quarantined stay on.
    """

    file: Table = param(doc="A table with the columns unit, start and end (days or dates) and, optionally, size.")
    inside_zones: bool = param(False, doc="Whether a unit in a zone may take new animals. If not, it waits.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        population, timetable = scenario.population, Timetable(self.file)
        for unit in () if "initial_cases" in scenario.processes else population.starts:
            if unit in timetable.periods and not timetable.on(1, unit):
                raise InputError(f"unit {population.id[unit]} has an initial state, but is empty on day 1")
        if not timetable.periods:
            yield "it has no effect, as its table has no rows"
        if (last := max(timetable.turning, default=math.inf) - 1) < scenario.days:
            yield f"all its units are empty after day {last:,.0f}, though a run may go on to day {scenario.days:,}"

    def setup(self, sim: Sim) -> None:
        timetable = sim.once(lambda: Timetable(self.file))
        held = {unit: timetable.on(sim.day + 1, unit) for unit in timetable.periods}
        sim.vacate([unit for unit, period in held.items() if not period])
        sized = {unit: period.size for unit, period in held.items() if period and period.size and not sim.day}
        sim.restock(list(sized), list(sized.values()))
        sim.start(self.follow(sim, timetable, held), background=True)

    def follow(self, sim: Sim, timetable: Timetable, held: dict[int, Period | None]) -> Steps:
        """`held` has the period whose animals each unit holds."""
        late: set[int] = set()
        while True:
            yield sim.until(Phase.CLOSE)
            if sim.day:
                restocked = [unit for unit in sim.today(Restocked, "unit") if unit in held]
                due = sorted({*late, *restocked, *timetable.turning.get(sim.day + 1, ())})
                late = {unit for unit in due if not self.turn(sim, unit, timetable.on(sim.day + 1, unit), held)}

    def is_detected(self, sim: Sim, unit: int) -> bool:
        return sim.units.detected[unit] or unit in sim.today(Detection, "unit")

    def turn(self, sim: Sim, unit: int, period: Period | None, held: dict[int, Period | None]) -> bool:
        """Give a unit the animals of a period, or none. Returns whether that is settled."""
        units = sim.units
        if not sim.covers(unit) or (units.destroyed[unit] and not units.empty[unit]):
            held[unit] = period
            return True  # a culled unit is left to `restocking`
        if held[unit] == period and units.empty[unit] == (period is None):
            return True
        if units.quarantined[unit] or (not units.empty[unit] and self.is_detected(sim, unit)):
            return False
        if not units.empty[unit]:
            sim.vacate(unit)
        may_fill = self.inside_zones or units.zone[unit] == len(units.zones) - 1
        held[unit] = period if may_fill else None
        if period and may_fill:
            sim.restock(unit, period.size)
        return held[unit] == period
