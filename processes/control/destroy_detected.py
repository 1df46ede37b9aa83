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
            unit = (yield detections.get()).unit
            if self.applies[sim.units.type.item(unit)] and sim.units.alive(unit):
                sim.request_destruction(unit, "detected", source=unit)
