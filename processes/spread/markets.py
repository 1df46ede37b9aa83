from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import frozen

from naadsm_des import ByPair, ByType, Chart, Day, Process, ProductionType, Scenario, Sim, Steps, param

from .checks import check_markets
from .market_day import INFECTED, Lots, open_sales, sell
from .shipments import chance_of_infected_animal, may_move


@frozen
class Markets(Process):
    """On market days animals from many units mix, and go home with their buyers the same day. This is direct contact.

    A market is shut while it is quarantined or inside a zone. For markets on record, see `recorded_movements`.
    """

    market_types: tuple[ProductionType, ...] = param(doc="The production types whose units are markets.")
    every_days: ByType[int] = param(7, minimum=1, doc="Days from one sale to the next, by the type of market.")
    first_day: ByType[Day] = param(1, minimum=1, doc="The day or date of the first sale, by the type of market.")
    first_day_column: str | None = param(None, doc="A population column with each market's own first day, instead.")
    selling_probability: ByPair[Chart] = param(
        doc="The chance that a unit sends a lot to a sale, by kilometres from the market. Pairs are `seller -> market`."
    )
    buying_probability: ByPair[Chart] = param(
        doc="The chance that a unit takes animals home, by kilometres from the market. Pairs are `market -> buyer`."
    )
    infection_probability: ByPair[float] = param(
        doc="The chance that one infected lot infects one buyer. Pairs are `seller -> buyer`."
    )
    animals_per_lot: ByType[int | None] = param(
        None,
        minimum=1,
        doc="With the disease's prevalence, a lot is infected only if an infected animal is among so many. Otherwise "
        "every lot from an infected unit is.",
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_markets(self, scenario)

    def run(self, sim: Sim) -> Steps:
        while True:
            sales = open_sales(sim, self.due_today(sim), partial(self.buyers, sim))
            yield sim.days(0)
            infected = sim.units.in_state(*INFECTED)
            for market in sorted(sales) if infected else ():
                if len(sellers := self.sellers(sim, market, np.array(infected))):
                    lots = Lots(sellers, sim.random("lots").chance(self.chances_of_infection(sim, sellers), sellers))
                    sell(sim, market, lots, sales[market](), self.infection_probability)
            yield sim.days(1)

    def due_today(self, sim: Sim) -> np.ndarray:
        markets = sim.once(lambda: sim.units.of_type(self.market_types))
        types, column = sim.units.type[markets], self.first_day_column
        first = sim.units.column(column)[markets].astype(float) if column else self.first_day.array[types]
        due = (sim.day >= first) & ((sim.day - first) % self.every_days.array[types] == 0)
        return markets[due]

    def sellers(self, sim: Sim, market: int, units: np.ndarray) -> np.ndarray:
        chances = self.chances(sim, market, units, self.selling_probability.array[:, sim.units.type[market]])
        if scale := sim.units.contact_scale(sim.name):
            chances *= scale(units)
        sellers = units[sim.random("selling").chance(chances, market * len(sim.units) + units)]
        return sellers[may_move(sim, sellers, np.full(len(sellers), market))]

    def buyers(self, sim: Sim, market: int) -> np.ndarray:
        units = np.arange(len(sim.units))
        chances = self.chances(sim, market, units, self.buying_probability.array[sim.units.type[market]])
        if scale := sim.units.contact_scale(sim.name):
            chances *= scale(market)
        buyers = np.array(sim.random("buying").subset(units, chances, market), int)
        return buyers[may_move(sim, np.full(len(buyers), market), buyers)]

    def chances(self, sim: Sim, market: int, units: np.ndarray, chart_by_type: np.ndarray) -> np.ndarray:
        types, km, chances = sim.units.type[units], sim.units.distance(market, units), np.zeros(len(units))
        for type, chart in enumerate(chart_by_type):
            if type not in self.market_types:
                chances[types == type] = chart(km[types == type])
        return chances

    def chances_of_infection(self, sim: Sim, sellers: np.ndarray) -> list[float]:
        chances = []
        for seller, size in zip(sellers.tolist(), sim.units.size[sellers].tolist(), strict=True):
            animals, prevalence = self.animals_per_lot[sim.units.type[seller]], sim.units.prevalence(seller)
            if animals is None or prevalence is None:
                chances.append(1.0)
            else:
                chances.append(chance_of_infected_animal(size, int(prevalence * size + 0.5), min(animals, size)))
        return chances
