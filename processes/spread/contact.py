"""Direct contact (moving animals) and indirect contact (people, vehicles, equipment) follow the same steps."""

from collections.abc import Iterator
from typing import Any, ClassVar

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
from .shipments import chance_of_infected_shipment

UP_TO_CLINICAL = State.SUSCEPTIBLE, State.LATENT, State.SUBCLINICAL, State.CLINICAL


@frozen
class _Contact(Process):
    kind: ClassVar[str]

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
            if len(sources := self.sources(sim)):
                # Round by round: every source's first contact, then every second one, and so on.
                rounds = [self.ship(sim, source, type) for source, type in self.rounds(sim, sources)]
                if rounds:
                    self.arrive(sim, *map(np.concatenate, zip(*rounds, strict=True)))
            yield sim.days(1)

    def sources(self, sim: Sim) -> np.ndarray:
        return np.array(sim.units.shedding(), int)

    def rounds(self, sim: Sim, sources: np.ndarray) -> Iterator[tuple[np.ndarray, Any]]:
        """The sources that make another contact today, and the production types that it goes to."""
        last_change = max(self.movement_control.level_from, self.zone_movement_control.level_from)
        days = min(sim.days_since_detection, last_change)
        at_random, fixed = sim.once(lambda: self.rates(days))
        scale = sim.units.contact_scale(sim.name)
        rates, factors = sim.units.look_up(at_random, sources), scale(sources)[:, np.newaxis] if scale else 1.0
        yield from sim.random.poisson_rounds(rates * factors if scale else rates, sources)
        if fixed is not None:
            rates = sim.units.look_up(fixed, sources)
            counts = np.floor((sim.day + 1) * rates * factors) - np.floor(sim.day * rates * factors)
            for type, to_type in enumerate(counts.T):
                for turn in range(int(to_type.max())):
                    yield sources[to_type > turn], type

    def rates(self, days_since_detection: int) -> tuple[np.ndarray, np.ndarray | None]:
        """By the source's state, type and zone, and the recipient's type: the random rates, and any fixed ones."""
        # A zone's control goes by the source's type and zone, and the usual one by the types of both ends.
        in_zone = self.zone_movement_control.at(days_since_detection)[:, :, np.newaxis]
        in_zone[:, -1] = np.nan  # the background is no zone
        control = np.where(np.isnan(in_zone), _in_any_zone(self.movement_control.at(days_since_detection)), in_zone)
        by_state = [self.rate_per_day.array * self.may_be_source(state) for state in UP_TO_CLINICAL]
        rates, is_fixed = _in_any_zone(np.array(by_state)) * control, _in_any_zone(self.fixed_rate.array)
        return np.ascontiguousarray(rates * ~is_fixed), rates * is_fixed if is_fixed.any() else None

    def may_be_source(self, state: State) -> np.ndarray:
        return self.subclinical_sources.array | (state != State.SUBCLINICAL)

    def ship(self, sim: Sim, source: np.ndarray, type: Any) -> tuple[np.ndarray, ...]:
        """The contacts that find a recipient: both ends, whether each is adequate, and its days in transit."""
        distance = sim.random.amount(self.distance_km.of(sim.units.type[source], type), source)
        source, recipient = sim.units.closest_to_distance(distance, source, type, self.ruled_out(sim), TOLERANCE_KM)
        allowed = sim.units.zones_allow(source, recipient, self.may_enter_zones, self.may_cross_levels)
        source, recipient = source[allowed], recipient[allowed]
        chosen = sim.random.choose_per_key(sim.units.size[recipient], source)  # among those that tie
        source, recipient = source[chosen], recipient[chosen]
        pairs = sim.units.type[source], sim.units.type[recipient]
        adequate = sim.random.chance(self.chance_of_infection(sim, source, pairs), source)
        return source, recipient, adequate, sim.random.days(self.delay_days.of(*pairs), source)

    def arrive(
        self, sim: Sim, source: np.ndarray, recipient: np.ndarray, adequate: np.ndarray, days: np.ndarray
    ) -> None:
        order = np.lexsort((source, sim.units.state[source]))  # a source's contacts go on record together
        sim.expose(recipient[order], source[order], adequate=adequate[order], contact=self.kind, delay_days=days[order])

    def ruled_out(self, sim: Sim) -> list[np.ndarray]:
        return [sim.units.destroyed, sim.units.detected_dead]

    def chance_of_infection(self, sim: Sim, source: np.ndarray, pairs: tuple[np.ndarray, np.ndarray]) -> Any:
        return self.infection_probability.of(*pairs)


def _in_any_zone(by_pair: np.ndarray) -> np.ndarray:
    return by_pair[..., np.newaxis, :]


@frozen
class IndirectContact(_Contact):
    """People, vehicles and equipment carry infection from shedding units. Quarantine does not stop them."""

    kind = "indirect"


@frozen
class DirectContact(_Contact):
    """Animals are moved from infected units, unless either end is quarantined."""

    kind = "direct"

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

    def sources(self, sim: Sim) -> np.ndarray:
        infected = np.array(sim.units.in_state(State.LATENT, State.SUBCLINICAL, State.CLINICAL), int)
        return infected[~sim.units.quarantined[infected]]

    def may_be_source(self, state: State) -> np.ndarray:
        return self.latent_sources.array if state == State.LATENT else super().may_be_source(state)

    def ruled_out(self, sim: Sim) -> list[np.ndarray]:
        return [*super().ruled_out(sim), sim.units.quarantined]

    def chance_of_infection(self, sim: Sim, source: np.ndarray, pairs: tuple[np.ndarray, np.ndarray]) -> Any:
        prevalence, chance = sim.units.prevalence(source), self.infection_probability.array[pairs].astype(float)
        has_chart = prevalence >= 0
        if self.prevalence_as_probability:
            chance[has_chart] = prevalence[has_chart]
        counted = has_chart & self.share_shipped.given[pairs]
        if np.count_nonzero(counted):
            share = sim.random.sample(self.share_shipped.array[pairs][counted], source[counted])
            chance[counted] = chance_of_infected_shipment(sim.units.size[source[counted]], prevalence[counted], share)
        return chance
