"""Direct contact (moving animals) and indirect contact (people, vehicles, equipment) follow the same steps."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

import numpy as np
from attrs import frozen

from naadsm_des import (
    TOLERANCE_KM,
    ByPair,
    ByType,
    ByZone,
    Chart,
    Distribution,
    Process,
    Scenario,
    Sim,
    State,
    Steps,
    param,
)

from .checks import check_contact, check_shipments
from .shipments import chance_of_infected_animal

UP_TO_CLINICAL = State.SUSCEPTIBLE, State.LATENT, State.SUBCLINICAL, State.CLINICAL


@frozen
class _Contact(Process):
    kind: ClassVar[str]
    source_states: ClassVar[tuple[State, ...]]

    rate_per_day: ByPair[float] = param(
        0, minimum=0, maximum=1000, doc="The mean number of contacts that a source unit makes in a day."
    )
    fixed_rate: ByPair[bool] = param(False, doc="Space contacts evenly over the days, instead of at random (Poisson).")
    distance_km: ByPair[Distribution | None] = param(
        None, doc="The recipient is the unit whose distance is nearest to a sample of this."
    )
    infection_probability: ByPair[float | None] = param(None, doc="The chance that a contact is adequate to infect.")
    movement_control: ByPair[Chart] = param(
        1, minimum=0, maximum=100, doc="Multiplies the rate (1 for no change), by days since the first detection."
    )
    zone_movement_control: ByType[ByZone[Chart | None]] = param(
        None, minimum=0, maximum=100, doc="Replaces movement_control for sources inside a zone."
    )
    subclinical_sources: ByPair[bool] = param(True, doc="Whether subclinical units are sources.")
    delay_days: ByPair[Distribution | None] = param(None, doc="Days in transit (version 3).")
    may_enter_zones: bool = param(True, doc="Whether contacts may pass from the background into the outermost zone.")
    may_cross_levels: bool = param(
        False, doc="Whether contacts may pass inwards across two levels of zone at once, as from the background."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_contact(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            if sources := self.sources(sim):
                for source, recipient_type in self.contacts(sim, np.array(sources)):
                    self.ship(sim, source, recipient_type)
            yield sim.days(1)

    def sources(self, sim: Sim) -> list[int]:
        return [unit for state in self.source_states for unit in sim.units.in_state(state)]

    def contacts(self, sim: Sim, sources: np.ndarray) -> Iterator[tuple[int, int]]:
        """Today's contacts, each as its source and the production type that it goes to."""
        days, scale = sim.days_since_detection, sim.units.contact_scale(sim.name)
        at_random, evenly_spaced = sim.once(lambda: self.rates(days))
        kinds = sim.units.state[sources], sim.units.type[sources], sim.units.zone[sources]
        rates, factors = at_random[kinds], scale(sources) if scale else np.ones(len(sources))
        # One Poisson count, shared out at random, is the same as a count for each recipient type.
        counts = sim.random("number").poisson(rates.sum(axis=1) * factors, sources)
        for row, (source, count) in enumerate(zip(sources.tolist(), counts.tolist(), strict=True)):
            for _ in range(count):
                yield source, sim.random.category(rates[row], source)
            for recipient_type, by_kind in evenly_spaced.items():
                rate = by_kind[sim.units.state[source], sim.units.type[source], sim.units.zone[source]]
                for _ in range(int((sim.day + 1) * rate * factors[row]) - int(sim.day * rate * factors[row])):
                    yield source, recipient_type

    def rates(self, days_since_detection: int) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """By the source's state, type and zone: the random rates to all recipient types, and the fixed ones to each."""
        usual = self.movement_control.at(days_since_detection)[:, None, :]
        in_zone = self.zone_movement_control.at(days_since_detection)[:, :, None]
        in_zone[:, -1] = np.nan  # the background is no zone
        rates = self.rate_per_day.array[:, None, :] * np.where(np.isnan(in_zone), usual, in_zone)
        rates = np.array([rates * self.may_be_source(state)[:, None, :] for state in UP_TO_CLINICAL])
        fixed = self.fixed_rate.array[:, None, :]
        return rates * ~fixed, {type: (rates * fixed)[..., type] for type in np.flatnonzero(fixed.any(axis=0)).tolist()}

    def may_be_source(self, state: State) -> np.ndarray:
        return self.subclinical_sources.array | (state != State.SUBCLINICAL)

    def ship(self, sim: Sim, source: int, recipient_type: int) -> None:
        pair = sim.units.type[source], recipient_type
        distance = sim.random.amount(self.distance_km[pair], source)  # type: ignore[arg-type]  # see the check
        eligible = partial(self.may_receive, sim)
        allowed = [
            unit
            for unit in sim.units.closest_to_distance(distance, source, recipient_type, eligible, TOLERANCE_KM)
            if sim.units.zones_allow(source, unit, self.may_enter_zones, self.may_cross_levels)
        ]
        if allowed:
            recipient = sim.random.choose(allowed, [sim.units.size[unit] for unit in allowed], source)
            adequate = sim.random.chance(self.chance_of_infection(sim, source, pair), source)
            delay = self.delay_days[pair]
            days = sim.random.days(delay, source) if delay else 0
            sim.expose(recipient, source, adequate=adequate, contact=self.kind, delay_days=days)

    def may_receive(self, sim: Sim, unit: int) -> bool:
        return not (sim.units.is_in(unit, State.DESTROYED) or sim.units.detected_dead[unit])

    def chance_of_infection(self, sim: Sim, source: int, pair: tuple[int, int]) -> float:
        return self.infection_probability[pair] or 0.0


@frozen
class IndirectContact(_Contact):
    """People, vehicles and equipment carry infection from shedding units. Quarantine does not stop them."""

    kind = "indirect"
    source_states = State.SUBCLINICAL, State.CLINICAL


@frozen
class DirectContact(_Contact):
    """Animals are moved from infected units, unless either end is quarantined."""

    kind = "direct"
    source_states = State.LATENT, State.SUBCLINICAL, State.CLINICAL

    latent_sources: ByPair[bool] = param(True, doc="Whether latent units are sources.")
    share_shipped: ByPair[Distribution | None] = param(
        None,
        minimum=0,
        maximum=1,
        doc="The share of the source's animals in a shipment. With the disease's prevalence chart it replaces "
        "infection_probability by the chance that an infected animal is among them.",
    )
    prevalence_as_probability: bool = param(
        False,
        v3=True,
        doc="Where the disease has a prevalence chart, use today's prevalence as the chance of infection.",
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        yield from super().check(scenario)
        yield from check_shipments(self, scenario)

    def sources(self, sim: Sim) -> list[int]:
        return [unit for unit in super().sources(sim) if not sim.units.quarantined[unit]]

    def may_be_source(self, state: State) -> np.ndarray:
        return self.latent_sources.array if state == State.LATENT else super().may_be_source(state)

    def may_receive(self, sim: Sim, unit: int) -> bool:
        return not sim.units.quarantined[unit] and super().may_receive(sim, unit)

    def chance_of_infection(self, sim: Sim, source: int, pair: tuple[int, int]) -> float:
        prevalence, share = sim.units.prevalence(source), self.share_shipped[pair]
        if prevalence is not None and share:
            animals = int(sim.units.size[source])
            shipped = max(1, int(animals * sim.random.sample(share, source) + 0.5))
            return chance_of_infected_animal(animals, int(prevalence * animals + 0.5), shipped)
        if prevalence is not None and self.prevalence_as_probability:
            return prevalence
        return super().chance_of_infection(sim, source, pair)
