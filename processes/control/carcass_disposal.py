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
            found = [each.unit for each in (yield detections.all()) if each.cause in ("death", "vaccination_team")]
            dead = [unit for unit in found if self.applies[sim.units.type[unit]]]
            sim.request_destruction(dead, "dead", source=dead)
