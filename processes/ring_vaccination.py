from attrs import frozen

from naadsm_des import Detection, Sim, Steps

from .shared.rings import Ring


@frozen
class RingVaccination(Ring):
    """The units around a detected unit are put forward for vaccination."""

    needs = ("vaccination_programme", "vaccine")

    def run(self, sim: Sim) -> Steps:
        detections = sim.watch(Detection)
        while True:
            centre = (yield detections.get()).unit
            sim.request_vaccination(self.members(sim, centre), "ring", source=centre)
            own_pair = (sim.units.type.item(centre),) * 2
            if self.radius_km[own_pair] is not None and not self.inner_radius_km[own_pair] and sim.units.alive(centre):
                sim.request_vaccination(centre, "ring", source=centre)  # the programme has a rule for detected units
