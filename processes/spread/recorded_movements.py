from collections.abc import Callable, Iterator

import numpy as np
from attrs import frozen

from naadsm_des import (
    ByPair,
    ByType,
    ByZone,
    Chart,
    InputError,
    Process,
    Scenario,
    Sim,
    State,
    Steps,
    Table,
    TableOptions,
    param,
    suggestion,
)

from ..checks import only_inside_zones
from .movement_table import COLUMNS, Movements, read_movements
from .shipments import chance_of_infected_animal

INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


@frozen
class RecordedMovements(Process, TableOptions):
    """Animals move as a table records, unless quarantine, zones or movement controls stop them. This is direct contact.

    A movement that is stopped is not made up for later, and movements do not change the sizes of units.
    """

    file: Table = param(doc="A table with the columns day (or date), source, recipient and, optionally, animals.")
    start_date: str | None = param(None, doc="The date of day 1, such as 2024-03-31, for a table with dates.")
    infection_probability: ByPair[float | None] = param(
        None,
        doc="The chance that a movement from an infected unit is adequate to infect. Without it, the chance that an "
        "infected animal is among those moved, from the disease's prevalence chart.",
    )
    movement_control: ByPair[Chart] = param(
        1, minimum=0, maximum=1, doc="The chance that a movement goes ahead, by days since the first detection."
    )
    zone_movement_control: ByType[ByZone[Chart | None]] = param(
        None, minimum=0, maximum=1, doc="Replaces movement_control for sources inside a zone."
    )
    may_enter_zones: bool = param(True, doc="Whether movements may pass from the background into the outermost zone.")
    traces_uninfected: bool = param(
        False, doc="Also record movements from uninfected units, as inadequate exposures that tracing will follow."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        for key in self.columns:
            if key not in COLUMNS:
                raise InputError(f"`columns` has the unknown key '{key}'. {suggestion(key, COLUMNS)}")
        movements = read_movements(self.file, self.start_date)
        self.check_chances(scenario, movements)
        yield from only_inside_zones(
            scenario, "zone_movement_control", self.zone_movement_control, None, "movement_control"
        )
        if movements.empty:
            yield f"movements of 0 animals count like any other: {movements.empty:,} of {len(movements.day):,}"
        if early := np.count_nonzero(movements.day < 1):
            yield f"movements before day 1 are left out: {early:,} of {len(movements.day):,}"
        if circular := np.count_nonzero(movements.source == movements.recipient):
            yield f"movements from a unit to itself are left out: {circular:,} of {len(movements.day):,}"
        if (last := movements.day.max(initial=0)) < scenario.days:
            yield f"nothing moves after day {last:,}, though a run may go on to day {scenario.days:,}"
        elif not np.any((movements.day >= 1) & (movements.day <= scenario.days)):
            yield f"no movement falls within days 1 to {scenario.days:,}"

    def check_chances(self, scenario: Scenario, movements: Movements) -> None:
        population = scenario.population
        charts = getattr(scenario.processes.get("disease"), "prevalence", None)  # another disease may supply its own
        source_types, recipient_types = population.type[movements.source], population.type[movements.recipient]
        for (source, recipient), probability in self.infection_probability.items():
            if probability is not None:
                continue
            animals = movements.animals[(source_types == source) & (recipient_types == recipient)]
            needs = f"{population.types[source]} -> {population.types[recipient]} needs infection_probability, or else"
            if len(animals) and charts is not None and charts[source] is None:
                raise InputError(f"{needs} a prevalence chart for the disease")
            if not animals.all():
                raise InputError(f"{needs} a number of animals for each of its movements.\n{movements.why_uncounted}")

    def run(self, sim: Sim) -> Steps:
        units = sim.units
        movements = sim.once(lambda: read_movements(self.file, self.start_date))
        while True:
            rows, scale = movements.on(sim.day), units.contact_scale(sim.name)
            states = units.state[movements.source[rows]]
            rows = rows[states < State.DESTROYED if self.traces_uninfected else np.isin(states, INFECTED)]
            columns = (movements.source, movements.recipient, movements.animals)
            for source, recipient, animals in zip(*(column[rows].tolist() for column in columns), strict=True):
                # Both draws are always made, so that stopping one movement does not change the luck of the next.
                key = source * len(units) + recipient
                going, infecting = sim.random.uniform(key), sim.random.uniform(key)
                if going < self.chance_of_going(sim, source, recipient, scale):
                    adequate = infecting < self.chance_of_infection(sim, source, recipient, animals)
                    sim.expose(recipient, source, adequate=adequate, contact="direct")
            yield sim.days(1)

    def chance_of_going(self, sim: Sim, source: int, recipient: int, scale: Callable[[int], float] | None) -> float:
        units = sim.units
        if (
            source == recipient
            or units.quarantined.item(source)
            or units.quarantined.item(recipient)
            or units.state.item(recipient) == State.DESTROYED
            or units.detected_dead.item(recipient)
            or not units.zones_allow(source, recipient, self.may_enter_zones)
        ):
            return 0.0
        type, zone = units.type.item(source), units.zone.item(source)
        in_zone = self.zone_movement_control[type][zone] if zone < len(units.zones) - 1 else None
        control = in_zone or self.movement_control[type, units.type.item(recipient)]
        return control(sim.days_since_detection) * (scale(source) if scale else 1.0)

    def chance_of_infection(self, sim: Sim, source: int, recipient: int, animals: int) -> float:
        units = sim.units
        if units.state.item(source) not in INFECTED:
            return 0.0
        if (probability := self.infection_probability[units.type.item(source), units.type.item(recipient)]) is not None:
            return probability
        size, prevalence = units.size.item(source), units.prevalence(source)
        if prevalence is None:
            raise InputError("the disease gives no prevalence, so set infection_probability")
        return chance_of_infected_animal(size, int(prevalence * size + 0.5), min(animals, size))
