from attrs import frozen

from naadsm_des import Sim, Steps

from .rings import Ring


@frozen
class RingVaccination(Ring):
    """The units around a detected unit are put forward for vaccination."""

    needs = ("vaccination_programme", "vaccine")
    includes_centre = True  # the programme has a rule for detected units

    def run(self, sim: Sim) -> Steps:
        yield from self.around_detections(sim, sim.request_vaccination)
