from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from attrs import frozen

from naadsm_des import (
    ByPair,
    ByType,
    ByZone,
    Chart,
    InputError,
    Process,
    ProductionType,
    Scenario,
    Sim,
    Steps,
    Table,
    TableOptions,
    param,
)

from .checks import check_movements
from .market_day import INFECTED, Lots, open_sales, sell
from .movement_table import Movements, read_movements
from .shipments import chance_of_infected_animal, may_move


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
    market_types: tuple[ProductionType, ...] = param(
        (), doc="The production types whose units are markets: what comes to one mixes, and leaves the same day."
    )
    market_infection_probability: ByPair[float] = param(
        1, doc="The chance that one infected lot at a market infects one buyer. Pairs are `seller -> buyer`."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_movements(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            movements = sim.once(lambda: read_movements(self.file, self.start_date))
            rows = movements.on(sim.day)
            sources = movements.source[rows]
            of_interest = sim.units.alive(sources) if self.traces_uninfected else sim.units.is_in(sources, *INFECTED)
            sales = {}
            if self.market_types:
                of_interest &= ~self.is_market(sim, sources) & sim.covers(sources)
                ends = np.unique(movements.recipient[rows])
                sales = open_sales(sim, ends[self.is_market(sim, ends)], partial(self.buyers, sim, movements))
                yield sim.days(0)
            if len(rows := rows[of_interest]):
                self.move(sim, movements, rows, sales)
            yield sim.days(1)

    def move(
        self, sim: Sim, movements: Movements, rows: np.ndarray, sales: Mapping[int, Callable[[], np.ndarray]]
    ) -> None:
        source, recipient, adequate = self.made(sim, movements, rows)
        if not self.market_types:
            sim.expose(recipient, source, adequate=adequate, contact="direct")
            return
        to_market = self.is_market(sim, recipient)
        sim.expose(recipient[~to_market], source[~to_market], adequate=adequate[~to_market], contact="direct")
        for market in sorted(sales.keys() & recipient[to_market].tolist()):
            lots = Lots(source[recipient == market], adequate[recipient == market])
            sell(sim, market, lots, sales[market](), self.market_infection_probability)

    def buyers(self, sim: Sim, movements: Movements, market: int) -> np.ndarray:
        today = movements.on(sim.day)
        _, buyers, _ = self.made(sim, movements, today[movements.source[today] == market])
        return np.unique(buyers[~self.is_market(sim, buyers)])

    def made(self, sim: Sim, movements: Movements, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Both ends of the movements that go ahead, and whether each carries infection."""
        source, recipient, animals = movements.source[rows], movements.recipient[rows], movements.animals[rows]
        # Both draws are always made, so that stopping one movement does not change the luck of the next.
        going, infecting = sim.random.uniform((source * len(sim.units) + recipient).repeat(2)).reshape(-1, 2).T
        allowed = may_move(sim, source, recipient, self.may_enter_zones, self.may_cross_levels)
        goes = allowed & (going < self.chance_of_going(sim, source, recipient))
        moved = zip(source[goes].tolist(), recipient[goes].tolist(), animals[goes].tolist(), strict=True)
        return source[goes], recipient[goes], infecting[goes] < [self.chance_of_infection(sim, *one) for one in moved]

    def is_market(self, sim: Sim, units: np.ndarray) -> np.ndarray:
        return np.array([type in self.market_types for type in range(len(sim.units.types))])[sim.units.type[units]]

    def chance_of_going(self, sim: Sim, source: np.ndarray, recipient: np.ndarray) -> np.ndarray:
        type, zone, scale = sim.units.type[source], sim.units.zone[source], sim.units.contact_scale(sim.name)
        usual = self.movement_control.at(sim.days_since_detection)[type, sim.units.type[recipient]]
        in_zone = self.zone_movement_control.at(sim.days_since_detection)[type, zone]
        control = np.where((zone == len(sim.units.zones) - 1) | np.isnan(in_zone), usual, in_zone)
        return control * scale(source) if scale else control

    def chance_of_infection(self, sim: Sim, source: int, recipient: int, animals: int) -> float:
        if not sim.units.is_in(source, *INFECTED) or sim.units.type[source] in self.market_types:
            return 0.0
        if (probability := self.infection_probability[sim.units.type[source], sim.units.type[recipient]]) is not None:
            return probability
        size, prevalence = int(sim.units.size[source]), sim.units.prevalence(source)
        if prevalence is None:
            raise InputError("the disease gives no prevalence, so set infection_probability")
        return chance_of_infected_animal(size, int(prevalence * size + 0.5), min(animals, size))
