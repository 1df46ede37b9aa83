from attrs import frozen

from naadsm_des import ByType, Detection, Process, Sim, Steps, param


@frozen
class DestroyDetected(Process):
    """Stamping out: detected units are marked for destruction."""

    needs = ("destruction_programme",)

    applies: ByType[bool] = param(True, doc="Whether detected units of a production type are destroyed.")

    def run(self, sim: Sim) -> Steps:
        detections = sim.watch(Detection)
        while True:
            found = [detection.unit for detection in (yield detections.all())]
            marked = [unit for unit in found if self.applies[sim.units.type[unit]] and sim.units.alive(unit)]
            sim.request_destruction(marked, "detected", source=marked)
