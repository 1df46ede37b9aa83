"""The `sim` of a process that a change of policy or a region concerns. Other processes never meet this code."""

from collections.abc import Callable, Iterable
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import simpy

from naadsm_des.core.clock import Steps
from naadsm_des.core.events import NO_UNIT, Event
from naadsm_des.core.policy.early_reads import values_behind
from naadsm_des.core.policy.plans import Stage
from naadsm_des.core.policy.regional import Area, RegionalSim
from naadsm_des.core.policy.regional_teams import Declared, RegionalTeams, TeamInArea
from naadsm_des.core.run import Run
from naadsm_des.core.several import SEVERAL, each
from naadsm_des.core.sim import Sim
from naadsm_des.core.team import Criteria
from naadsm_des.parameters.charts import Chart


def _end(process: Any) -> None:
    """Unlike an interrupt, this gives it nothing to catch."""
    if process.is_alive and process._resume in (process.target.callbacks or ()):
        process.target.callbacks.remove(process._resume)
        process._generator.close()


class GovernedSim(Sim):
    """Keeps track of what its process has set going, so that a change can end it."""

    stage: Stage

    def __init__(self, run: Run, name: str, *more: Any) -> None:
        super().__init__(run, name, *more)
        self.courses_of: Any = None
        self.is_setting_up = False
        self._started: dict[simpy.Process, tuple[bool, bool]] = {}  # whether from `setup`, and in the background
        self._workers: dict[str, simpy.Process] = {}
        self._scalings: list[Any] = []
        self._barriers_set: list[Any] = []

    def enter(self, stage: Stage) -> None:
        self.stage, self._kept_as = stage, stage.key

    def start(self, steps: Steps, background: bool = False) -> simpy.Process:
        parent: Any = self.env.active_process
        from_setup = self.is_setting_up or self._started.get(parent, (False,))[0]
        self._started[process := super().start(steps, background)] = from_setup, background
        return process

    def stop(self, work_under_way: bool, from_setup: bool) -> None:
        """End its background generators, and perhaps more."""
        for process, (is_from_setup, background) in list(self._started.items()):
            if (background or work_under_way) and (from_setup or not is_from_setup):
                del self._started[process]
                _end(process)
        if from_setup:
            self.courses_of = None
            self._barriers[:] = [barrier for barrier in self._barriers if barrier not in self._barriers_set]

    def end_scalings(self) -> None:
        own = set(map(id, self._scalings))
        for holder in (self._resolution, self._resolution.ledger):
            holder.contact_scalings = [scaling for scaling in holder.contact_scalings if id(scaling) not in own]

    def _scale(self, *scaling: Any) -> None:
        super()._scale(*scaling)
        self._scalings.append(self._resolution.contact_scalings[-1])

    def stop_contacts(self, share_going: Callable[[Any, Any], Any]) -> None:
        super().stop_contacts(share_going)
        self._barriers_set.append(self._barriers[-1])

    def _define_disease(self, courses_of: Any) -> None:
        self.courses_of = courses_of

    def _staff(self, name: str, daily_work: Steps) -> None:
        if name in self._workers:
            _end(self._workers[name])
        self._workers[name] = self.start(daily_work, background=True)

    def _declare_team(self, name: str, criteria: Criteria, in_animals: bool, capacity: Any) -> Any:
        """A team that it has had before carries over, with its queue."""
        team = self._run.teams.get(name)
        if team is None or team.owner != self.name or not self.day:
            return super()._declare_team(name, criteria, in_animals, capacity)
        team.arrange(criteria, in_animals)
        return team


class BranchSim(GovernedSim, RegionalSim):
    """For one of the copies in which a process runs, each for an area.

    A process that nothing prompts, such as one that draws units at random, acts only on the units of its area.
    """

    def __init__(self, run: Run, name: str, area: Area, spreads: bool, region: str | None) -> None:
        super().__init__(run, name, area, spreads)
        self._region, self._stream = region, self.random
        self.cover(area.regions)

    def cover(self, regions: Iterable[int]) -> None:
        """Until it has a region, it only keeps step with the rest, and takes none of their draws."""
        self._area.cover(regions)
        self.random = self._stream if self._area.regions else self._stream(f"idle in {self._region}")

    def memory(self, name: str, make: Callable[[], Any] = dict, per: str = "") -> Any:
        is_own = per and any(per in key for key in self.stage.own)
        return super().memory(f"{name} in {self._region}" if is_own else name, make)

    def start(self, steps: Steps, background: bool = False) -> simpy.Process:
        return super().start(steps, background or not self._area.regions)

    def _allowed(self, units: Any, *beside: Any) -> list[Any]:
        """The units that it may act on, and the values that go with them."""
        if self._area.prompted and self._area.regions:
            return [units, *beside]
        return self._where(units := self._units(units), units, *beside)

    def _where(self, deciding: list[int], *columns: Any) -> list[Any]:
        kept = list(map(self._area.holds, deciding))
        return [list(compress(each(c, len(kept)), kept)) if isinstance(c, SEVERAL) else c for c in columns]

    def expose(self, unit: Any, source: Any = None, *, adequate: Any = True, delay_days: Any = 0, **how: Any) -> None:  # type: ignore[override]
        if source is None:
            unit, adequate, delay_days = self._allowed(unit, adequate, delay_days)
        elif not (self._area.lists_states and self._area.regions):
            unit = self._units(unit)
            sources = self._sources(source, len(unit))
            unit, source, adequate, delay_days = self._where(sources, unit, sources, adequate, delay_days)
        super().expose(unit, source, adequate=adequate, delay_days=delay_days, **how)

    def detect(self, unit: Any, means: Any = "") -> None:
        super().detect(*self._allowed(unit, means))

    def vaccinate(self, unit: Any, reason: Any = "", days_ago: Any = 0) -> None:
        super().vaccinate(*self._allowed(unit, reason, days_ago))

    def immunise(self, unit: Any, days: Any, delay_days: Any = 0, renew: bool = False) -> None:
        super().immunise(*self._allowed(unit, days, delay_days, renew))

    def restock(self, unit: Any, size: Any = None, reason: str = "") -> None:
        super().restock(*self._allowed(unit, size, reason))

    def _order_once(self, kind: type[Event], unit: Any, reason: Any) -> None:
        super()._order_once(kind, *self._allowed(unit, reason))

    def _undo(self, kind: type[Event], unit: Any, reason: str) -> None:
        super()._undo(kind, self._allowed(unit)[0], reason)

    def _request(self, kind: Any, units: Any, reason: Any, source: Any) -> None:
        if not (self._area.prompted and self._area.regions):
            units = self._units(units)
            deciding = units if source is None else self._sources(source, len(units))
            units, reason, source = self._where(deciding, units, reason, source)
        super()._request(kind, units, reason, source)

    def _scale(self, days: int, factor: float, routes: Any, sources: Any) -> None:  # type: ignore[override]
        if self._area.regions:
            sources = self._area if sources is None else frozenset(self._allowed(sources)[0])
            super()._scale(days, factor, routes, sources)

    def stop_contacts(self, share_going: Callable[[Any, Any], Any]) -> None:
        has = self._area.has
        super().stop_contacts(lambda source, recipient: np.where(has[source], share_going(source, recipient), 1))

    def publish(self, event: Any, delay_days: Any = 0) -> None:
        unit = NO_UNIT if getattr(event, "unit", None) is None else event.unit
        if self._area.regions and (self._area.prompted or self._area.has[unit]):
            super().publish(event, delay_days)

    def record(self, measure: str, value: float) -> None:
        if self._area.regions:
            super().record(measure, value)

    def _charge(self, kind: str, units: list[int], *beside: list[Any]) -> None:
        if self._area.regions:
            super()._charge(kind, *self._allowed(units, *beside) if NO_UNIT not in units else (units, *beside))

    def _declare_team(self, name: str, criteria: Criteria, in_animals: bool, capacity: Any) -> Any:
        if name not in self._run.regional_teams:
            self._refuse_taken(name)
            self._run.regional_teams[name] = TeamInArea(RegionalTeams(self._run, name, self.name), None)
        teams = self._run.regional_teams[name]._teams
        if teams.owner != self.name:
            self._refuse_taken(name)

        def has_own_capacity() -> bool:
            return any("capacity" in key for key in self.stage.own)

        def basis() -> Any:
            is_plain = capacity is None or isinstance(capacity, Real | Chart)
            return capacity if is_plain else values_behind(capacity, self.stage.process)

        teams.declared[self._area] = Declared(criteria, in_animals, basis, self._region, has_own_capacity)
        teams.review()
        return TeamInArea(teams, self._area)

    def team(self, name: str = "") -> Any:
        team: Any = super().team(name)
        return TeamInArea(team._teams, self._area) if team.owner == self.name else team
