# Kept exactly as first published: plug-ins written like this must run in every release.
# ruff: noqa: I001
from attrs import frozen
from naadsm_des import Detection, Process, State


@frozen
class MilkTanker(Process):
    """Tankers carry infection from shedding dairies to dairies nearby."""

    radius_km: float = 10.0
    probability: float = 0.02

    def run(self, sim):
        while True:
            for source in sim.units.shedding("Dairy"):
                nearby = sim.units.within(self.radius_km, of=source, type="Dairy")
                for unit in sim.random.subset(nearby, self.probability, key=source):
                    sim.expose(unit, source=source)
            yield sim.days(1)


@frozen
class NeighbourVisits(Process):
    """Vets visit the neighbours of each detected unit and report clinical signs."""

    radius_km: float = 3.0
    delay_days: int = 2

    def run(self, sim):
        detections = sim.watch(Detection)
        while True:
            detection = yield detections.get()
            sim.start(self.visit(sim, detection.unit))

    def visit(self, sim, centre):
        yield sim.days(self.delay_days)
        for unit in sim.units.within(self.radius_km, of=centre):
            if sim.units.state[unit] == State.CLINICAL and not sim.units.detected[unit]:
                sim.detect(unit)
