"""A stochastic SEIR model in each infected unit, in daily steps. The unit's state follows from its animals'."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from math import ceil

import numpy as np
from attrs import frozen

from naadsm_des import (
    ByType,
    Course,
    Distribution,
    Phase,
    Process,
    Scenario,
    Sim,
    Start,
    State,
    Steps,
    Vaccination,
    param,
)

from .checks import check_within_herd

STAGES = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)
UNTIL_CHANGED = 10**9  # days


class Herds:
    """The living animals of infected units. Tomorrow's are kept apart from today's, which are frozen all day."""

    def __init__(self, sim: Sim) -> None:
        self.sim = sim
        self.animals = np.zeros((2, len(sim.units), 4), np.int64)  # susceptible, latent, infectious and immune
        self.doses_due: defaultdict[int, list[int]] = defaultdict(list)  # units, by the day of their protection

    @property
    def today(self) -> np.ndarray:
        return self.animals[self.sim.day % 2]

    @property
    def tomorrow(self) -> np.ndarray:
        return self.animals[1 - self.sim.day % 2]

    def course(self, unit: int, stage: State, days_in: int = 0) -> Course:
        shares = partial(self.prevalence, unit), partial(self.shedding_prevalence, unit)
        return Course([(stage, UNTIL_CHANGED)], State.SUSCEPTIBLE, days_in, *shares)

    def prevalence(self, unit: int, _: int) -> float:
        _, latent, infectious, _ = animals = self.today[unit].tolist()
        return (latent + infectious) / sum(animals)

    def shedding_prevalence(self, unit: int, _: int) -> float:
        _, _, infectious, _ = animals = self.today[unit].tolist()
        return infectious / sum(animals)


@frozen
class WithinHerd(Process):
    """Infection spreads from animal to animal in each unit, and may kill them or fade out. It replaces `disease`."""

    transmission_per_day: ByType[float | None] = param(
        minimum=0,
        doc="How many animals one infectious animal infects in a day, in a susceptible herd. null for a production "
        "type that cannot be infected.",
    )
    latent_days: ByType[float] = param(minimum=1, doc="An animal's mean days infected but not shedding.")
    infectious_days: ByType[float] = param(minimum=1, doc="An animal's mean days shedding, during which it is sick.")
    case_fatality: ByType[float] = param(0, minimum=0, maximum=1, doc="The chance that an animal then dies.")
    first_infected: ByType[int] = param(1, minimum=1, doc="How many animals an adequate exposure infects.")
    clinical_at_sick_share: ByType[float | None] = param(
        None, minimum=0, maximum=1, doc="The unit is clinical once this share of its living animals is sick."
    )
    clinical_at_daily_mortality: ByType[float | None] = param(
        None, minimum=0, maximum=1, doc="It is also clinical once this share of its living animals dies in one day."
    )
    dead_at_share: ByType[float] = param(
        1, minimum=0, maximum=1, doc="When the infection ends, the unit is dead if this share of its animals has died."
    )
    immune_at_share: ByType[float] = param(
        0.5,
        minimum=0,
        maximum=1,
        doc="Otherwise it is naturally immune if this share of the survivors is immune, and else susceptible again.",
    )
    immune_days: ByType[Distribution] = param(doc="Days of a unit's natural immunity.")
    vaccine_delay_days: ByType[int | None] = param(
        None,
        doc="Days until a dose protects animals in an infected unit, counted from the day after vaccination. null if "
        "it never does.",
    )
    vaccine_efficacy: ByType[float] = param(
        1, minimum=0, maximum=1, doc="The chance that it protects each animal that is still susceptible then."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_within_herd(self, scenario)

    def setup(self, sim: Sim) -> None:
        herds = sim.memory("herds", lambda: Herds(sim))
        sim.define_disease(partial(self.courses, sim, herds), in_batches=True)
        sim.start(self.progress(sim, herds), background=True)

    def courses(self, sim: Sim, herds: Herds, exposed: list[int], starts: Mapping[int, Start]) -> list[Course | None]:
        return [self.infect(sim, herds, unit, starts.get(unit) or Start(State.LATENT)) for unit in exposed]

    def infect(self, sim: Sim, herds: Herds, unit: int, start: Start) -> Course | None:
        type = sim.units.type[unit]
        if self.transmission_per_day[type] is None:
            return None
        if start.state == State.DEAD:
            return Course([], end=State.DEAD)
        if start.state == State.NATURALLY_IMMUNE:
            days = start.days_left or max(sim.random("immunity").days(self.immune_days[type], unit) - start.days_in, 0)
            return Course([(start.state, days)], days_already_in_first_stage=start.days_in)
        herds.tomorrow[unit] = self.first_animals(sim, unit, start.state)
        return herds.course(unit, start.state, start.days_in)

    def first_animals(self, sim: Sim, unit: int, state: State) -> tuple[int, int, int, int]:
        type, size = sim.units.type[unit], int(sim.units.size[unit])
        cases = min(self.first_infected[type], size)
        if state == State.CLINICAL:
            cases = max(cases, ceil(size * (self.clinical_at_sick_share[type] or 0)))
        latent = cases if state == State.LATENT else 0
        return size - cases, latent, cases - latent, 0

    def progress(self, sim: Sim, herds: Herds) -> Steps:
        while True:
            yield sim.until(Phase.ACTIVITIES)
            vaccinated = herds.doses_due.get(sim.day, [])
            if infected := sim.units.in_state(*STAGES):
                if sim.day == 1:  # an initial case may have been stocked with another number of animals overnight
                    herds.today[infected] = [self.first_animals(sim, unit, sim.units.state[unit]) for unit in infected]
                self.step(sim, herds, np.array(infected), set(vaccinated).intersection(infected))
            if self.vaccine_delay_days.given.any():
                yield sim.until(Phase.CLOSE)
                self.note_doses(sim, herds)

    def note_doses(self, sim: Sim, herds: Herds) -> None:
        for unit, days_ago in zip(sim.today(Vaccination, "unit"), sim.today(Vaccination, "days_ago"), strict=True):
            if (delay := self.vaccine_delay_days[sim.units.type[unit]]) is not None:
                herds.doses_due[sim.day + 1 + delay - days_ago].append(unit)

    def step(self, sim: Sim, herds: Herds, units: np.ndarray, vaccinated: set[int]) -> None:
        """One day in each of these units."""
        types, draw = sim.units.type[units], partial(sim.random.binomial, key=units)
        susceptible, latent, infectious, immune = herds.today[units].T
        living = susceptible + latent + infectious + immune
        if vaccinated:
            efficacy = np.isin(units, list(vaccinated)) * self.vaccine_efficacy.of(types)
            protected = sim.random("vaccine").binomial(susceptible, efficacy, units)
            susceptible, immune = susceptible - protected, immune + protected

        hazard = self.transmission_per_day.of(types) * infectious / sim.units.size[units]
        infections = draw(susceptible, -np.expm1(-hazard))
        onsets = draw(latent, 1 / self.latent_days.of(types))
        endings = draw(infectious, 1 / self.infectious_days.of(types))
        deaths = draw(endings, self.case_fatality.of(types))
        latent, infectious = latent + infections - onsets, infectious + onsets - endings
        herds.tomorrow[units] = np.array([susceptible - infections, latent, infectious, immune + endings - deaths]).T
        sim.count_deaths(units, deaths)

        # A unit never goes back to an earlier stage. A threshold of null is NaN, which nothing reaches.
        sick = (infectious > 0) & (
            infectious / np.maximum(living - deaths, 1) >= self.clinical_at_sick_share.array[types]
        )
        dying = (deaths > 0) & (deaths / living >= self.clinical_at_daily_mortality.array[types])
        stage = np.where(sick | dying, 2, infectious > 0)  # among the STAGES, which are the states from 1
        is_over = latent + infectious == 0
        for at in np.flatnonzero(is_over | (stage >= sim.units.state[units])).tolist():
            unit = int(units[at])
            sim.change_course(
                unit, self.ending(sim, herds, unit) if is_over[at] else herds.course(unit, STAGES[stage[at]])
            )

    def ending(self, sim: Sim, herds: Herds, unit: int) -> Course:
        type, size = sim.units.type[unit], sim.units.size[unit]
        susceptible, _, _, immune = herds.tomorrow[unit].tolist()
        died = size - susceptible - immune
        if died and died / size >= self.dead_at_share[type]:
            return Course([], end=State.DEAD)
        if immune / (susceptible + immune) >= self.immune_at_share[type]:
            return Course([(State.NATURALLY_IMMUNE, sim.random("immunity").days(self.immune_days[type], unit))])
        return Course([])
