"""What the destruction and vaccination programmes share: a team, its capacity and its priorities."""

import math
from collections.abc import Callable, Iterator
from typing import Literal

from attrs import frozen

from naadsm_des import (
    Chart,
    Detection,
    Process,
    QueueOrder,
    Scenario,
    Sim,
    State,
    Team,
    param,
)

from .checks import check_priority


@frozen
class Programme(Process):
    capacity_per_day: Chart = param(
        minimum=0, maximum=1e12, doc="What the teams can do in a day, by days since the day after the first detection."
    )
    capacity_in: Literal["units", "animals"] = param(
        "units", doc="What capacity counts. In animals, a large unit may take several days."
    )
    capacity_fractions: Literal["carry", "round"] = param(
        "carry", v3="round", doc="Whether a fraction of capacity carries over to the next day, or is rounded."
    )
    capacity_counts_from: Literal["day_after", "detection"] = param(
        "day_after", doc="Whether the capacity chart is at 0 on the day after the first detection, or on that day."
    )
    priority: tuple[QueueOrder, ...] = param(
        ("reason", "days_waiting"), doc="The criteria that order the queue, the weightiest first."
    )
    detects_again: bool = param(False, doc="Finding a unit dead is a new detection even if it was detected alive.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_priority(self.priority, scenario)

    def add_team(self, sim: Sim, name: str) -> None:
        team = sim.add_team(name, order=self.priority, in_animals=self.capacity_in == "animals")
        team.takes_turns = any(criterion.name == "rings_in_turn" for criterion in self.priority)

    def on_change(self, sim: Sim) -> None:
        self.setup(sim)  # the team stays, and takes any new priorities

    def find_dead(self, sim: Sim, units: list[int], means: str) -> None:
        known = sim.units.detected_dead if self.detects_again else sim.units.detected
        sim.detect([unit for unit in units if not known[unit]], means)

    def capacities(self, sim: Sim, team: Team) -> Iterator[int]:
        detected = sim.first_detection_day or sim.day

        def terms() -> tuple[Chart, int, str]:
            return self.capacity_per_day, detected + (self.capacity_counts_from == "day_after"), self.capacity_fractions

        return daily_capacities(sim, team, terms)


def daily_capacities(sim: Sim, team: Team, terms: Callable[[], tuple[Chart, int, str]]) -> Iterator[int]:
    """Each working day's capacity. `terms` gives the chart now in force, its first day, and the rule for fractions."""
    carried = 0.0
    while True:
        chart, first_day, fractions = terms()
        last_x, last_y = chart.points[-1]
        # A queue that will never be served must not keep the run going.
        team.keeps_run_going = last_y > 0 or sim.day < first_day - 1 + (math.ceil(last_x) if chart.points[1:] else 0)
        today = chart(sim.day - first_day)
        if fractions == "round":
            yield int(today + 0.5)
        else:
            whole, carried = divmod(carried + today, 1)
            if carried > 1 - 1e-6:  # so that ten tenths make one
                whole, carried = whole + 1, 0.0
            yield int(whole)


def found_dead_today(sim: Sim) -> list[int]:
    return [unit for unit in sim.today(Detection, "unit") if sim.units.is_in(unit, State.DEAD)]
