from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal

from attrs import frozen

from naadsm_des import (
    ByType,
    ByZone,
    Destruction,
    DestructionRequest,
    Detection,
    Phase,
    Process,
    Scenario,
    Sim,
    State,
    Steps,
    Vaccination,
    param,
)

from .checks import idle_without

ForDeadUnits = Literal["never", "always", "if_marked"]


@frozen
class Costs(Process):
    """The direct costs of destruction, deaths, vaccination and zone surveillance, in any one currency."""

    appraisal_per_unit: ByType[float] = param(0, minimum=0, doc="For each destroyed unit.")
    cleaning_per_unit: ByType[float] = param(0, minimum=0, doc="Cleaning and disinfecting each destroyed unit.")
    euthanasia_per_animal: ByType[float] = param(0, minimum=0, doc="For each destroyed animal.")
    indemnity_per_animal: ByType[float] = param(0, minimum=0, doc="Paid for each destroyed animal.")
    disposal_per_animal: ByType[float] = param(0, minimum=0, doc="For each carcass.")
    appraisal_if_dead: ByType[ForDeadUnits] = param(
        "never", doc="Whether it applies to units that die: never, always, or if they were marked for destruction."
    )
    cleaning_if_dead: ByType[ForDeadUnits] = param("never", doc="The same for cleaning.")
    indemnity_if_dead: ByType[ForDeadUnits] = param("never", doc="The same for indemnity.")
    disposal_if_dead: ByType[ForDeadUnits] = param("never", doc="The same for disposal.")
    dead_units_charged: Literal["at_death", "at_detection"] = param(
        "at_death",
        doc="Charge a dead unit once, when it dies; or whenever it is found, and in full again if it is cleared.",
    )
    vaccination_per_unit: ByType[float] = param(0, minimum=0, doc="Setting up at each vaccinated unit.")
    vaccination_per_animal: ByType[float] = param(0, minimum=0, doc="The baseline cost of a dose.")
    vaccination_baseline_animals: ByType[int] = param(
        1_000_000, minimum=0, doc="How many doses are to be had at the baseline cost."
    )
    vaccination_extra_per_animal: ByType[float] = param(0, minimum=0, doc="Added for each dose beyond those.")
    surveillance_per_animal_day: ByType[ByZone[float]] = param(
        0, minimum=0, doc="For each animal in a zone, until its unit is destroyed."
    )

    def check(self, scenario: Scenario) -> Iterator[str]:
        zones = range(len(scenario.zones) - 1)
        if any(by_zone[zone] for by_zone in self.surveillance_per_animal_day.values() for zone in zones):
            yield from idle_without(scenario, "zone_foci", what="surveillance_per_animal_day")
        given = scenario.settings["processes"][self.process_name()]
        for name, block in given.items() if isinstance(given, dict) else ():
            if name.endswith(("_per_unit", "_per_animal")) and isinstance(block, dict) and "default" not in block:
                named = {key.casefold() for key in block}
                free = [scenario.population.types[type] for type, price in getattr(self, name).items() if not price]
                if left_out := [type for type in free if type.casefold() not in named]:
                    yield f"{name} is 0 for {' and '.join(left_out)}. Give a value, or add `default:`"

    def setup(self, sim: Sim) -> None:
        sim.start(self.keep_accounts(sim), background=True)  # from day 0, for what was done before the outbreak

    def keep_accounts(self, sim: Sim) -> Steps:
        doses: Counter[int] = Counter()
        marked: set[int] = set()
        watched = [
            (zone, type, cost)
            for type, row in self.surveillance_per_animal_day.items()
            for zone, cost in row.items()
            if cost
        ]
        while True:
            yield sim.until(Phase.CLOSE)
            self.charge_deaths(sim, marked)
            self.charge_destructions(sim)
            self.charge_vaccinations(sim, doses)
            for zone, type, cost in watched if sim.day else ():
                if animals := sim.units.animals_by_zone_and_type.item(zone, type):
                    sim.charge(cost * animals, "surveillance", type=type)

    def of_destroying(self, sim: Sim, unit: int) -> dict[str, float]:
        type, animals = sim.units.type.item(unit), sim.units.size.item(unit)
        return {
            "appraisal": self.appraisal_per_unit[type],
            "cleaning": self.cleaning_per_unit[type],
            "euthanasia": self.euthanasia_per_animal[type] * animals,
            "indemnity": self.indemnity_per_animal[type] * animals,
            "disposal": self.disposal_per_animal[type] * animals,
        }

    def charge_deaths(self, sim: Sim, marked: set[int]) -> None:
        if self.dead_units_charged == "at_death":
            dead = [unit for unit in sim.units.in_state(State.DEAD) if sim.units.days_in_state(unit) == 0]
        else:
            dead = [event.unit for event in sim.today(Detection) if sim.units.state.item(event.unit) == State.DEAD]
        for unit in dead:
            amounts = self.of_destroying(sim, unit)
            for kind in ("appraisal", "cleaning", "indemnity", "disposal"):
                applies = getattr(self, f"{kind}_if_dead")[sim.units.type.item(unit)]
                if applies == "always" or (applies == "if_marked" and unit in marked):
                    sim.charge(amounts[kind], kind, unit=unit)
        for request in sim.today(DestructionRequest):
            marked.update(request.units)

    def charge_destructions(self, sim: Sim) -> None:
        for destruction in sim.today(Destruction):
            if self.dead_units_charged == "at_detection" or sim.units.alive(destruction.unit):
                for kind, amount in self.of_destroying(sim, destruction.unit).items():
                    sim.charge(amount, kind, unit=destruction.unit)

    def charge_vaccinations(self, sim: Sim, doses: Counter[int]) -> None:
        sizes: defaultdict[int, list[int]] = defaultdict(list)
        type_of, size_of = sim.units.type.item, sim.units.size.item
        for vaccination in sim.today(Vaccination):
            sizes[type_of(vaccination.unit)].append(size_of(vaccination.unit))
        for type, each in sizes.items():
            animals = sum(each)
            doses[type] += animals
            beyond = min(animals, max(0, doses[type] - self.vaccination_baseline_animals[type]))
            sim.charge(len(each) * self.vaccination_per_unit[type], "vaccination_setup", type=type)
            cost = animals * self.vaccination_per_animal[type] + beyond * self.vaccination_extra_per_animal[type]
            sim.charge(cost, "vaccine", type=type)
