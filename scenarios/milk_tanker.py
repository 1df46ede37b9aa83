"""A plug-in: a route of spread that NAADSM lacks. Copy it as a start for your own."""

from attrs import frozen

from naadsm_des import Process, ProductionType, Sim, Steps, param


@frozen
class MilkTanker(Process):
    """A tanker that has called at a shedding dairy may infect the next dairies on its round."""

    dairy_type: ProductionType = param("Dairy", doc="The production type that tankers call at.")
    probability: float = param(0.02, doc="The chance of infecting each of the next stops.")
    stops: int = param(3, minimum=1, doc="For how many stops a tanker stays contaminated.")

    def run(self, sim: Sim) -> Steps:
        next_stops = sim.once(lambda: self.next_stops(sim))
        while True:
            scale = sim.units.contact_scale(sim.name)  # so that a standstill can list this route
            sim.record("contaminated_tankers", 0)  # a day's records add up
            for source in sim.units.shedding(self.dairy_type):
                if sim.units.detected[source] or (scale and not sim.random.chance(scale(source), key=source)):
                    continue  # its milk is not collected
                sim.record("contaminated_tankers", 1)
                for unit in next_stops[source]:
                    if sim.units.alive(unit) and not sim.units.detected[unit]:
                        adequate = sim.random.chance(self.probability, key=(source, unit))
                        sim.expose(unit, source, adequate=adequate, contact="indirect")  # tracing can find it
            yield sim.days(1)

    def next_stops(self, sim: Sim) -> dict[int, list[int]]:
        """The population's `milk_round` column names each dairy's round, which calls in the order of the file."""
        names = sim.units.column("milk_round")
        rounds: dict[str, list[int]] = {}
        for unit in sim.units.of_type(self.dairy_type).tolist():
            rounds.setdefault(names[unit], []).append(unit)
        return {unit: stops[n : n + self.stops] for stops in rounds.values() for n, unit in enumerate(stops, 1)}
