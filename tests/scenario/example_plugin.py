"""Two small plug-ins, one of spread and one of detection. The calls that they make must work in every release."""

from attrs import frozen

from naadsm_des import Detection, Process, State


@frozen
class MilkTanker(Process):
    """Milk collection links each shedding dairy to the dairies around it."""

    radius_km: float = 10.0
    probability: float = 0.02

    def run(self, sim):
        while True:
            for dairy in sim.units.shedding("Dairy"):
                self.collect(sim, dairy)
            yield sim.days(1)

    def collect(self, sim, dairy):
        on_the_round = sim.units.within(self.radius_km, of=dairy, type="Dairy")
        for reached in sim.random.subset(on_the_round, self.probability, key=dairy):
            sim.expose(reached, source=dairy)


@frozen
class NeighbourVisits(Process):
    """Some days after a detection, the sick units around it are found too."""

    radius_km: float = 3.0
    delay_days: int = 2

    def run(self, sim):
        def look_around(case):
            yield sim.days(self.delay_days)
            units = sim.units
            for neighbour in units.within(self.radius_km, of=case):
                is_sick = units.state[neighbour] == State.CLINICAL
                if is_sick and not units.detected[neighbour]:
                    sim.detect(neighbour)

        inbox = sim.watch(Detection)
        while True:
            sim.start(look_around((yield inbox.get()).unit))
