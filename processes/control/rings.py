"""What ring destruction and ring vaccination share."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, Detection, InputError, Process, Scenario, Sim, Steps, param


@frozen
class Ring(Process):
    includes_centre: ClassVar[bool] = False

    radius_km: ByPair[float | None] = param(
        None, maximum=20_000, doc="By the detected unit's type and its neighbour's; null for no ring."
    )
    inner_radius_km: ByPair[float] = param(0, doc="Closer units are left out.")

    def check(self, scenario: Scenario) -> list[str]:
        if any(outer is not None and self.inner_radius_km[pair] > outer for pair, outer in self.radius_km.items()):
            raise InputError("inner_radius_km must not exceed radius_km")
        return [] if any(radius is not None for radius in self.radius_km.values()) else ["no pair has a radius_km"]

    def around_detections(self, sim: Sim, request: Callable[[np.ndarray, str, np.ndarray], None]) -> Steps:
        """Make a request for the living units in the ring around each detected unit."""
        detections = sim.watch(Detection)
        while True:
            detected = [detection.unit for detection in (yield detections.all())]
            centre, unit = sim.units.within(
                self.radius_km,
                detected,
                beyond_km=self.inner_radius_km,
                tie_km=TOLERANCE_KM,
                with_centre=self.includes_centre,
            )
            alive = sim.units.alive(unit)
            request(unit[alive], "ring", centre[alive])
