"""One run, as NAADSM would count it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from naadsm_des.core.events import INITIAL, Detection, Exposure, Focus, Infection, StateChange
from naadsm_des.legacy.naadsm.names import suffix
from naadsm_des.legacy.naadsm.translation import Translation
from naadsm_des.population.states import INFECTED, State
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.outlines import Outline, daily_outlines


class History:
    def __init__(self, outbreak: Outbreak, translation: Translation, seconds: float) -> None:
        self.outbreak, self.translation, self.seconds = outbreak, translation, seconds
        self.scenario, self.days, self.of = self.outbreak.scenario, self.outbreak.last_day, self.outbreak.of
        self.population = self.scenario.population
        self.version: int = self.scenario.model_version

    @cached_property
    def types(self) -> list[str]:
        return [suffix(name) for name in self.population.types]

    @cached_property
    def zones(self) -> list[str]:
        """With the background last; it has no name unless the file gives it one."""
        named = self.scenario.settings.get("zones", {})
        return [suffix(name) if name in named else "" for name in self.scenario.zones]

    @cached_property
    def detections(self) -> list[Detection]:
        return [detection for detection in self.of(Detection) if detection.counted]

    @cached_property
    def infections(self) -> list[Any]:
        """Version 3 also counts an adequate contact onto a vaccinated or destroyed unit, which changes nothing."""
        if self.version == 4:
            return self.of(Infection)
        changes: defaultdict[int, list[StateChange]] = defaultdict(list)
        for change in self.of(StateChange):
            changes[change.unit].append(change)
        futile: dict[tuple[int, int], Exposure] = {}
        for exposure in self.of(Exposure):
            if exposure.adequate and exposure.contact:
                states = [change.state for change in changes[exposure.unit] if change.day <= exposure.day]
                if states and states[-1] in (State.VACCINE_IMMUNE, State.DESTROYED):
                    futile.setdefault((exposure.day, exposure.unit), exposure)
        return sorted([*self.of(Infection), *futile.values()], key=lambda event: event.day)

    def exposure_day(self, infection: Any) -> int:
        return infection.day - (self.version == 4 and infection.cause != INITIAL)

    def daily_states(self) -> Iterator[tuple[list[StateChange], dict[int, tuple[State, float | None, float | None]]]]:
        """Each day's changes, and its infected units with their state and both prevalences."""
        changes = defaultdict(list)
        courses: dict[int, Any] = {}
        infected: dict[int, State] = {}
        for change in self.of(StateChange):
            changes[change.day].append(change)
        beginning = defaultdict(list)
        for infection in self.of(Infection):
            beginning[self.exposure_day(infection) + (infection.cause != INITIAL)].append(infection)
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
