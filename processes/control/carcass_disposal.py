from attrs import frozen

from naadsm_des import ByType, Detection, Process, Sim, Steps, param


@frozen
class CarcassDisposal(Process):
    """Units that are found dead join the destruction queue, for disposal and cleaning."""

    needs = ("destruction_programme",)

    applies: ByType[bool] = param(True, doc="Whether dead units of a production type are cleared.")

    def run(self, sim: Sim) -> Steps:
        detections = sim.watch(Detection)
        while True:
            detection = yield detections.get()
            unit = detection.unit
            if detection.cause in ("death", "vaccination_team") and self.applies[sim.units.type.item(unit)]:
                sim.request_destruction(unit, "dead", source=unit)
