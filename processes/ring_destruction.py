from attrs import frozen

from naadsm_des import Detection, Sim, Steps

from .shared.rings import Ring


@frozen
class RingDestruction(Ring):
    """The neighbours of a detected unit are marked for destruction."""

    needs = ("destruction_programme",)

    def run(self, sim: Sim) -> Steps:
        detections = sim.watch(Detection)
        while True:
            centre = (yield detections.get()).unit
            sim.request_destruction(self.members(sim, centre), "ring", source=centre)
