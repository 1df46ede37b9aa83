"""Direct contact (moving animals) and indirect contact (people, vehicles, equipment) follow the same steps."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import ClassVar

from attrs import frozen

from naadsm_des import (
    TOLERANCE_KM,
    ByPair,
    ByType,
    ByZone,
    Chart,
    Distribution,
    InputError,
    Process,
    Scenario,
    Sim,
    State,
    Steps,
    param,
)

from ..checks import idle_without, only_inside_zones
from .shipments import chance_of_infected_animal


@frozen
class Rates:
    """Today's contact rates from one kind of source, by recipient type."""

    fixed: list[tuple[int, float]]
    random_types: list[int]
    running_total: list[float]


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

    def check(self, scenario: Scenario) -> Iterator[str]:
        types = scenario.population.types
        for pair, rate in self.rate_per_day.items():
            name = f"{types[pair[0]]} -> {types[pair[1]]}"
            if rate and self.distance_km[pair] is None:
                raise InputError(f"{name} has a rate, so it needs distance_km")
            if rate and self.infection_probability[pair] is None and not self.goes_by_prevalence(scenario, pair):
                raise InputError(f"{name} has a rate, so it needs infection_probability")
        if not any(self.rate_per_day.values()):
            yield "no pair of production types has a rate_per_day"
        yield from idle_without(scenario, "disease")
        if self.zone_controls():
            yield from idle_without(scenario, "zone_foci", what="zone_movement_control")
        yield from only_inside_zones(
            scenario, "zone_movement_control", self.zone_movement_control, None, "movement_control"
        )
        if (most := max(y for chart in self.controls() for _, y in chart.points)) >= 10:
            yield f"a movement control multiplies contacts by {most:g}. It is not a percentage: 1 leaves them unchanged"

    def run(self, sim: Sim) -> Steps:
        units, poisson = sim.units, sim.random("number").poisson
        type_of, zone_of = units.type.item, units.zone.item
        known: dict[tuple[int, int, int, int], Rates] = sim.once(dict)
        eligible, settled = self.eligibility(sim), sim.once(self.last_day_of_change)
        while True:
            since, scale = min(sim.days_since_detection, settled), units.contact_scale(sim.name)
            for state, sources in self.sources(sim):
                for source in sources:
                    kind = type_of(source), state, zone_of(source), since
                    rates = known.get(kind) or known.setdefault(kind, self.rates(sim, *kind))
                    factor = scale(source) if scale else 1.0
                    if rates.random_types:
                        # One Poisson count, shared out at random, is the same as a count per recipient type.
                        total = rates.running_total[-1]
                        for _ in range(poisson(total * factor, source)):
                            share = bisect_right(rates.running_total, sim.random.uniform(source) * total)
                            self.ship(sim, source, rates.random_types[share], eligible)
                    for recipient_type, rate in rates.fixed:
                        for _ in range(int((sim.day + 1) * rate * factor) - int(sim.day * rate * factor)):
                            self.ship(sim, source, recipient_type, eligible)
            yield sim.days(1)

    def rates(self, sim: Sim, source_type: int, state: int, zone: int, days_since_detection: int) -> Rates:
        in_zone = self.zone_movement_control[source_type][zone] if zone < len(sim.units.zones) - 1 else None
        fixed, random = [], {}
        for recipient_type in range(len(sim.units.types)):
            pair = source_type, recipient_type
            rate = self.rate_per_day[pair] * (in_zone or self.movement_control[pair])(days_since_detection)
            if rate > 0 and self.is_source(pair, state):
                if self.fixed_rate[pair]:
                    fixed.append((recipient_type, rate))
                else:
                    random[recipient_type] = rate
        return Rates(fixed, list(random), list(accumulate(random.values())))

    def ship(self, sim: Sim, source: int, recipient_type: int, eligible: Callable[[int], bool]) -> None:
        units, random = sim.units, sim.random
        pair = units.type.item(source), recipient_type
        distance = random.amount(self.distance_km[pair], source)  # type: ignore[arg-type]  # see check
        closest = units.closest_to_distance(distance, source, recipient_type, eligible, TOLERANCE_KM)
        allowed = [unit for unit in closest if units.zones_allow(source, unit, self.may_enter_zones)]
        if not allowed:
            return
        recipient = random.choose(allowed, units.size[allowed].tolist(), source) if allowed[1:] else allowed[0]
        adequate = random.chance(self.chance_of_infection(sim, source, pair), source)
        delay = self.delay_days[pair]
        days = random.days(delay, source) if delay else 0
        sim.expose(recipient, source, adequate=adequate, contact=self.kind, delay_days=days)

    def zone_controls(self) -> list[Chart]:
        return [chart for by_zone in self.zone_movement_control.values() for chart in by_zone.values() if chart]

    def controls(self) -> list[Chart]:
        return [*self.movement_control.values(), *self.zone_controls()]

    def last_day_of_change(self) -> int:
        """Movement controls are level from this many days after the first detection."""
        return max(0, *(math.ceil(chart.points[-1][0]) for chart in self.controls()))

    def sources(self, sim: Sim) -> list[tuple[State, list[int]]]:
        return [(state, sim.units.in_state(state)) for state in (State.SUBCLINICAL, State.CLINICAL)]

    def is_source(self, pair: tuple[int, int], state: int) -> bool:
        return state != State.SUBCLINICAL or self.subclinical_sources[pair]

    def eligibility(self, sim: Sim) -> Callable[[int], bool]:
        state, detected_dead, destroyed = sim.units.state.item, sim.units.detected_dead.item, State.DESTROYED
        return lambda unit: state(unit) != destroyed and not detected_dead(unit)

    def chance_of_infection(self, sim: Sim, source: int, pair: tuple[int, int]) -> float:
        return self.infection_probability[pair] or 0.0

    def goes_by_prevalence(self, scenario: Scenario, pair: tuple[int, int]) -> bool:
        return False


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
        charts, types = getattr(scenario.processes.get("disease"), "prevalence", None), scenario.population.types
        shipping = [pair for pair, rate in self.rate_per_day.items() if rate]
        given = [pair for pair in shipping if self.infection_probability[pair] is not None]
        if charts and given and all(self.goes_by_prevalence(scenario, pair) for pair in given):
            yield "infection_probability has no effect, as shipments go by the disease's prevalence chart"
        if charts and not self.prevalence_as_probability:
            incomplete = {pair[0] for pair in shipping if bool(charts[pair[0]]) != bool(self.share_shipped[pair])}
            for type in sorted(incomplete):
                has, lacks = ("a prevalence chart", "share_shipped")[:: 1 if charts[type] else -1]
                yield f"{types[type]} has {has} but not {lacks}, so its shipments go by infection_probability"
        if "clinical_detection" in scenario.processes and "quarantine" not in scenario.processes:
            yield "detected units go on shipping animals, as there is no `quarantine`"

    def sources(self, sim: Sim) -> list[tuple[State, list[int]]]:
        quarantined = sim.units.quarantined.item
        return [
            (state, [unit for unit in sim.units.in_state(state) if not quarantined(unit)])
            for state in (State.LATENT, State.SUBCLINICAL, State.CLINICAL)
        ]

    def is_source(self, pair: tuple[int, int], state: int) -> bool:
        return self.latent_sources[pair] if state == State.LATENT else super().is_source(pair, state)

    def eligibility(self, sim: Sim) -> Callable[[int], bool]:
        standing, quarantined = super().eligibility(sim), sim.units.quarantined.item
        return lambda unit: not quarantined(unit) and standing(unit)

    def chance_of_infection(self, sim: Sim, source: int, pair: tuple[int, int]) -> float:
        prevalence, share = sim.units.prevalence(source), self.share_shipped[pair]
        if prevalence is not None and share:
            size = sim.units.size.item(source)
            shipped = max(1, int(size * sim.random.sample(share, source) + 0.5))
            return chance_of_infected_animal(size, int(prevalence * size + 0.5), shipped)
        if prevalence is not None and self.prevalence_as_probability:
            return prevalence
        return super().chance_of_infection(sim, source, pair)

    def goes_by_prevalence(self, scenario: Scenario, pair: tuple[int, int]) -> bool:
        charts = getattr(scenario.processes.get("disease"), "prevalence", None)
        has_chart = charts is None or charts[pair[0]] is not None  # another disease process may supply one
        return has_chart and bool(self.share_shipped[pair] or self.prevalence_as_probability)
