"""One run, as NAADSM would count it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from naadsm_des.core.events import INITIAL, Exposure, Focus, Infection, StateChange
from naadsm_des.legacy.events import Events, column, with_futile
from naadsm_des.legacy.naadsm.translation import Translation
from naadsm_des.legacy.names import suffix
from naadsm_des.population.states import INFECTED, State
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.outlines import Outline, daily_outlines

T = TypeVar("T")


class History:
    def __init__(self, outbreak: Outbreak, translation: Translation, seconds: float) -> None:
        self.outbreak, self.translation, self.seconds = outbreak, translation, seconds
        self.scenario, self.days, self.of = self.outbreak.scenario, self.outbreak.last_day, self.outbreak.of
        self.population = self.scenario.population
        self.version: int = self.scenario.model_version
        self._shared: dict[Any, Any] = {}

    @cached_property
    def types(self) -> list[str]:
        return [suffix(name) for name in self.population.types]

    @cached_property
    def zones(self) -> list[str]:
        """With the background last; it has no name unless the file gives it one."""
        named = self.scenario.settings.get("zones", {})
        return [suffix(name) if name in named else "" for name in self.scenario.zones]

    @cached_property
    def exposures(self) -> Events:
        return Events.of(self.outbreak, Exposure)

    @cached_property
    def is_contact(self) -> np.ndarray:
        return column(self.outbreak, Exposure, "contact", object).astype(bool)

    @cached_property
    def is_adequate(self) -> np.ndarray:
        return column(self.outbreak, Exposure, "adequate", bool)

    @cached_property
    def infections(self) -> Events:
        if self.version == 4:
            return Events.of(self.outbreak, Infection)
        return with_futile(self.outbreak, self.exposures[self.is_adequate & self.is_contact])

    def shared(self, make: Callable[..., T], *arguments: str) -> T:
        """Figures that several variables draw on, worked out once."""
        if (make, arguments) not in self._shared:
            self._shared[make, arguments] = make(self.outbreak, *arguments)
        return self._shared[make, arguments]

    def daily_states(self) -> Iterator[tuple[list[StateChange], dict[int, tuple[State, float | None, float | None]]]]:
        """Each day's changes, and its infected units with their state and both prevalences."""
        changes = defaultdict(list)
        courses: dict[int, Any] = {}
        infected: dict[int, State] = {}
        for change in self.of(StateChange):
            changes[change.day].append(change)
        beginning = defaultdict(list)
        for infection in self.of(Infection):
            beginning[infection.day + (self.version == 3 and infection.cause != INITIAL)].append(infection)
        for day in range(1, self.days + 1):
            courses.update({infection.unit: (day, infection.course) for infection in beginning[day]})
            for change in changes[day]:
                infected[change.unit] = change.state
                if change.state not in INFECTED:
                    del infected[change.unit]
            today: dict[int, Any] = {}
            for unit, state in infected.items():
                first, course = courses[unit]
                charts = course.prevalence, course.shedding_prevalence
                today[unit] = state, *(chart(day - first) if chart else None for chart in charts)
            yield changes[day], today

    def animals(self, unit: int, state: State, prevalence: float | None, shedding: float | None) -> dict[State, int]:
        """How version 4 splits an infected unit's animals among states."""
        size = self.population.size.item(unit)
        if self.version == 3 or (prevalence is None and shedding is None):
            return {state: size}
        if shedding is None:
            split = {state: max(1, int((prevalence or 0) * size + 0.5))}
        else:
            shedders = int(shedding * size + 0.5)
            latent = 0 if prevalence is None else int(max(0, prevalence - shedding) * size + 0.5)
            if state == State.LATENT:
                split = {state: max(1, latent), State.SUBCLINICAL: min(shedders, size - max(1, latent))}
            elif prevalence is None:
                split = {state: shedders}
            else:
                split = {State.LATENT: min(latent, size - max(1, shedders)), state: max(1, shedders)}
        return {State.SUSCEPTIBLE: size - sum(split.values()), **split}

    @cached_property
    def outlines(self) -> list[list[Outline]]:
        """By zone and day."""
        foci, space = defaultdict(list), self.scenario.space
        for focus in self.of(Focus):
            foci[focus.day].append(focus.unit)
        return [list(daily_outlines(space.x, space.y, km, foci, self.days)) for km in self.scenario.zone_radii_km]
