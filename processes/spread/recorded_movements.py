from collections.abc import Iterator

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
)

from .checks import check_movements
from .movement_table import read_movements
from .shipments import chance_of_infected_animal

INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


@frozen
class RecordedMovements(Process, TableOptions):
    """Animals move as a table records, unless quarantine, zones or movement controls stop them. This is direct contact.

    A movement that is stopped is not made up for later, and movements do not change the sizes of units.
    """

    file: Table = param(doc="A table with the columns day (or date), source, recipient and, optionally, animals.")
    start_date: str | None = param(None, doc="The date in the table that is day 1, if not the scenario's start_date.")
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
    may_cross_levels: bool = param(
        False, doc="Whether movements may pass inwards across two levels of zone at once, as from the background."
    )
    traces_uninfected: bool = param(
        False, doc="Also record movements from uninfected units, as inadequate exposures that tracing will follow."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_movements(self, scenario)

    def run(self, sim: Sim) -> Steps:
        movements = sim.once(lambda: read_movements(self.file, self.start_date))
        while True:
            rows = movements.on(sim.day)
            sources = movements.source[rows]
            rows = rows[sim.units.alive(sources) if self.traces_uninfected else sim.units.is_in(sources, *INFECTED)]
            if len(rows):
                self.move(sim, movements.source[rows], movements.recipient[rows], movements.animals[rows])
            yield sim.days(1)

    def move(self, sim: Sim, source: np.ndarray, recipient: np.ndarray, animals: np.ndarray) -> None:
        # Both draws are always made, so that stopping one movement does not change the luck of the next.
        going, infecting = sim.random.uniform((source * len(sim.units) + recipient).repeat(2)).reshape(-1, 2).T
        goes = self.is_allowed(sim, source, recipient) & (going < self.chance_of_going(sim, source, recipient))
        moved = zip(source[goes].tolist(), recipient[goes].tolist(), animals[goes].tolist(), strict=True)
        adequate = infecting[goes] < [self.chance_of_infection(sim, *movement) for movement in moved]
        sim.expose(recipient[goes], source[goes], adequate=adequate, contact="direct")

    def is_allowed(self, sim: Sim, source: np.ndarray, recipient: np.ndarray) -> np.ndarray:
        quarantined = sim.units.quarantined[source] | sim.units.quarantined[recipient]
        gone = sim.units.destroyed[recipient] | sim.units.detected_dead[recipient]
        zones_allow = sim.units.zones_allow(source, recipient, self.may_enter_zones, self.may_cross_levels)
        return (source != recipient) & ~quarantined & ~gone & zones_allow

    def chance_of_going(self, sim: Sim, source: np.ndarray, recipient: np.ndarray) -> np.ndarray:
        type, zone, scale = sim.units.type[source], sim.units.zone[source], sim.units.contact_scale(sim.name)
        usual = self.movement_control.at(sim.days_since_detection)[type, sim.units.type[recipient]]
        in_zone = self.zone_movement_control.at(sim.days_since_detection)[type, zone]
        control = np.where((zone == len(sim.units.zones) - 1) | np.isnan(in_zone), usual, in_zone)
        return control * scale(source) if scale else control

    def chance_of_infection(self, sim: Sim, source: int, recipient: int, animals: int) -> float:
        if not sim.units.is_in(source, *INFECTED):
            return 0.0
        if (probability := self.infection_probability[sim.units.type[source], sim.units.type[recipient]]) is not None:
            return probability
        size, prevalence = int(sim.units.size[source]), sim.units.prevalence(source)
        if prevalence is None:
            raise InputError("the disease gives no prevalence, so set infection_probability")
        return chance_of_infected_animal(size, int(prevalence * size + 0.5), min(animals, size))
