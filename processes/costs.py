from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from attrs import frozen

from naadsm_des import (
    AnimalDeaths,
    ByType,
    ByZone,
    Destruction,
    DestructionRequest,
    Detection,
    Event,
    Phase,
    Process,
    Restocked,
    Scenario,
    Sim,
    State,
    Steps,
    Vaccination,
    param,
)

from .checks import check_costs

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
    death_per_animal: ByType[float] = param(0, minimum=0, doc="For each animal that dies in `within_herd`.")
    vaccination_per_unit: ByType[float] = param(0, minimum=0, doc="Setting up at each vaccinated unit.")
    vaccination_per_animal: ByType[float] = param(0, minimum=0, doc="The baseline cost of a dose.")
    vaccination_baseline_animals: ByType[int] = param(
        1_000_000, minimum=0, doc="How many doses are to be had at the baseline cost."
    )
    vaccination_extra_per_animal: ByType[float] = param(0, minimum=0, doc="Added for each dose beyond those.")
    surveillance_per_animal_day: ByType[ByZone[float]] = param(
        0, minimum=0, doc="For each animal in a zone, until its unit is destroyed."
    )
    charges_initial_states: bool = param(False, doc="Also charge for units that start vaccine immune or destroyed.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        return check_costs(self, scenario)

    def setup(self, sim: Sim) -> None:
        sim.start(self.keep_accounts(sim), background=True)  # from day 0, for what was done before the outbreak

    def keep_accounts(self, sim: Sim) -> Steps:
        doses: Counter[int] = sim.memory("doses", Counter)  # so far, by type
        marked: set[int] = sim.memory("marked", set)  # for destruction, before today
        while True:
            yield sim.until(Phase.CLOSE)
            marked.difference_update(sim.today(Restocked, "unit"))
            if dead := self.dead_today(sim):
                self.charge_deaths(sim, np.array(dead), marked)
            if losing := sim.today(AnimalDeaths, "unit"):
                prices = self.death_per_animal.array[sim.units.type[losing]]
                sim.charge(prices * sim.today(AnimalDeaths, "animals"), "animal_deaths", unit=losing)
            if destroyed := self.billable_today(sim, Destruction):
                self.charge_destructions(sim, np.array(destroyed))
            if vaccinated := self.billable_today(sim, Vaccination):
                self.charge_vaccinations(sim, vaccinated, doses)
            if sim.day:
                self.charge_surveillance(sim)
            for request in sim.today(DestructionRequest):
                marked.update(request.units)

    def dead_today(self, sim: Sim) -> list[int]:
        if self.dead_units_charged == "at_detection":
            return [unit for unit in sim.today(Detection, "unit") if sim.units.is_in(unit, State.DEAD)]
        return [unit for unit in sim.units.in_state(State.DEAD) if sim.units.days_in_state(unit) == 0]

    def billable_today(self, sim: Sim, kind: type[Event]) -> list[int]:
        if sim.day or self.charges_initial_states:
            return sim.today(kind, "unit")
        return [event.unit for event in sim.today(kind) if event.cause != "initial"]

    def of_destroying(self, sim: Sim, units: np.ndarray) -> dict[str, Any]:
        types, animals = sim.units.type[units], sim.units.size[units].astype(float)
        return {
            "appraisal": self.appraisal_per_unit.of(types),
            "cleaning": self.cleaning_per_unit.of(types),
            "euthanasia": self.euthanasia_per_animal.of(types) * animals,
            "indemnity": self.indemnity_per_animal.of(types) * animals,
            "disposal": self.disposal_per_animal.of(types) * animals,
        }

    def charge_deaths(self, sim: Sim, units: np.ndarray, marked: set[int]) -> None:
        rules = {
            "appraisal": self.appraisal_if_dead,
            "cleaning": self.cleaning_if_dead,
            "indemnity": self.indemnity_if_dead,
            "disposal": self.disposal_if_dead,
        }
        amounts, is_marked = self.of_destroying(sim, units), np.array([unit in marked for unit in units.tolist()])
        for kind, by_type in rules.items():
            rule = by_type.of(sim.units.type[units])
            sim.charge(amounts[kind] * ((rule == "always") | (rule == "if_marked") & is_marked), kind, unit=units)

    def charge_destructions(self, sim: Sim, units: np.ndarray) -> None:
        if self.dead_units_charged == "at_death":
            units = units[sim.units.alive(units)]
        sim.charge(self.of_destroying(sim, units), unit=units)

    def charge_vaccinations(self, sim: Sim, vaccinated: list[int], doses: Counter[int]) -> None:
        """A type's units share the extra cost of the day's doses beyond its baseline."""
        for type, units in sim.units.by_type(vaccinated).items():
            sizes = sim.units.size[units]
            animals = sum(sizes.tolist())
            doses[type] += animals
            beyond = min(animals, max(0, doses[type] - self.vaccination_baseline_animals[type]))
            extra = beyond and self.vaccination_extra_per_animal[type] * beyond / animals
            price = self.vaccination_per_animal[type] + extra
            sim.charge({"vaccination_setup": self.vaccination_per_unit[type], "vaccine": price * sizes}, unit=units)

    def charge_surveillance(self, sim: Sim) -> None:
        amounts = np.vecdot(self.surveillance_per_animal_day.array, sim.units.animals_by_region.mT)  # over the zones
        regions, types = amounts.nonzero()
        if len(types):
            sim.charge(amounts[regions, types], "surveillance", type=types, region=regions)
