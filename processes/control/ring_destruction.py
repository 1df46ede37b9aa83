from attrs import frozen

from naadsm_des import Sim, Steps

from .rings import Ring


@frozen
class RingDestruction(Ring):
    """The neighbours of a detected unit are marked for destruction."""

    needs = ("destruction_programme",)

    def run(self, sim: Sim) -> Steps:
        yield from self.around_detections(sim, sim.request_destruction)
